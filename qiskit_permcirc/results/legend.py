"""Colours and labels for all the results on one pair of axes, set afresh as each one arrives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..support.files import Record

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.container import Container
    from matplotlib.lines import Line2D
    from matplotlib.typing import LineStyleType

_MAX_ENTRIES = 10
_DASHES: "tuple[LineStyleType, ...]" = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "osD^vPX"
_KEPT = "permcirc_legend"  # the attribute of the axes that holds their legend
# A field is named only if those before it leave two runs alike.
_FIELDS = {
    "quantity": "{}",
    "ensemble": "{}",
    "gate": "{}",
    "num_qubits": "N = {}",
    "k": "k = {}",
    "periodic": "periodic = {}",
    "rate": "rate {:g}",
    "then": "then {}",
    "local_dim": "q = {}",
    "state": "{}",
    "perturbation": "V = {}",
    "perturbed_site": "from site {}",
    "probe": "W = {}",
    "noise_p": "p = {:g}",
    "noise": "noise: {}",
    "backend": "on {}",
    "amplitudes": "amplitudes {}",
    "layout_id": "layout {}",
    "gate_id": "gates {}",
    "state_id": "state {}",
    "noise_id": "calibration {}",
}
_LAST_RESORTS = ("noise", "amplitudes", "layout_id", "gate_id", "state_id", "noise_id")


class Drawn(NamedTuple):
    """A curve's line, what carries its label, and everything that takes its colour."""

    line: "Line2D"
    handle: "Artist | Container"
    tinted: "list[Artist]"


@dataclass
class Series:
    """One drawn curve.

    Attributes:
        run: What its result was asked.
        value: Its depth, time or subsystem, in a form that sorts.
        name: That value as the name of its axis, and text.
        chosen: The styles that the user set, which stay.
    """

    run: Record
    value: tuple[float, ...]
    name: tuple[str, str]
    is_sampled: bool
    drawn: Drawn
    chosen: set[str]


class Legend:
    """Colour follows the depth, time or size. Dashes and markers tell runs apart."""

    def __init__(self) -> None:
        self.series: list[Series] = []
        self.x_label = ""
        self._bar: Colorbar | None = None

    @classmethod
    def of(cls, ax: "Axes") -> "Legend":
        """Return the legend of some axes, without what has been cleared from them."""
        legend, lines = vars(ax).setdefault(_KEPT, cls()), set(ax.lines)
        legend.series = [series for series in legend.series if series.drawn.line in lines]
        return legend

    def restyle(self, ax: "Axes") -> None:
        """Set every colour and label that the user has left open."""
        from matplotlib import colormaps

        runs = _run_names([series.run for series in self.series])
        distinct = list(dict.fromkeys(runs))
        names = dict(sorted((series.value, series.name) for series in self.series))
        shades = colormaps["viridis"](np.linspace(0, 0.85, len(names)))
        colours = dict(zip(names, map(tuple, shades), strict=True))
        by_run = len(names) == 1 and len(distinct) > 1
        crowded = len({(run, s.value) for run, s in zip(runs, self.series, strict=True)})
        is_crowded = crowded > _MAX_ENTRIES and not by_run
        labelled: set[str] = set()
        for run, series in zip(runs, self.series, strict=True):
            place = distinct.index(run)
            if "color" not in series.chosen:
                _tint(series, f"C{place % 10}" if by_run else colours[series.value])
            if series.is_sampled and "marker" not in series.chosen:
                series.drawn.line.set_marker(_MARKERS[place % len(_MARKERS)])
            elif not series.is_sampled and "linestyle" not in series.chosen:
                series.drawn.line.set_linestyle(_DASHES[(place // 10 if by_run else place) % 5])
            if "label" not in series.chosen:
                own = "" if is_crowded or by_run else " ".join(series.name).strip()
                label = ", ".join(filter(None, [own, run]))
                series.drawn.handle.set_label(label if label and label not in labelled else "_")
                labelled.add(label)
        if ax.get_legend_handles_labels()[1]:
            ax.legend(fontsize="small", frameon=False)
        elif outdated := ax.get_legend():
            outdated.remove()
        if is_crowded and any("color" not in series.chosen for series in self.series):
            self._draw_bar(ax, list(names.values()), shades)

    def _draw_bar(self, ax: "Axes", names: list[tuple[str, str]], shades: np.ndarray) -> None:
        from matplotlib import cm, colors

        norm = colors.Normalize(-0.5, len(names) - 0.5)
        scale = cm.ScalarMappable(norm, colors.ListedColormap(shades))
        if self._bar is None or self._bar.ax not in ax.figure.axes:
            self._bar = ax.figure.colorbar(scale, ax=ax)
        else:
            self._bar.update_normal(scale)
        ticks = range(0, len(names), -(-len(names) // 9))
        self._bar.set_ticks(ticks, labels=[names[tick][1] for tick in ticks])
        self._bar.set_label(names[0][0])


def _tint(series: Series, colour: str | tuple[float, ...]) -> None:
    for artist in series.drawn.tinted:
        artist.set(color=colour)
        if artist is not series.drawn.line and hasattr(artist, "set_markeredgecolor"):
            artist.set_markeredgecolor(colour)  # the caps of error bars


def _run_names(runs: list[Record]) -> list[str]:
    """Name each run by the fields in which the runs differ."""
    parts: list[tuple[str, ...]] = [() for _ in runs]
    for field, form in _FIELDS.items():
        values = [run.get(field) for run in runs]
        splits = len(set(zip(parts, values, strict=True))) > len(set(parts))
        if splits or (field not in _LAST_RESORTS and len(set(values) - {None}) > 1):
            parts = [
                part if value in (None, "") else (*part, form.format(value))
                for part, value in zip(parts, values, strict=True)
            ]
    return [", ".join(part) for part in parts]
