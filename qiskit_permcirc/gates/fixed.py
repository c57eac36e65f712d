"""Gates that are the same in every draw, and what kind of gate each one is."""

import hashlib
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from qiskit.circuit import Gate, Instruction
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Kraus, Operator, Pauli, PauliList

from .base import DrawnTables, Group, Recipe
from .means import Mixture, Stage
from .pauli_maps import MAX_BLOCK, CliffordGates, PauliMap
from .synthesis import is_affine_table
from .table import BasisPermutationGate

_ROUNDING = 1e-12


class FixedGate(Recipe):
    """A unitary gate. It is judged by what it does, since files and transpilers lose its class."""

    def __init__(self, operation: Gate, name: str | None = None) -> None:
        self.operation, self.name = operation, name or operation.name
        self.k = operation.num_qubits

    @cached_property
    def matrix(self) -> np.ndarray:
        """Its matrix."""
        return np.ascontiguousarray(Operator(self.operation).data)

    @cached_property
    def key(self) -> bytes:
        """Bytes that only an equal gate shares."""
        if isinstance(self.operation, BasisPermutationGate):
            phases = self.operation.phases
            return self.operation.table.tobytes() + (b"-" if phases is None else phases.tobytes())
        return self.matrix.tobytes()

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
    def least_group(self) -> Group:
        if self.as_table is None:
            return Group.HAAR
        return Group.PERMUTATION if self.as_table[1] is None else Group.AUTOMATON

    @property
    def is_affine(self) -> bool:
        table = self.as_table
        return table is not None and table[1] is None and is_affine_table(table[0])

    @property
    def is_clifford(self) -> bool:
        return self.clifford is not None

    @cached_property
    def clifford(self) -> Clifford | None:
        """Its tableau, if it is a small Clifford gate."""
        small = self.operation.num_qubits <= MAX_BLOCK
        return _as_clifford(self.matrix.tobytes(), self.operation.num_qubits) if small else None

    @cached_property
    def pauli_map(self) -> PauliMap:
        """What a small Clifford gate does to Pauli strings."""
        assert self.clifford is not None
        places = 4 ** np.arange(self.clifford.num_qubits)
        codes = np.arange(4 * places[-1])[:, None] // places % 4
        paulis = PauliList.from_symplectic(codes % 2 == 1, codes >= 2)
        images = paulis.evolve(self.clifford, frame="h")
        return (images.z + 2 * images.x) @ places, images.phase == 2

    def mean(self, copies: int) -> Sequence[Stage]:
        return [Mixture([1.0], [[self.matrix]], copies)]

    def operations(self, rows: np.ndarray) -> Sequence[Instruction]:
        return [self.operation] * len(rows)

    def tables(self, rows: np.ndarray) -> DrawnTables:
        assert self.as_table is not None
        table, phases = self.as_table
        picks = np.zeros(len(rows), np.int64)
        return DrawnTables(table[None], None if phases is None else phases[None], picks)

    def matrices(self, rows: np.ndarray) -> Sequence[np.ndarray]:
        return [self.matrix] * len(rows)

    def clifford_parts(self, rows: np.ndarray) -> tuple[np.ndarray, CliffordGates]:
        picks = np.zeros(len(rows), np.int64)
        return np.arange(len(rows)), CliffordGates.picked([self.pauli_map], picks)

    def fingerprint(self) -> str:
        """Return a hash of what it does, which rounding leaves alone."""
        if self.as_table is None:
            values = self.matrix
        else:
            table, phases = self.as_table
            values = np.array([table, np.exp(1j * (0 * table if phases is None else phases))])
        rounded = np.round(values.astype(complex).view(float) * 2.0**32 + 0.123).astype(np.int64)
        return hashlib.sha256(rounded.tobytes()).hexdigest()[:16]


class Channel(Recipe):
    """A fixed operation that is not unitary, such as a reset. Only the solver takes one."""

    def __init__(self, operation: Instruction) -> None:
        self.name, self.k = operation.name, operation.num_qubits
        try:
            self._operators = Kraus(operation).data
        except QiskitError:
            raise ValueError(f"the template holds '{self.name}', which has no definition") from None

    def mean(self, copies: int) -> Sequence[Stage]:
        return [Mixture([1.0], [self._operators], copies)]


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
