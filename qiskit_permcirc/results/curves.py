"""``PageCurves``, the result of ``solve``, ``simulate`` and ``measure``."""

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
    """Mean purities and entropies, from :func:`solve`, :func:`simulate` or :func:`measure`.

    The arrays are indexed ``[point, subsystem]``, where a point is one depth or one time. Both come
    in the order that you asked for. Entropies are in bits.

    Each mean has a matching array such as ``purity_stderr``, with its standard error over the drawn
    circuits. That error is zero for an exact result, and infinite if only one circuit was drawn.

    Attributes:
        purity: The mean of Tr ρ_A². An estimate from shots may be negative or above 1.
        renyi2: The annealed Rényi-2 entropy, −log₂ ``purity``. It stays finite where ``purity``
            underflows, and is infinite where an estimated purity is zero or negative.
        ipr: The mean inverse participation ratio Σ p(s)², where p(s) is the probability of reading
            the bit string s on the subsystem.
        truncation_error: The estimated error from ``solve(tolerance=...)``, in bits. It is the
            larger of the errors in ``renyi2`` and in −log₂ ``ipr``, or zero without truncation.
        entropy: The quenched entropy, which is the mean of S_α. This is a dictionary with an array
            for each order in ``simulate(alphas=...)``.
        participation: The mean participation entropy of each subsystem, for each of those orders.
        total_participation: The same for the whole state, indexed ``[point]``.
        renyi: The annealed entropy log₂ E[Tr ρ_A^α]/(1 − α), for each order in ``alphas``.
        purity_variance: The variance of the purity between circuits. It is ``None`` where it is
            unknown: from ``solve`` without ``alphas``, and from shots or trajectories.
        draws: The values for each drawn circuit. It is ``None`` for results of ``solve``, and for
            files saved without them.
        depths: The depths asked for, or ``None``. A global ensemble has neither depths nor times.
        times: The times asked for, or ``None``.
        sizes: The number of qubits of each subsystem.
        method: How the numbers were obtained.
        samples: The number of circuits drawn, or ``None`` for a result of ``solve``.
        shots: The number of shots or trajectories per circuit, if any were used.
        seed: The seed that repeats the run.
        inputs: The ensemble, state, noise and settings, as a dictionary of JSON values.
        notes: What you should know before using the numbers, such as which jobs failed, or why
            every entropy is zero.
        package_version: The release of this package that computed the result.
    """

    def save(self, path: PathLike, *, draws: bool = True) -> None:
        """Save the result as a JSON file, which :meth:`load` reads back.

        An existing file is replaced only once the new one is complete.

        Args:
            path: The file.
            draws: Whether to keep each circuit's values, at about 10 bytes a number.
        """
        write_json(self if draws else replace(self, draws=None), storage.KIND, FORMAT_VERSION, path)

    @classmethod
    def load(cls, path: PathLike) -> "PageCurves":
        """Read what :meth:`save` wrote.

        Raises:
            ValueError: The file is truncated, holds something else, or is from a newer release.
        """
        return cls(**storage.read_fields(path))

    def to_csv(self, path: PathLike) -> None:
        """Write a CSV file with one row for each depth or time and each subsystem."""
        columns.write_csv(columns.columns(self), path)

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return the rows of :meth:`to_csv` as a pandas data frame. It needs the ``pandas`` extra.

        Every input that changes the numbers has a column, so you can concatenate the frames from a
        parameter sweep and then group them.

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

        Pass the same ``ax`` to draw several results together. Colour then shows the depth, time or
        size, and the legend names the inputs in which the results differ. A dotted horizontal line
        marks the late-time limit.

        Args:
            kind: ``"page"`` plots against subsystem size, and ``"growth"`` against depth or time.
                The default is ``"growth"`` for one subsystem at several depths or times, and
                ``"page"`` otherwise.
            quantity: The name of an array of the result, such as ``"purity"`` or ``"entropy[1]"``.
            ax: The axes to draw on. By default, a new figure is made.
            style: Options for Matplotlib, such as ``label`` or ``color``.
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
