"""The gate that shuffles basis states."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from qiskit.circuit import Gate
from qiskit.circuit.exceptions import CircuitError

from .synthesis import synthesize

_MAX_DENSE_QUBITS = 12


class BasisPermutationGate(Gate):
    """A gate that permutes the basis states, and can give each of them a phase.

    It maps ``|s⟩`` to ``exp(i·phases[s]) |table[s]⟩``, where the gate's first qubit is the lowest
    bit of s. Only the table is stored: a matrix or a circuit is built when Qiskit asks for one.

    Args:
        table: The image of each basis state. It must list each of 0 … 2^k − 1 exactly once.
        phases: An angle in radians for each input state, or ``None``.
        label: The text in drawings. By default, small gates show their table.

    Raises:
        ValueError: ``table`` is not a permutation of 2^k states, or ``phases`` does not match it.

    Example:
        >>> pc.BasisPermutationGate([1, 2, 3, 0]).inverse()
        BasisPermutationGate([3, 0, 1, 2])
    """

    def __init__(
        self, table: ArrayLike, phases: ArrayLike | None = None, *, label: str | None = None
    ) -> None:
        # The table is not a parameter: QPY and OpenQASM cannot read arrays back.
        self._table = _checked_table(table)
        self._phases = None if phases is None else _checked_phases(phases, len(self._table))
        if label is None:
            label = "perm" if phases is None else "phased perm"
            if len(self._table) <= 8:
                label += " " + "".join(map(str, self._table))
        super().__init__("basis_permutation", len(self._table).bit_length() - 1, [], label=label)

    @property
    def table(self) -> np.ndarray:
        """The image of each basis state (read-only)."""
        return _read_only(self._table)

    @property
    def phases(self) -> np.ndarray | None:
        """The angle that each input state picks up (read-only), or ``None``."""
        return None if self._phases is None else _read_only(self._phases)

    def inverse(self, annotated: bool = False) -> "BasisPermutationGate":
        """Return the inverse, as a table again; ``annotated`` is not needed and is ignored."""
        sources = np.argsort(self._table)
        return BasisPermutationGate(
            sources, None if self._phases is None else -self._phases[sources]
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, BasisPermutationGate)
            and np.array_equal(self._table, other._table)
            and np.allclose(self._factors(), other._factors(), rtol=0, atol=1e-10)
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("the gate stores no matrix, so one cannot be returned without a copy")
        if self.num_qubits > _MAX_DENSE_QUBITS:
            # On a CircuitError, Qiskit's classes turn to the definition.
            raise CircuitError(
                f"no dense matrix is built above {_MAX_DENSE_QUBITS} qubits; use the gate's table"
            )
        matrix = np.zeros((len(self._table),) * 2, dtype=complex)
        matrix[self._table, np.arange(len(self._table))] = self._factors()
        return matrix if dtype is None else matrix.astype(dtype, copy=False)

    def __repr__(self) -> str:
        arrays = [self._table] if self._phases is None else [self._table, self._phases]
        shown = (np.array2string(array, separator=", ", threshold=32) for array in arrays)
        return f"BasisPermutationGate({', '.join(shown)})"

    def _define(self) -> None:
        self.definition = synthesize(self._table, self._phases)

    def _factors(self) -> np.ndarray | float:
        return 1.0 if self._phases is None else np.exp(1j * self._phases)


def _read_only(array: np.ndarray) -> np.ndarray:
    """Copies of a gate share their arrays, so users get a view that cannot change them."""
    view = array.view()
    view.flags.writeable = False
    return view


def _checked_table(table: ArrayLike) -> np.ndarray:
    entries = np.array(table)
    if entries.ndim != 1 or entries.dtype.kind not in "iuf":
        raise ValueError("table must be a flat list of integers, such as [1, 2, 3, 0]")
    size = len(entries)
    if size < 2 or size & (size - 1):
        raise ValueError(f"table must have 2, 4, 8, … entries, one per basis state; got {size}")
    if not np.array_equal(np.sort(entries), np.arange(size)):
        missing = np.setdiff1d(np.arange(size), entries)[0]
        raise ValueError(
            f"table is no permutation: it lacks {missing}; list each of 0 to {size - 1} once"
        )
    return entries.astype(np.int64)


def _checked_phases(phases: ArrayLike, size: int) -> np.ndarray:
    angles = np.array(phases)
    if angles.shape != (size,) or angles.dtype.kind not in "iuf" or not np.isfinite(angles).all():
        raise ValueError(f"phases must be {size} finite real angles, one per entry of table")
    return angles.astype(float)
