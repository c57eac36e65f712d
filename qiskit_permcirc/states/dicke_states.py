"""Superpositions of Dicke states, at any number of qubits."""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import RYGate

from ..support.files import Record
from ..support.memory import require_memory
from ..support.numerics import krawtchouk, log2, log2_binomial, log2_sum, renyi
from .base import ZERO_AMPLITUDE, SizedState, Sums, describe_amplitudes


class Dicke(SizedState):
    """Σ amplitudes[j] |D_weights[j]⟩."""

    is_symmetric = True

    def __init__(
        self, num_sites: int, local_dim: int, weights: np.ndarray, amplitudes: np.ndarray
    ) -> None:
        super().__init__(num_sites, local_dim)
        if local_dim != 2:
            raise ValueError("Dicke states are for qubits; give the state of qudits as an array")
        if weights.max() > num_sites:
            raise ValueError(
                f"state has the Dicke weight {weights.max()}, more than num_qubits={num_sites}"
            )
        kept = [j for j in np.argsort(weights) if amplitudes[j]]
        self.weights, self.amplitudes = weights[kept], amplitudes[kept]
        self.log2_strings = log2_binomial(num_sites, self.weights)

    def describe(self) -> Record:
        weights = self.weights.tolist()
        return {"kind": "dicke", "weights": weights, **describe_amplitudes(self.amplitudes)}

    def circuit(self) -> QuantumCircuit:
        """Write the weight in unary, then spread the ones (Bärtschi and Eidenbenz, 2019)."""
        n, top = self.num_sites, int(self.weights[-1])
        amplitudes = np.zeros(top + 1, dtype=complex)
        amplitudes[self.weights] = self.amplitudes
        circuit = QuantumCircuit(n, global_phase=np.angle(amplitudes[0]))
        for qubit in range(top):
            turn = 2 * math.atan2(np.linalg.norm(amplitudes[qubit + 1 :]), abs(amplitudes[qubit]))
            if qubit:
                circuit.cry(turn, qubit - 1, qubit)
            else:
                circuit.ry(turn, qubit)
            circuit.p(np.angle(amplitudes[qubit + 1]) - np.angle(amplitudes[qubit]), qubit)
        for first in range(n - 1):
            # With w ones left, ``first`` keeps its one with probability w / (qubits left).
            for weight in range(1, min(top, n - first - 1) + 1):
                turn = -2 * math.acos(math.sqrt(weight / (n - first)))
                controls = sorted({first + weight - 1, first + weight} - {first})
                circuit.cx(first, first + weight)
                rotation = RYGate(turn).control(len(controls), annotated=False)
                circuit.append(rotation, [*controls, first])
                circuit.cx(first, first + weight)
        return circuit

    def participation(self, alpha: float, x_basis: bool = False) -> float:
        if x_basis:
            repeats = log2_binomial(self.num_sites, np.arange(self.num_sites + 1))
            return renyi(2 * self._log2_x_amplitudes(), alpha, repeats)
        logs = 2 * log2(np.abs(self.amplitudes)) - self.log2_strings
        return renyi(logs, alpha, self.log2_strings)

    def sums(self) -> Sums:
        amplitudes, half = self.amplitudes, self.log2_strings / 2
        total = np.sum(amplitudes * np.exp2(half - half.max()))
        return Sums(
            float(log2(abs(total)) + half.max() - self.num_sites / 2),
            float(np.angle(total)),
            complex(np.sum(amplitudes**2)),
            complex(np.sum(np.abs(amplitudes) ** 2 * amplitudes * np.exp2(-half))),
        )

    def _log2_x_amplitudes(self) -> np.ndarray:
        """Return log₂ |amplitude| of one X-basis string of each weight."""
        require_memory(
            96 * len(self.weights) * self.num_sites,
            "the X-basis amplitudes of this Dicke superposition",
            "use fewer weights or qubits",
        )
        columns = [krawtchouk(self.num_sites, weight) for weight in self.weights.tolist()]
        mantissas, exponents = (np.array(part) for part in zip(*columns, strict=True))
        logs = exponents + (self.log2_strings[:, None] - self.num_sites) / 2
        terms = self.amplitudes[:, None] * mantissas
        total, before_cancelling = log2_sum(logs, 0, terms), log2_sum(logs, 0, np.abs(terms))
        return np.where(total > before_cancelling + math.log2(ZERO_AMPLITUDE), total, -np.inf)

    def _vector(self) -> np.ndarray:
        by_weight = np.zeros(self.num_sites + 1, dtype=complex)
        by_weight[self.weights] = self.amplitudes * np.exp2(-self.log2_strings / 2)
        return by_weight[np.bitwise_count(np.arange(2**self.num_sites))]
