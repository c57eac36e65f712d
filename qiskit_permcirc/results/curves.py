"""The one result type."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.files import PathLike
from ..support.numerics import log2
from . import plots, storage, tables
from .data import CurveData

# A note with these words makes any comparison inconclusive. Stored results depend on them.
UNTRUSTED = "neither they nor their errors can be trusted"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PageCurves(CurveData):
    """Mean purities from ``solve``, ``simulate`` or ``measure``, indexed ``[point, subsystem]``.

    Points and subsystems come in the order asked. Entropies are in bits. Each ``…_stderr`` is the
    standard error over circuit draws: zero for exact results, and infinite for a single draw.

    Attributes:
        purity: The mean of Tr ρ_A². An estimate from shots may be negative or above 1.
        renyi2: The annealed entropy −log₂ ``purity``, finite even where ``purity`` underflows.
            It is infinite where an estimate is at or below zero.
        ipr: The mean inverse participation ratio Σ p(s)² of the subsystem's marginal.
        truncation_error: With ``solve(tolerance=)``, the estimated bits by which truncation has
            moved ``renyi2``, or −log₂ ``ipr`` if that is more. It is zero where there was none.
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


def exact_curves(
    method: str,
    inputs: dict[str, Any],
    log2_means: np.ndarray,
    truncation_error: np.ndarray | float = 0.0,
    notes: Sequence[str] = (),
) -> PageCurves:
    """Wrap exact values, which rounding may have pushed just past 1."""
    log2_purity, log2_ipr = log2_means
    renyi2 = np.maximum(0.0 - log2_purity, 0.0)
    return PageCurves(
        method=method,
        inputs=inputs,
        purity=np.exp2(-renyi2),
        purity_stderr=np.zeros_like(renyi2),
        renyi2=renyi2,
        ipr=np.exp2(np.minimum(log2_ipr, 0)),
        ipr_stderr=np.zeros_like(renyi2),
        truncation_error=truncation_error + np.zeros_like(renyi2),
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
