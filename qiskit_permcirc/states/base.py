"""What every route may ask of a state whose number of sites is known."""

import hashlib
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ..support.cutoffs import entropies_above
from ..support.files import Record
from ..support.memory import require_memory
from ..support.numerics import log2, walsh_hadamard

# Amplitudes and Schmidt coefficients below this are rounding, and count as zero for α < 1.
ZERO_AMPLITUDE = 1e-14


class Sums(NamedTuple):
    """Sums over the amplitudes that no basis permutation changes."""

    log2_overlap: float  # of z = |Σψ| / √d
    overlap_phase: float  # of Σψ
    squares: complex  # Σψ²
    cubes: complex  # Σ|ψ|²ψ


class SizedState(ABC):
    """A pure state, or a distribution of them, on a known number of sites."""

    is_random = False
    is_symmetric = False  # under relabelling the sites
    notes: tuple[str, ...] = ()  # what was dropped in reading it

    def __init__(self, num_sites: int, local_dim: int) -> None:
        self.num_sites, self.local_dim = num_sites, local_dim

    @abstractmethod
    def describe(self) -> Record:
        """Return JSON fields that identify the state."""

    def draw(self, rng: np.random.Generator) -> "SizedState":
        """Return one pure state of the distribution."""
        return self

    def vector(self) -> np.ndarray:
        """Return the amplitudes of a pure state, if they fit in memory."""
        self.require_pure()
        require_memory(
            40 * self.local_dim**self.num_sites,
            f"a statevector of {self.num_sites} qubits",
            "use fewer qubits",
        )
        return self._vector()

    def circuit(self) -> QuantumCircuit:
        """Return a circuit that prepares a pure state of qubits."""
        circuit = QuantumCircuit(self.num_sites)
        circuit.prepare_state(self.vector())
        return circuit

    def participation(self, alpha: float, x_basis: bool = False) -> float:
        """Return a pure state's participation entropy in the Z basis, or for qubits the X basis."""
        return participation_of(self.vector(), alpha, x_basis)

    def sums(self) -> Sums:
        """Return a pure state's conserved sums."""
        return sums_of(self.vector())

    def require_pure(self) -> None:
        """Refuse a distribution of states."""
        if self.is_random:
            raise ValueError(
                "state is random; draw one with state.statevector(num_qubits, seed=...), "
                "or average over it with solve() or simulate()"
            )

    def _vector(self) -> np.ndarray:
        """Every pure state has its own. The others never get past :meth:`require_pure`."""
        raise TypeError(f"a {type(self).__name__} state has no amplitudes")


def participation_of(amplitudes: np.ndarray, alpha: float, x_basis: bool = False) -> float:
    """Return the participation entropy of a vector."""
    if x_basis:
        amplitudes = walsh_hadamard(amplitudes) / math.sqrt(len(amplitudes))
    return entropies_above(np.abs(amplitudes) ** 2, ZERO_AMPLITUDE**2, [alpha])[0]


def sums_of(amplitudes: np.ndarray) -> Sums:
    """Return the conserved sums of a vector."""
    overlap = amplitudes.sum() / math.sqrt(len(amplitudes))
    return Sums(
        float(log2(abs(overlap))),
        float(np.angle(overlap)),
        complex(np.sum(amplitudes**2)),
        complex(np.sum(np.abs(amplitudes) ** 2 * amplitudes)),
    )


def describe_amplitudes(amplitudes: np.ndarray) -> Record:
    """Return amplitudes as [real, imaginary] pairs, or their hash if there are many."""
    values = np.ascontiguousarray(amplitudes, dtype=complex)
    if values.size > 4096:
        return {"sha256": hashlib.sha256(values.data).hexdigest()}
    return {"amplitudes": np.stack([values.real, values.imag], axis=-1).tolist()}
