"""What the routes may ask of a gate, whether it is random or fixed."""

import enum
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from qiskit.circuit import Instruction

from ..support.files import Record
from .means import Stage
from .pauli_maps import CliffordGates
from .table import BasisPermutationGate


class Group(enum.IntEnum):
    """The three full groups of gates. Each holds those before it."""

    PERMUTATION = 0
    AUTOMATON = 1
    HAAR = 2

    @property
    def label(self) -> str:
        """Its name for users."""
        return self.name.lower()

    @property
    def maps_basis(self) -> bool:
        """Whether its gates map basis states to basis states."""
        return self < Group.HAAR

    @property
    def has_phases(self) -> bool:
        """Whether its gates can turn one basis state's phase against another's."""
        return self > Group.PERMUTATION


class DrawnTables(NamedTuple):
    """Draw g has the table ``images[picks[g]]``, and those ``phases`` if there are any."""

    images: np.ndarray
    phases: np.ndarray | None
    picks: np.ndarray


class Recipe(ABC):
    """What goes in one place of a circuit.

    A draw is a row of uniform numbers. Each engine asks for the form of it that it needs.

    Attributes:
        k: The number of qubits.
        uniforms: The length of a row.
        least_group: The smallest of the three groups that holds every draw.
        is_affine: Whether every draw is made of X and CX.
        is_clifford: Whether every draw is a Clifford gate.
        is_random: Whether it is a set of gates. Only those are followed by noise.
    """

    k: int
    is_random = False

    @property
    def uniforms(self) -> int:
        return 0

    @property
    def least_group(self) -> Group:
        return Group.HAAR

    @property
    def is_affine(self) -> bool:
        return False

    @property
    def is_clifford(self) -> bool:
        return False

    @abstractmethod
    def mean(self, copies: int) -> Sequence[Stage]:
        """Return the mean effect on one or two copies of a state, as stages that act in turn."""

    def operations(self, rows: np.ndarray) -> Sequence[Instruction]:
        """Return the draws as Qiskit's objects."""
        images, phases, picks = self.tables(rows)
        return [
            BasisPermutationGate(images[j], None if phases is None else phases[j]) for j in picks
        ]

    def tables(self, rows: np.ndarray) -> DrawnTables:
        """Return the draws as tables, if the least group maps basis states to basis states."""
        raise TypeError(f"{self} has no tables")

    def matrices(self, rows: np.ndarray) -> Sequence[np.ndarray] | np.ndarray:
        """Return the draws as matrices, if they are not tables."""
        raise TypeError(f"{self} has no matrices")

    def clifford_parts(self, rows: np.ndarray) -> tuple[np.ndarray, CliffordGates]:
        """Return Clifford draws as small gates on the qubits 0…k−1, and each one's row."""
        raise TypeError(f"{self} has no Clifford gates")


class GateSet(Recipe):
    """A distribution of gates. Its ``k`` is 0 until :meth:`sized` gives it a width.

    Attributes:
        label: A short name, for tables and plots.
        averages_as: The full group with the same mean on two copies, if there is one. Such sets
            have closed forms and tuned pictures.
        exact_copies: The most copies on which the two means are equal.
        is_group: Whether it is uniform over a group, so that its mean is a projector.
        is_symmetric: Whether the order of its qubits makes no difference.
        takes_qudits: Whether it means something on sites with more than two levels.
    """

    is_random = True
    exact_copies = 2

    @property
    @abstractmethod
    def label(self) -> str: ...

    @property
    def averages_as(self) -> Group | None:
        return None

    @property
    def is_group(self) -> bool:
        return False

    @property
    def is_symmetric(self) -> bool:
        return self.k == 1

    @property
    def takes_qudits(self) -> bool:
        return False

    @abstractmethod
    def sized(self, k: int) -> Self:
        """Return the set on k qubits. One that has a width already keeps it."""

    def describe(self) -> Record | None:
        """Return JSON fields that rebuild it, or ``None`` if its label does."""
        return None

    def notes(self) -> list[str]:
        """Return what a user who has chosen it should be warned of."""
        return []
