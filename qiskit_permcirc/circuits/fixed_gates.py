"""Gates that are the same in every draw, and what kind of gate each one is."""

import hashlib
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Operation
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator, Pauli, PauliList

from .gates import BasisPermutationGate
from .preparation import is_trotterised, operations, unrolled, with_known_gates
from .synthesis import is_affine_table

MAX_BLOCK = 4  # qubits of a gate, or a run of them, that is judged by its matrix
_ROUNDING = 1e-12


class FixedGate:
    """A unitary gate. It is judged by what it does, since files and transpilers lose its class."""

    def __init__(self, operation: Gate, name: str | None = None) -> None:
        self.operation, self.name = operation, name or operation.name

    @cached_property
    def matrix(self) -> np.ndarray:
        """Its matrix."""
        return np.ascontiguousarray(Operator(self.operation).data)

    @cached_property
    def as_table(self) -> tuple[np.ndarray, np.ndarray | None] | None:
        """Its table and its phases, if it maps basis states to basis states.

        Phases that are all equal are a global one, and are given as ``None``.
        """
        if isinstance(self.operation, BasisPermutationGate):
            table, phases = self.operation.table, self.operation.phases
            factors = np.ones(1) if phases is None else np.exp(1j * phases)
        else:
            sizes = np.abs(self.matrix)
            if np.count_nonzero(sizes > _ROUNDING) != len(sizes):
                return None
            table = sizes.argmax(axis=0)
            factors = self.matrix[table, np.arange(len(table))]
        is_even = np.abs(factors - factors[0]).max() < _ROUNDING
        return table, None if is_even else np.angle(factors)

    @property
    def gate_kind(self) -> str:
        """The least kind of random gate that could have drawn it."""
        if self.as_table is None:
            return "haar"
        return "permutation" if self.as_table[1] is None else "automaton"

    @property
    def is_affine(self) -> bool:
        """Whether it is made of X and CX."""
        table = self.as_table
        return table is not None and table[1] is None and is_affine_table(table[0])

    @cached_property
    def clifford(self) -> Clifford | None:
        """Its tableau, if it is a small Clifford gate."""
        small = self.operation.num_qubits <= MAX_BLOCK
        return _as_clifford(self.matrix.tobytes(), self.operation.num_qubits) if small else None

    @cached_property
    def pauli_map(self) -> tuple[np.ndarray, np.ndarray]:
        """For a Clifford gate C and each Pauli P: the code of C†PC, and whether it is negative.

        Site j adds (z + 2x)·4^j to a code.
        """
        assert self.clifford is not None
        places = 4 ** np.arange(self.clifford.num_qubits)
        codes = np.arange(4 * places[-1])[:, None] // places % 4
        paulis = PauliList.from_symplectic(codes % 2 == 1, codes >= 2)
        images = paulis.evolve(self.clifford, frame="h")
        return (images.z + 2 * images.x) @ places, images.phase == 2

    def fingerprint(self) -> str:
        """Return a hash of what it does, which rounding leaves alone."""
        if self.as_table is None:
            values = self.matrix
        else:
            table, phases = self.as_table
            values = np.array([table, np.exp(1j * (0 * table if phases is None else phases))])
        rounded = np.round(values.astype(complex).view(float) * 2.0**32 + 0.123).astype(np.int64)
        return hashlib.sha256(rounded.tobytes()).hexdigest()[:16]


def fixed_gates(operation: Operation, name: str) -> Iterator[tuple[FixedGate, list[int]]]:
    """Yield a unitary operation as one small gate, or as the parts of a wide one, with qubits."""
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    if operation.num_qubits > MAX_BLOCK and operation.name == "PauliEvolution":
        alone = alone if is_trotterised(operation) else alone.decompose()
    flat = with_known_gates(unrolled(alone, name))
    if len(flat.data) > 1 and flat.num_qubits <= MAX_BLOCK:
        flat.name = f"fixed_{operation.name}"
        yield (
            FixedGate(flat.to_gate(label=operation.name), operation.name),
            list(range(flat.num_qubits)),
        )
    else:
        yield from ((FixedGate(part), qubits) for part, qubits in operations(flat))


@lru_cache(maxsize=1024)
def _as_clifford(entries: bytes, width: int) -> Clifford | None:
    matrix = np.frombuffer(entries, dtype=complex).reshape(2**width, -1)
    try:
        clifford = Clifford.from_matrix(matrix)
    except QiskitError:
        return None
    # Qiskit rounds, and would take a rotation by 1e-7 for the identity.
    identity = Clifford(np.eye(2 * width, dtype=bool))
    for before, after in zip(identity.to_labels(), clifford.to_labels(), strict=True):
        mismatch = matrix @ Pauli(before).to_matrix() - Pauli(after).to_matrix() @ matrix
        if np.abs(mismatch).max() > _ROUNDING:
            return None
    return clifford
