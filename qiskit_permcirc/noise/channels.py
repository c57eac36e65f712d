"""A device's native gates as noisy Pauli transfer matrices. A site's Pauli has the index z + 2x."""

import math
from collections.abc import Iterable, Sequence
from functools import cache, reduce

import numpy as np
from qiskit.circuit import Gate
from qiskit.transpiler import Target

from ..devices.simulated_noise import SimulatedNoise
from ..devices.targets import reported

Native = tuple[Gate, list[int]]  # a gate, and its physical qubits

_PAULIS = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])


def transfer_of(unitary: np.ndarray) -> np.ndarray:
    """Return R[P, Q] = Tr(P U Q U†)/d."""
    strings = _strings(len(unitary))
    turned = (unitary @ strings @ unitary.conj().T).reshape(len(strings), -1)
    return (strings.reshape(len(strings), -1).conj() @ turned.T).real / len(unitary)


@cache
def _strings(dimension: int) -> np.ndarray:
    if dimension == 2:
        return _PAULIS
    return np.array([np.kron(high, low) for high in _PAULIS for low in _PAULIS])


def is_incoherent(error: np.ndarray) -> bool:
    """Whether an error only shrinks each Pauli, and perhaps relaxes towards |0⟩ or |1⟩."""
    on_a_site = np.eye(4)
    on_a_site[1, 0] = 1
    allowed = on_a_site if len(error) == 4 else np.kron(on_a_site, on_a_site)
    return bool(np.all(np.abs(error[allowed == 0]) < 1e-7))


class Channels:
    """Each gate is followed by depolarizing noise, and by relaxation for as long as it lasts.

    Together they have the error that the device reports, unless relaxation alone is worse.

    Args:
        unreported: The error of a two-qubit gate for which the device reports none.
        simulated: A simulator's own noise, which replaces all that the target reports.
    """

    def __init__(
        self, target: Target, unreported: float, simulated: SimulatedNoise | None = None
    ) -> None:
        self._target, self._unreported, self._simulated = target, unreported, simulated
        self._known: dict[tuple, np.ndarray] = {}

    def of_run(self, natives: Iterable[Native], qubits: Sequence[int]) -> np.ndarray:
        """Return the matrix of some gates on one or two qubits; the first is the low digit."""
        total = np.eye(4 ** len(qubits))
        for gate, own in natives:
            total = self._embedded(gate, tuple(own), tuple(qubits)) @ total
        return total

    def coherence(self, qubit: int) -> tuple[float, float]:
        """Return T₁ and T₂, which are infinite if they are not reported."""
        known = self._target.qubit_properties
        t1, t2 = (getattr(known[qubit] if known else None, name, None) for name in ("t1", "t2"))
        t1, t2 = (time if time is not None and time > 0 else math.inf for time in (t1, t2))
        return t1, min(t2, 2 * t1)

    def _embedded(self, gate: Gate, own: tuple[int, ...], qubits: tuple[int, ...]) -> np.ndarray:
        key = gate.name, gate.to_matrix().tobytes(), own, qubits
        if key not in self._known:
            matrix = self._error(gate.name, own) @ transfer_of(gate.to_matrix())
            if own != qubits and len(own) == 2:
                matrix = matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
            elif own != qubits:
                factors = [matrix if qubit in own else np.eye(4) for qubit in reversed(qubits)]
                matrix = np.einsum("ab,cd->acbd", *factors).reshape(16, 16)
            self._known[key] = matrix
        return self._known[key]

    def _error(self, name: str, qubits: tuple[int, ...]) -> np.ndarray:
        if (name, qubits) not in self._known:
            find = self._simulated.after if self._simulated else self._as_reported
            self._known[name, qubits] = find(name, qubits)
        return self._known[name, qubits]

    def _as_reported(self, name: str, qubits: tuple[int, ...]) -> np.ndarray:
        duration = reported(self._target, name, qubits, "duration") or 0.0
        error = reported(self._target, name, qubits)
        error = self._unreported * (len(qubits) == 2) if error is None else error
        matrix = reduce(np.kron, [self._relaxation(q, duration) for q in reversed(qubits)])
        d = 2 ** len(qubits)
        fidelity = (np.trace(matrix) / d + 1) / (d + 1)
        p = d * (error - (1 - fidelity)) / (d * fidelity - 1)
        matrix[:, 1:] *= 1 - min(max(p, 0), 1)
        return matrix

    def _relaxation(self, qubit: int, duration: float) -> np.ndarray:
        along, across = (math.exp(-duration / time) for time in self.coherence(qubit))
        matrix = np.diag([1, along, across, across])
        matrix[1, 0] = 1 - along
        return matrix
