"""The one result type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..axes import Subsystems
from ..support.files import PathLike
from ..support.numerics import log2
from ..support.version import __version__
from . import plots, storage, tables

ByAlpha = Mapping[float, np.ndarray]
# A note with these words makes any comparison inconclusive. Stored results depend on them.
UNTRUSTED = "neither they nor their errors can be trusted"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PageCurves:
    """Mean purities from ``solve``, ``simulate`` or ``measure``, indexed ``[point, subsystem]``.

    Points and subsystems come in the order asked. Entropies are in bits. Each ``…_stderr`` is the
    standard error over circuit draws: zero for exact results, and infinite for a single draw.

    Attributes:
        purity: The mean of Tr ρ_A². An estimate from shots may be negative or above 1.
        renyi2: The annealed entropy −log₂ ``purity``, finite even where ``purity`` underflows.
            It is infinite where an estimate is at or below zero.
        ipr: The mean inverse participation ratio Σ p(s)² of the subsystem's marginal.
        entropy: For each α asked of ``simulate``, the quenched entropy: the mean of S_α.
        participation: Likewise, the mean participation entropy of each subsystem.
        total_participation: Likewise for the whole state, indexed ``[point]``.
        depths: The depths asked, or ``None``. A global ensemble has neither depths nor times.
        times: The times asked, or ``None``.
        sizes: The number of qubits of each subsystem.
        method: How the numbers were obtained.
        samples: The number of circuit draws, or ``None`` for an exact result.
        shots: The shots or trajectories per draw, where there are any.
        seed: The seed that repeats the run.
        inputs: The ensemble, state, noise and settings, as JSON fields.
        notes: What a reader of these numbers must know, such as failed jobs.
        package_version: The release that computed them.
    """

    method: str
    inputs: dict[str, Any]
    purity: np.ndarray
    purity_stderr: np.ndarray
    renyi2: np.ndarray
    ipr: np.ndarray
    ipr_stderr: np.ndarray
    entropy: ByAlpha = field(default_factory=dict)
    entropy_stderr: ByAlpha = field(default_factory=dict)
    participation: ByAlpha = field(default_factory=dict)
    participation_stderr: ByAlpha = field(default_factory=dict)
    total_participation: ByAlpha = field(default_factory=dict)
    total_participation_stderr: ByAlpha = field(default_factory=dict)
    samples: int | None = None
    shots: int | None = None
    notes: tuple[str, ...] = ()
    package_version: str = __version__

    @property
    def num_qubits(self) -> int:
        """The number of sites, N."""
        return self.inputs["ensemble"]["num_qubits"]

    @property
    def depths(self) -> np.ndarray | None:
        """The depths asked, or ``None``."""
        return np.array(self.inputs["depths"]) if "depths" in self.inputs else None

    @property
    def times(self) -> np.ndarray | None:
        """The times asked, or ``None``."""
        return np.array(self.inputs["times"], dtype=float) if "times" in self.inputs else None

    @property
    def subsystems(self) -> Sequence[Sequence[int]]:
        """The qubits of each subsystem."""
        return subsystems_in(self.inputs).qubits

    @property
    def sizes(self) -> np.ndarray:
        """The number of qubits of each subsystem."""
        return np.array(subsystems_in(self.inputs).sizes)

    @property
    def seed(self) -> int | None:
        """The seed that repeats the run; ``None`` for an exact result."""
        return self.inputs.get("seed")

    @property
    def renyi2_stderr(self) -> np.ndarray:
        """The standard error of ``renyi2``, to first order."""
        errors = np.where(self.purity_stderr > 0, np.inf, 0.0)
        return np.divide(self.purity_stderr, np.log(2) * self.purity, errors, where=self.purity > 0)

    def save(self, path: PathLike) -> None:
        """Write versioned JSON. An existing file is replaced only once the new one is complete."""
        storage.write_json(self, path)

    @classmethod
    def load(cls, path: PathLike) -> "PageCurves":
        """Read what :meth:`save` wrote.

        Raises:
            ValueError: The file is truncated, foreign or from a newer release.
        """
        return cls(**storage.read_fields(path))

    def to_csv(self, path: PathLike) -> None:
        """Export one row per point and subsystem."""
        storage.write_csv(self, path)

    def plot(self, kind: str = "page", *, ax: Any = None, **style: Any) -> Any:
        """Plot ``renyi2``, and return the Matplotlib axes. It needs the ``plot`` extra.

        Args:
            kind: ``"page"`` draws it against size, and ``"growth"`` against depth or time.
            ax: The axes to draw on; new ones by default.
            style: Passed to Matplotlib, such as ``label`` or ``color``.
        """
        return plots.plot(self, kind, ax, style)

    def __repr__(self) -> str:
        return tables.summary(self)


def subsystems_in(inputs: Mapping[str, Any]) -> Subsystems:
    """Return the subsystems that a run's inputs record."""
    if "sizes" in inputs:
        return Subsystems(tuple(inputs["sizes"]))
    listed = tuple(map(tuple, inputs["subsystems"]))
    return Subsystems(tuple(map(len, listed)), listed)


def exact_curves(
    method: str,
    inputs: dict[str, Any],
    log2_purity: np.ndarray,
    log2_ipr: np.ndarray,
    notes: Sequence[str] = (),
) -> PageCurves:
    """Wrap exact values, which rounding may have pushed just past 1."""
    renyi2 = np.maximum(0.0 - log2_purity, 0.0)
    return PageCurves(
        method=method,
        inputs=inputs,
        purity=np.exp2(-renyi2),
        purity_stderr=np.zeros_like(renyi2),
        renyi2=renyi2,
        ipr=np.exp2(np.minimum(log2_ipr, 0)),
        ipr_stderr=np.zeros_like(renyi2),
        notes=tuple(notes),
    )


def sampled_curves(
    method: str,
    inputs: dict[str, Any],
    purities: np.ndarray,
    iprs: np.ndarray,
    notes: Sequence[str] = (),
    **more: Any,
) -> PageCurves:
    """Average the values of each draw, indexed ``[draw, point, subsystem]``."""
    purity, purity_stderr = mean_and_stderr(purities)
    ipr, ipr_stderr = mean_and_stderr(iprs)
    if unresolved := np.count_nonzero(purity <= 0):
        notes = [
            *notes,
            f"{unresolved} of the purity estimates are at or below zero, so their renyi2 is "
            "given as infinite; take more data",
        ]
    return PageCurves(
        method=method,
        inputs=inputs,
        purity=purity,
        purity_stderr=purity_stderr,
        renyi2=0.0 - log2(np.maximum(purity, 0)),
        ipr=ipr,
        ipr_stderr=ipr_stderr,
        samples=len(purities),
        notes=tuple(notes),
        **more,
    )


def mean_and_stderr(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Average over the first axis. One draw says nothing of the spread."""
    mean = draws.mean(axis=0)
    if len(draws) == 1:
        return mean, np.full_like(mean, np.inf)
    return mean, draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
