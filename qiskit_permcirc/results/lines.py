"""A result's curves on a pair of axes, which other results may share."""

import warnings
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..support import checks
from ..support.checks import Keywords
from .columns import question_fields
from .data import Result
from .legend import Drawn, Legend, Series
from .tables import axis_of, point_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Quantity(NamedTuple):
    """An array ``[point, subsystem or site]`` with its errors, and the label of its axis."""

    name: str
    label: str
    values: np.ndarray
    errors: np.ndarray


class Axis(NamedTuple):
    """One axis of a result. It may run along the x axis, or tell the curves apart.

    Attributes:
        names: Each entry as the name of its axis, and text.
        keys: Each entry in a form that sorts.
    """

    label: str
    positions: np.ndarray
    names: list[tuple[str, str]]
    keys: list[tuple[float, ...]]


def pyplot() -> ModuleType:
    """Import Matplotlib, which only plots need."""
    return checks.import_extra("matplotlib.pyplot", "plot", "plotting")


def axis_of_points(result: Result) -> Axis:
    """Return the depths or times. A global ensemble's one point counts as the late-time limit."""
    axis, points = axis_of(result)
    if axis == "point":
        return Axis(axis, np.array([np.inf]), [("", point_label(points[0]))], [(np.inf, 0)])
    names, keys = [(axis, point_label(p)) for p in points], [(float(f"{p:.12g}"),) for p in points]
    return Axis(axis, np.array(points, dtype=float), names, list(keys))


def label_of(axis: Axis) -> str:
    """Return an axis's name with its unit."""
    return axis.label + " (gates per qubit)" * (axis.label == "time")


def draw_lines(
    result: Result,
    shown: Quantity,
    other: Axis,
    is_growth: bool,
    ax: "Axes | None",
    style: Keywords,
    **run: object,
) -> "Axes":
    """Draw solved values as lines, and sampled ones as markers with error bars.

    They run against the points if ``is_growth``, and else against the ``other`` axis.
    """
    points = axis_of_points(result)
    if is_growth and np.isinf(points.positions).all():
        raise ValueError("kind='growth' needs finite depths or times; leave out kind")
    along, apart = (points, other) if is_growth else (other, points)
    values, errors = (own.T if is_growth else own for own in (shown.values, shown.errors))
    plt = pyplot()
    ax = plt.subplots(layout="constrained")[1] if ax is None else ax
    style = plt.matplotlib.cbook.normalize_kwargs(style, plt.Line2D)
    run |= question_fields(result) | {
        "quantity": shown.name,
        "backend": result.inputs.get("backend"),
    }
    legend, is_sampled = Legend.of(ax), result.samples is not None
    if legend.series and legend.x_label != along.label:
        warnings.warn(
            f"these axes already show curves against {legend.x_label}, and this one is against "
            f"{along.label}; draw it on other axes",
            stacklevel=4,
        )
    legend.x_label = along.label
    for line, (key, name) in enumerate(zip(apart.keys, apart.names, strict=True)):
        options = {"color": "C0"} | style | ({} if line == len(values) - 1 else {"label": "_"})
        drawn = _draw(ax, along.positions, values[line], errors[line], is_sampled, options)
        legend.series.append(Series(run, key, name, is_sampled, drawn, set(style)))
    if along.label != "time" and ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(plt.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    is_mixed = len({series.run["quantity"] for series in legend.series}) > 1
    mixed_label = "bits" if shown.label.endswith("(bits)") else ""
    ax.set(xlabel=label_of(along), ylabel=mixed_label if is_mixed else shown.label)
    legend.restyle(ax)
    return ax


def _draw(
    ax: "Axes",
    xs: np.ndarray,
    ys: np.ndarray,
    errors: np.ndarray,
    is_sampled: bool,
    options: Keywords,
) -> Drawn:
    late, colour = np.isinf(xs), {"color": options["color"]}
    order = np.argsort(xs, kind="stable")[: np.count_nonzero(~late)]
    limits, xs, ys, errors = ys[late], xs[order], ys[order], errors[order]
    if is_sampled:
        finite, bars = np.isfinite(ys), np.where(np.isfinite(errors), errors, 0)
        markers: Keywords = {"marker": "o", "linestyle": "none", "markersize": 4, "capsize": 2}
        handle = ax.errorbar(xs[finite], ys[finite], bars[finite], **markers | options)
        drawn = Drawn(handle.lines[0], handle, list(handle.get_children()))
        # An estimate at or below zero has no entropy: it is an arrow at the top, not a gap.
        for x in xs[np.isinf(ys)]:
            top = ax.get_xaxis_transform()
            drawn.tinted.extend(ax.plot(x, 0.98, marker="^", transform=top, **colour))
    else:
        markers = {"marker": "o"} if len(set(xs)) == 1 else {}
        (line,) = ax.plot(xs, ys, **markers | options)
        drawn = Drawn(line, line, [line])
        if errors.any():
            band = ax.fill_between(xs, ys - errors, ys + errors, alpha=0.3, lw=0, **colour)
            drawn.tinted.append(band)
    if len(limits):
        drawn.tinted.append(ax.axhline(limits[0], linestyle=":", linewidth=1, **colour))
    return drawn
