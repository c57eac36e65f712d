"""Permutations, automata and Haar gates, drawn apart in each sector of basis states."""

import itertools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
import scipy
from qiskit.circuit import Instruction
from qiskit.circuit.library import UnitaryGate

from ..support import checks
from ..support.files import Record
from ..support.memory import require_memory
from ..support.numerics import complex_normals
from .base import DrawnTables, GateSet, Group
from .fixed import FixedGate
from .means import ClassMeans, Stage, index_tuples
from .pauli_maps import CliffordGates
from .table import BasisPermutationGate

_QUANTITIES = ("charge", "parity", "dipole")
_NARROWEST_DIPOLE = 4  # 0110 and 1001 are the first two states with one charge and dipole moment


def conserving(quantity: str | Iterable[Hashable], gate: str = "permutation") -> GateSet:
    """Return the set of random gates that conserve a quantity.

    The basis states with one value of the quantity form a sector. Each gate of the set acts on
    every sector as an independent random gate.

    Args:
        quantity: What is conserved. ``"charge"`` is the number of ones, and ``"parity"`` is
            whether that number is odd. ``"dipole"`` is the charge together with the dipole moment
            Σ j·s(j), where j counts the gate's qubits in the order listed. For a quantity of your
            own, list its value on each basis state, with the gate's first qubit as the lowest bit.
            The length of that list sets ``k``.
        gate: What is drawn in each sector: ``"permutation"``, ``"automaton"`` or ``"haar"``.

    Raises:
        ValueError: A name is unknown, or the length of the list is not 2, 4, 8, …

    Example:
        >>> ensemble = pc.BrickworkEnsemble(8, pc.gates.conserving("charge", "automaton"))
        >>> pc.solve(ensemble, pc.states.plus(), depths=8, sizes=4).renyi2.round(4)
        array([[1.7885]])
    """
    group = Group[checks.choice("gate", gate, [group.label for group in Group]).upper()]
    if isinstance(quantity, str) or not isinstance(quantity, Iterable):
        return SectorGates(group, 0, checks.choice("quantity", quantity, _QUANTITIES))
    if hasattr(quantity, "keys") or isinstance(quantity, set | frozenset):
        raise ValueError("quantity must list its labels in the order of the basis states")
    labels = [tuple(x) if isinstance(x, list) else x for x in checks.listed(quantity)]
    if len(labels) < 2 or len(labels) & (len(labels) - 1):
        raise ValueError(
            f"quantity must have one label for each basis state, so 2, 4, 8, …; got {len(labels)}"
        )
    if any(label != label for label in labels):
        raise ValueError("quantity has a label that is NaN; give integers or names")
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return SectorGates(group, len(labels).bit_length() - 1, tuple(map(numbers.__getitem__, labels)))


