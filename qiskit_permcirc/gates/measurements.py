"""Measurements in the middle of a circuit: the chance of one, and one that takes place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qiskit.circuit import Instruction, Measure

from ..support import checks
from ..support.files import Record
from .base import DrawnTables, Group, Recipe
from .means import SiteWise, Stage
from .pauli_maps import CliffordGates

AFTERWARDS = ("h", "reset")


@dataclass(frozen=True)
class Monitor(Recipe):
    """With chance ``rate`` a qubit is measured in Z, and ``then`` turned by H or reset."""

    rate: float
    then: str | None

    k = 1

    @classmethod
    def checked(cls, rate: float, then: str | None) -> "Monitor":
        """Check a user's arguments."""
        if then is not None and str(then).strip().lower() not in AFTERWARDS:
            raise ValueError(f"then must be None, 'h' or 'reset'; got {then!r}")
        return cls(checks.real("rate", rate, 0, 1), then and then.strip().lower())

    def describe(self) -> Record:
        """Return it as JSON fields."""
        return {"rate": self.rate, "then": self.then}

    def mean(self, copies: int) -> Sequence[Stage]:
        """This holds only with ``then="h"``, and while each outcome has chance 1/2.

        Each copy is then renormalised by the same factor of 2, which makes the map linear.
        """
        assert self.then == "h"
        assert copies == 2
        plus, minus = np.array([[1, 1], [1, -1]]) / 2**0.5
        outcomes = [np.outer(plus, [1, 0]), np.outer(minus, [0, 1])]
        on_one_copy = [2 * np.kron(kraus, kraus) for kraus in outcomes]
        measured = np.mean([np.kron(own, own) for own in on_one_copy], axis=0)
        return [SiteWise([1], [(1 - self.rate) * np.eye(16) + self.rate * measured])]


@dataclass(frozen=True)
class Measurement(Recipe):
    """One measurement in Z. Its table is the identity, so an engine must look out for it."""

    resets: bool

    k = 1

    @property
    def least_group(self) -> Group:
        return Group.PERMUTATION

    def mean(self, copies: int) -> Sequence[Stage]:
        raise TypeError("the solver averages over whether a measurement takes place")

    def operations(self, rows: np.ndarray) -> Sequence[Instruction]:
        return [Measure()] * len(rows)

    def tables(self, rows: np.ndarray) -> DrawnTables:
        return DrawnTables(np.arange(2)[None], None, np.zeros(len(rows), np.int64))

    def clifford_parts(self, rows: np.ndarray) -> tuple[np.ndarray, CliffordGates]:
        """Its width of zero marks it. A reset changes only signs, which no entropy feels."""
        no_qubits = np.zeros(1, np.int64), np.zeros(1, bool)
        return np.arange(len(rows)), CliffordGates.picked([no_qubits], np.zeros(len(rows), int))
