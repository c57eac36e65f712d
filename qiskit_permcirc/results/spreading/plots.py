"""Spreading as a heat map, or as curves."""

from typing import TYPE_CHECKING

import numpy as np

from ...support import checks
from ...support.checks import Keywords
from ..lines import Axis, Quantity, axis_of_points, draw_lines, label_of, pyplot
from .data import ARRAYS, SpreadingData

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PROFILES = 4


def plot(
    result: SpreadingData, kind: str | None, quantity: str, ax: "Axes | None", style: Keywords
) -> "Axes":
    """Draw one array. Truncation shows as a band round a solved curve."""
    name, sites, points = (
        checks.choice("quantity", quantity, ARRAYS),
        result.sites,
        axis_of_points(result),
    )
    errors = getattr(result, f"{name}_stderr") + result.truncation_error
    shown = Quantity(name, name, getattr(result, name), errors)
    count = np.isfinite(points.positions).sum()
    if kind is None and len(sites) == 1 and count > 1:
        kind = "growth"
    elif kind is None:
        kind = "map" if count > _MOST_PROFILES else "profiles"
    kind = checks.choice("kind", kind, ("map", "profiles", "growth"))
    along = Axis("site", sites, [("site", str(site)) for site in sites], [(j,) for j in sites])
    if kind != "map":
        return draw_lines(result, shown, along, kind == "growth", ax, style)
    if not count:
        raise ValueError("kind='map' needs finite depths or times; use kind='profiles'")
    plt = pyplot()
    ax = plt.subplots(layout="constrained")[1] if ax is None else ax
    (xs, columns), (ys, rows) = (
        np.unique(own, return_index=True) for own in (sites, points.positions)
    )
    rows, ys = rows[np.isfinite(ys)], ys[np.isfinite(ys)]
    values = shown.values[np.ix_(rows, columns)]
    options: Keywords = {"rasterized": True, **style}
    mesh = ax.pcolormesh(_edges(xs), _edges(ys), values, **options)
    ax.figure.colorbar(mesh, ax=ax, label=name)
    ax.set(xlabel="site", ylabel=label_of(points))
    for axis in (ax.xaxis, ax.yaxis)[: 1 if points.label == "time" else 2]:
        axis.set_major_locator(plt.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    return ax


def _edges(centres: np.ndarray) -> np.ndarray:
    gaps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    return np.concatenate(
        [centres[:1] - gaps[0] / 2, centres[:-1] + gaps / 2, centres[-1:] + gaps[-1] / 2]
    )