@dataclass(frozen=True, repr=False)
class SectorGates(GateSet):
    """A uniform draw from ``group`` in each sector. With no ``quantity`` there is one sector."""

    group: Group
    k: int = 0
    quantity: str | tuple[int, ...] | None = None

    exact_copies = 4

    def __repr__(self) -> str:
        quantity = list(self.quantity) if isinstance(self.quantity, tuple) else self.quantity
        return f"conserving({quantity!r}, {self.group.label!r})" if quantity else repr(self.label)

    @property
    def label(self) -> str:
        if isinstance(self.quantity, tuple):
            return f"{self.group.label} in {max(self.quantity) + 1} sectors"
        return f"{self.quantity}-conserving " * bool(self.quantity) + self.group.label

    @property
    def uniforms(self) -> int:
        return (1 + self.group.has_phases) << self.k * (1 if self.group.maps_basis else 2)

    @property
    def least_group(self) -> Group:
        return self.group

    @property
    def averages_as(self) -> Group | None:
        is_whole = self.quantity is None or set(self.quantity) == {0}
        return self.group if is_whole else None

    @property
    def is_affine(self) -> bool:
        return not self.group.has_phases and self.k <= 2

    @property
    def is_clifford(self) -> bool:
        return self.is_affine

    @property
    def is_group(self) -> bool:
        return True

    @property
    def is_symmetric(self) -> bool:
        return self.k == 1 or self.quantity in ("charge", "parity") or self.averages_as is not None

    @property
    def takes_qudits(self) -> bool:
        return self.quantity is None

    @property
    def sectors(self) -> np.ndarray:
        """The number of each basis state's sector."""
        if isinstance(self.quantity, tuple):
            return np.array(self.quantity)
        states = np.arange(1 << self.k)
        charges = np.bitwise_count(states).astype(np.int64)
        if self.quantity == "dipole":
            moments = sum(qubit * (states >> qubit & 1) for qubit in range(self.k))
            return np.unique(charges + (self.k + 1) * moments, return_inverse=True)[1]
        return {"charge": charges, "parity": charges % 2, None: 0 * charges}[self.quantity]

    def sized(self, k: int) -> Self:
        return self if self.k else replace(self, k=k)

    def describe(self) -> Record | None:
        if self.quantity is None:
            return None
        quantity = list(self.quantity) if isinstance(self.quantity, tuple) else self.quantity
        return {"set": "conserving", "quantity": quantity, "gate": self.group.label}

    def notes(self) -> list[str]:
        if self.quantity != "dipole" or self.k >= _NARROWEST_DIPOLE:
            return []
        return [
            f"gates that conserve the dipole moment move nothing with k={self.k}; use k=4 or more"
        ]

    def tables(self, rows: np.ndarray) -> DrawnTables:
        size = 1 << self.k
        if self.quantity is None and self.averages_as is not None:
            images = np.argsort(rows[:, :size], axis=1)
        else:  # sorting by sector first shuffles each sector apart
            sectors = self.sectors
            places = np.argsort(np.argsort(sectors, kind="stable"))
            images = np.argsort(rows[:, :size] + 2 * sectors, axis=1)[:, places]
        phases = 2 * np.pi * rows[:, size:] if self.group.has_phases else None
        return DrawnTables(images, phases, np.arange(len(rows)))

    def matrices(self, rows: np.ndarray) -> np.ndarray:
        sectors = self.sectors
        allowed = sectors[:, None] == sectors
        q, r = np.linalg.qr(complex_normals(rows).reshape(-1, *allowed.shape) * allowed)
        # QR is Haar only once the phases on R's diagonal are divided out.
        diagonal = np.diagonal(r, axis1=1, axis2=2)
        return q * (diagonal / np.abs(diagonal))[:, None, :] * allowed

    def operations(self, rows: np.ndarray) -> Sequence[Instruction]:
        if self.group.maps_basis:
            return super().operations(rows)
        return [UnitaryGate(matrix, check_input=False) for matrix in self.matrices(rows)]

    def clifford_parts(self, rows: np.ndarray) -> tuple[np.ndarray, CliffordGates]:
        codes, gates = _small_tables(self.k)
        picks = np.searchsorted(codes, self.tables(rows).images @ _places(self.k))
        return np.arange(len(rows)), gates.at(picks)

    def mean(self, copies: int) -> Sequence[Stage]:
        """A permutation sees only the sectors of the indices, and which of them are equal."""
        indices, sectors = self._surviving(copies), self.sectors
        keys = np.ravel_multi_index(tuple(sectors[indices]), (sectors.max() + 1,) * len(indices))
        for first, second in itertools.combinations(indices, 2):
            keys = 2 * keys + (first == second)
        _, members, classes = np.unique(keys, return_index=True, return_inverse=True)
        mixing = scipy.sparse.eye_array(len(members), format="lil")
        if copies == 2 and not self.group.maps_basis:
            _project_on_pairings(mixing, indices[:, members], sectors)
        return [ClassMeans(index_tuples(list(indices), self.k), classes, mixing.tocsr())]

    def _surviving(self, copies: int) -> np.ndarray:
        """Return ``[index, tuple]``. Random phases cancel all but the tuples that pair up."""
        free = copies if self.group.has_phases else 2 * copies
        require_memory(300 << self.k * free, f"the mean of a {self.k}-qubit gate", "lower k")
        indices = np.indices((1 << self.k,) * free).reshape(free, -1)
        if not self.group.has_phases:
            return indices
        if copies == 1:
            return indices[[0, 0]]
        apart = indices[:, indices[0] != indices[1]]
        return np.hstack([indices[[0, 0, 1, 1]], apart[[0, 1, 1, 0]]])


def _project_on_pairings(
    mixing: "scipy.sparse.lil_array", members: np.ndarray, sectors: np.ndarray
) -> None:
    """Inside one sector, a Haar gate keeps only the span of the trace and the swap.

    Column c of ``members`` is one index tuple of class c.
    """
    a, b, c, d = members
    for sector, size in enumerate(np.bincount(sectors)):
        own = np.flatnonzero((sectors[a] == sector) & (sectors[c] == sector))
        pairings = np.array([(a == b) & (c == d), (a == d) & (b == c)], float)[:, own].T
        weighted = pairings.T * np.where(a[own] == c[own], size, size * (size - 1))
        if size > 1:
            mixing[np.ix_(own, own)] = pairings @ np.linalg.solve(weighted @ pairings, weighted)


def _places(k: int) -> np.ndarray:
    return 4 ** np.arange(1 << k)[::-1]


@cache
def _small_tables(k: int) -> tuple[np.ndarray, CliffordGates]:
    """Return every table on one or two qubits: as a number, in rising order, and as a gate."""
    tables = list(itertools.permutations(range(1 << k)))
    maps = [FixedGate(BasisPermutationGate(table)).pauli_map for table in tables]
    return np.array(tables) @ _places(k), CliffordGates.picked(maps, np.arange(len(maps)))
