"""The numbers of a result, apart from the ways to show and store them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..axes import Subsystems
from ..support.checks import Keywords
from ..support.files import Record
from .draws import ByAlpha, Draws, Orders

FORMAT_VERSION = 2
PLAIN_ARRAYS = ("purity", "purity_stderr", "renyi2", "ipr", "ipr_stderr")
BY_ALPHA = tuple(
    name + suffix
    for name in ("entropy", "participation", "total_participation", "renyi")
    for suffix in ("", "_stderr")
)
TINY_PURITY = 1e-290  # below this, doubles begin to lose digits


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The fields of every result: what was asked, and how it was answered."""

    method: str
    inputs: Record
    samples: int | None = None
    shots: int | None = None
    notes: tuple[str, ...] = ()
    package_version: str = "0.1.0"  # the released default; every route gives its own

    @property
    def num_qubits(self) -> int:
        """The number of sites, N."""
        return self.inputs["ensemble"]["num_qubits"]

    @property
    def depths(self) -> np.ndarray | None:
        """The depths asked for, or ``None``. They are integers, unless one of them is infinite."""
        return np.array(self.inputs["depths"]) if "depths" in self.inputs else None

    @property
    def times(self) -> np.ndarray | None:
        """The times asked, or ``None``."""
        return np.array(self.inputs["times"], dtype=float) if "times" in self.inputs else None

    @property
    def seed(self) -> int | None:
        """The seed that repeats the run; ``None`` for an exact result."""
        return self.inputs.get("seed")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveData(Result):
    """The fields of ``PageCurves``, which documents them."""

    purity: np.ndarray
    purity_stderr: np.ndarray
    renyi2: np.ndarray
    ipr: np.ndarray
    ipr_stderr: np.ndarray
    truncation_error: np.ndarray = field(default_factory=lambda: np.zeros(()))
    entropy: ByAlpha = field(default_factory=dict)
    entropy_stderr: ByAlpha = field(default_factory=dict)
    participation: ByAlpha = field(default_factory=dict)
    participation_stderr: ByAlpha = field(default_factory=dict)
    total_participation: ByAlpha = field(default_factory=dict)
    total_participation_stderr: ByAlpha = field(default_factory=dict)
    renyi: ByAlpha = field(default_factory=dict)
    renyi_stderr: ByAlpha = field(default_factory=dict)
    purity_variance: np.ndarray | None = None
    draws: Draws | None = None

    def __post_init__(self) -> None:
        vars(self).update({name: Orders(getattr(self, name)) for name in BY_ALPHA})
        if self.truncation_error.shape != self.purity.shape:
            vars(self)["truncation_error"] = np.zeros_like(self.purity)

    def __setstate__(self, state: Keywords) -> None:
        """A pickle from an earlier release lacks the later fields."""
        CurveData.__init__(self, **state)

    @property
    def subsystems(self) -> Sequence[Sequence[int]]:
        """The qubits of each subsystem."""
        return subsystems_in(self.inputs).qubits

    @property
    def sizes(self) -> np.ndarray:
        """The number of qubits of each subsystem."""
        return np.array(subsystems_in(self.inputs).sizes)

    @property
    def renyi2_stderr(self) -> np.ndarray:
        """The standard error of ``renyi2``, to first order."""
        errors = np.where(self.purity_stderr > 0, np.inf, 0.0)
        np.divide(self.purity_stderr, np.log(2) * self.purity, errors, where=self.purity > 0)
        return np.where(self.purity < TINY_PURITY, self.renyi_stderr.get(2, errors), errors)


def rounding_in(curves: CurveData) -> float:
    """Return the bits below which an entropy is only rounding error, which grows with N."""
    return 1e-13 * max(curves.num_qubits, 100)


def is_unentangled(curves: CurveData) -> bool:
    """Whether every ``renyi2`` is zero, up to rounding."""
    return bool(np.abs(curves.renyi2).max() < rounding_in(curves))


def count_of_points(inputs: Record) -> int:
    """Return the number of depths or times that a run's inputs record."""
    return len(inputs.get("depths") or inputs.get("times") or [None])


def subsystems_in(inputs: Record) -> Subsystems:
    """Return the subsystems that a run's inputs record."""
    if "sizes" in inputs:
        return Subsystems(tuple(inputs["sizes"]))
    listed = tuple(map(tuple, inputs["subsystems"]))
    return Subsystems(tuple(map(len, listed)), listed)
