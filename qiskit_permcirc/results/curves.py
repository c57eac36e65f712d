"""The one result type."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..support import checks
from ..support.checks import Keywords
from ..support.files import PathLike, Record
from ..support.numerics import log2
from ..support.version import __version__
from . import columns, plots, storage, tables
from .data import FORMAT_VERSION, TINY_PURITY, CurveData
from .draws import ByAlpha, Draws, annealed, mean_and_stderr
from .json_files import write_json
from .tails import notes_on_tails

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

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
        renyi: For each α asked, the annealed entropy log₂ E[Tr ρ_A^α]/(1 − α).
        purity_variance: The variance of the purity over circuit draws, or ``None`` where it is
            unknown: from ``solve`` without ``alphas``, and from shots or trajectories.
        draws: Each circuit's own values; ``None`` for solved results and for old files.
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

    def save(self, path: PathLike, *, draws: bool = True) -> None:
        """Write versioned JSON. An existing file is replaced only once the new one is complete.

        Args:
            path: The file.
            draws: Whether to keep each circuit's values, at about 10 bytes a number.
        """
        write_json(self if draws else replace(self, draws=None), storage.KIND, FORMAT_VERSION, path)

    @classmethod
    def load(cls, path: PathLike) -> "PageCurves":
        """Read what :meth:`save` wrote.

        Raises:
            ValueError: The file is truncated, foreign or from a newer release.
        """
        return cls(**storage.read_fields(path))

    def to_csv(self, path: PathLike) -> None:
        """Export one row per point and subsystem."""
        columns.write_csv(columns.columns(self), path)

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return the rows of :meth:`to_csv`. It needs the ``pandas`` extra.

        Every input that changes the numbers is a column, so the frames of a sweep can be
        concatenated and grouped.

        Example:
            >>> frame = pc.solve(pc.GlobalEnsemble(2, "haar"), pc.states.ghz()).to_dataframe()
            >>> frame.purity.round(3).tolist()
            [1.0, 0.8, 1.0]
        """
        pandas = checks.import_extra("pandas", "pandas", "to_dataframe")
        return pandas.DataFrame(columns.columns(self))

    def plot(
        self,
        kind: str | None = None,
        *,
        quantity: str = "renyi2",
        ax: "Axes | None" = None,
        **style: object,
    ) -> "Axes":
        """Plot one quantity, and return the Matplotlib axes. It needs the ``plot`` extra.

        On shared axes, colour follows the depth, time or size, and results are labelled by the
        inputs in which they differ. A dotted level is the late-time limit.

        Args:
            kind: ``"page"`` draws it against size, and ``"growth"`` against depth or time. The
                default is ``"growth"`` for one subsystem at several points, and else ``"page"``.
            quantity: Any array of the result, such as ``"purity"`` or ``"entropy[1]"``.
            ax: The axes to draw on; new ones by default.
            style: Passed to Matplotlib, such as ``label`` or ``color``.
        """
        return plots.plot(self, kind, quantity, ax, style)

    def _repr_html_(self) -> str:
        return tables.as_html(tables.blocks(self))

    def __repr__(self) -> str:
        return tables.as_text(tables.blocks(self))


def exact_curves(
    method: str,
    inputs: Record,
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
        package_version=__version__,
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
    inputs: Record,
    draws: Draws,
    notes: Sequence[str] = (),
    shots: int | None = None,
    total_participation: ByAlpha | None = None,
) -> PageCurves:
    """Average the values of each draw."""
    purity, purity_stderr = mean_and_stderr(draws.purity)
    ipr, ipr_stderr = mean_and_stderr(draws.ipr)
    averages = {
        "entropy": {alpha: mean_and_stderr(each) for alpha, each in draws.entropy.items()},
        "renyi": {alpha: annealed(each, alpha) for alpha, each in draws.entropy.items()},
        "participation": {a: mean_and_stderr(each) for a, each in draws.participation.items()},
        "total_participation": {
            alpha: mean_and_stderr(each) for alpha, each in (total_participation or {}).items()
        },
    }
    by_alpha: Keywords = {}
    for name, pairs in averages.items():
        by_alpha[name] = {alpha: mean for alpha, (mean, _) in pairs.items()}
        by_alpha[f"{name}_stderr"] = {alpha: error for alpha, (_, error) in pairs.items()}
    renyi2, samples = 0.0 - log2(np.maximum(purity, 0)), len(draws.numbers)
    renyi2 = np.where(purity < TINY_PURITY, by_alpha["renyi"].get(2, renyi2), renyi2)
    if not shots:  # estimates from shots spread by their own noise, and have their own notes
        notes = [*notes, *notes_on_tails(draws)]
    if unresolved := np.count_nonzero(np.isinf(renyi2)):
        notes = [
            *notes,
            f"{unresolved} of the purity estimates are at or below zero, so their renyi2 is "
            "given as infinite; take more data",
        ]
    return PageCurves(
        method=method,
        inputs=inputs,
        package_version=__version__,
        purity=purity,
        purity_stderr=purity_stderr,
        renyi2=renyi2,
        ipr=ipr,
        ipr_stderr=ipr_stderr,
        purity_variance=None if shots or samples == 1 else samples * purity_stderr**2,
        samples=samples,
        shots=shots,
        notes=tuple(notes),
        draws=draws,
        **by_alpha,
    )
