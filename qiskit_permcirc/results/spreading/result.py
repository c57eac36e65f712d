"""``Spreading``, the result of ``spreading.solve``, ``simulate`` and ``measure``."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...support import checks, files
from ...support.files import PathLike, Record
from ...support.version import __version__
from .. import columns, json_files, tables
from ..data import count_of_points
from ..draws import mean_and_stderr
from . import plots
from .data import ARRAYS, MEASURED, SpreadingData, SpreadingDraws

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

KIND, _VERSION = "spreading", 1
_STORED = (*MEASURED, *(f"{name}_stderr" for name in MEASURED), "truncation_error")
_CAPTIONS = {
    "otoc": "otoc, the mean of Tr[W V(t) W V(t)]/2^N; damage is (1 − otoc)/2",
    "echo": "echo, the same without the perturbation",
    "correlator": "correlator, the mean of Tr[W V(t)]/2^N",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spreading(SpreadingData):
    """How a Pauli operator V spreads through the circuit, as probed by a Pauli W on each site.

    Here V(t) = U V U†, where U is the circuit. The arrays are indexed ``[point, site]``, where a
    point is one depth or one time. Each of the first four has a matching array such as
    ``otoc_stderr``, with its standard error over the drawn circuits. That is zero for a solved
    result.

    Attributes:
        otoc: The out-of-time-order correlator, which is the mean of Tr[W V(t) W V(t)]/2^N. With
            noise, it is the value that an echo circuit would measure.
        damage: (1 − ``otoc``)/2. For V = X, W = Z and gates that map basis states to basis states,
            it is the probability that flipping the perturbed bit has changed this site's bit.
        echo: ``otoc`` with the perturbation left out. It is 1 without noise.
        correlator: The two-point function, which is the mean of Tr[W V(t)]/2^N.
        truncation_error: With ``tolerance=``, the estimated absolute error of all three means.
        draws: Each circuit's own values; ``None`` for a solved result.
        depths: The depths asked, or ``None``.
        times: The times asked, or ``None``.
        sites: The probed sites.
        method: How the numbers were obtained.
        samples: The number of circuit draws, or ``None`` for a solved result.
        shots: The shots, strings or statevectors per draw, where there are any.
        seed: The seed that repeats the run.
        inputs: The ensemble, Paulis, noise and settings, as JSON fields.
        notes: What a reader of these numbers must know, such as failed jobs.
        package_version: The release that computed them.
    """

    def save(self, path: PathLike, *, draws: bool = True) -> None:
        """Save the result as JSON, with each circuit's values unless ``draws`` is false."""
        json_files.write_json(self if draws else replace(self, draws=None), KIND, _VERSION, path)

    @classmethod
    def load(cls, path: PathLike) -> "Spreading":
        """Read what :meth:`save` wrote.

        Raises:
            ValueError: The file is truncated, holds something else, or is from a newer release.
        """
        content = json_files.read_json(path)
        files.check_format(content, KIND, _VERSION, path)
        with files.blaming(path):
            common, inputs, draws = (
                json_files.common_fields(content),
                content["inputs"],
                content["draws"],
            )
            shape = count_of_points(inputs), len(inputs["sites"])
            arrays: Record = {name: np.array(content[name], dtype=float) for name in _STORED}
            for name, values in arrays.items():
                if values.shape != shape or np.isnan(values).any():
                    raise ValueError(f"{name} does not have a number for each point and site")
            kept = None if draws is None else SpreadingDraws(**json_files.unpacked(draws, shape))
            return cls(**common | arrays, draws=kept)

    def to_csv(self, path: PathLike) -> None:
        """Write a CSV file with one row for each depth or time and each site."""
        columns.write_csv(self._columns(), path)

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return the rows of :meth:`to_csv`. It needs the ``pandas`` extra."""
        return checks.import_extra("pandas", "pandas", "to_dataframe").DataFrame(self._columns())

    def plot(
        self,
        kind: str | None = None,
        *,
        quantity: str = "damage",
        ax: "Axes | None" = None,
        **style: object,
    ) -> "Axes":
        """Plot one array, and return the Matplotlib axes. It needs the ``plot`` extra.

        Args:
            kind: ``"map"`` is a heat map over site and depth. ``"profiles"`` draws a curve against
                site for each point, and ``"growth"`` one against depth for each site. The default
                is a map, unless there are few points or only one site.
            quantity: ``"damage"``, ``"otoc"``, ``"echo"`` or ``"correlator"``.
            ax: The axes to draw on; new ones by default.
            style: Passed to Matplotlib, such as ``cmap`` or ``label``.
        """
        return plots.plot(self, kind, quantity, ax, style)

    def _columns(self) -> dict[str, object]:
        (axis, points), shape = tables.axis_of(self), self.otoc.shape
        names = [name + suffix for name in ARRAYS for suffix in ("", "_stderr")]
        return {
            axis: np.repeat(points, shape[1]),
            "site": np.tile(self.sites, shape[0]),
            **{name: getattr(self, name).ravel() for name in (*names, "truncation_error")},
            **columns.question_fields(self),
            **columns.run_fields(self),
            **columns.setting_fields(self),
            "format_version": _VERSION,
        }

    def _repr_html_(self) -> str:
        return tables.as_html(blocks(self))

    def __repr__(self) -> str:
        return tables.as_text(blocks(self))


def blocks(result: SpreadingData, whole: bool = False) -> list[tables.Block]:
    """Return the headline and the tables. An array that is constant takes one line."""
    table = tables.Grid(result, "site", list(map(str, result.sites)), whole)
    method = tables.method_line(result, result.truncation_error, unit="")
    parts: list[tables.Block] = [f"Spreading: {tables.question_line(result)}; {method}"]
    for name, caption in _CAPTIONS.items():
        means, errors = getattr(result, name), getattr(result, f"{name}_stderr")
        if name != "otoc" and np.ptp(means) < 1e-12 and not errors.any():
            parts.append(f"{caption}, is {means[0, 0]:z.4g} everywhere")
        else:
            parts += [caption + table.remark, table(means, errors)]
    return [*parts, *(f"note: {note}" for note in result.notes)]


def solved_spreading(
    method: str, inputs: Record, means: np.ndarray, errors: np.ndarray, notes: Sequence[str]
) -> Spreading:
    """Wrap solved ``[otoc, echo or correlator, point, site]``, which rounding may push past 1."""
    arrays: Record = {}
    for name, values in zip(MEASURED, np.clip(means, -1, 1), strict=True):
        arrays |= {name: np.where(np.abs(values) < 1e-150, 0, values), f"{name}_stderr": 0 * errors}
    return Spreading(
        method=method,
        inputs=inputs,
        package_version=__version__,
        notes=tuple(notes),
        truncation_error=errors,
        **arrays,
    )


def sampled_spreading(
    method: str, inputs: Record, draws: SpreadingDraws, notes: Sequence[str], shots: int | None
) -> Spreading:
    """Average the values of each draw."""
    arrays: Record = {"truncation_error": np.zeros(draws.otoc.shape[1:])}
    for name in MEASURED:
        arrays[name], arrays[f"{name}_stderr"] = mean_and_stderr(getattr(draws, name))
    return Spreading(
        method=method,
        inputs=inputs,
        package_version=__version__,
        notes=tuple(notes),
        samples=len(draws.numbers),
        shots=shots,
        draws=draws,
        **arrays,
    )
