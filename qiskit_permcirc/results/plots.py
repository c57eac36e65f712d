"""Results as pictures."""

from typing import Any

import numpy as np

from ..support import checks
from .data import CurveData
from .tables import axis_of, point_label, subsystem_labels

_MAX_LEGEND_ENTRIES = 12


def pyplot() -> Any:
    """Import Matplotlib, which only plots need."""
    return checks.import_extra("matplotlib.pyplot", "plot", "plotting")


def plot(curves: CurveData, kind: str, ax: Any, style: dict[str, Any]) -> Any:
    """Draw exact values as lines, and sampled ones as markers with error bars."""
    axis, points = axis_of(curves)
    if checks.choice("kind", kind, ("page", "growth")) == "page":
        xs, x_label = curves.sizes, "subsystem size"
        names = ["global" if axis == "point" else f"{axis} {point_label(p)}" for p in points]
        values, errors, band = curves.renyi2, curves.renyi2_stderr, curves.truncation_error
    elif axis == "point" or np.isinf(points).all():
        raise ValueError("kind='growth' needs finite depths or times; use kind='page'")
    else:
        xs, x_label = np.array(points, dtype=float), axis
        name, labels = subsystem_labels(curves)
        names = [f"{name} {label}" for label in labels]
        values, errors, band = curves.renyi2.T, curves.renyi2_stderr.T, curves.truncation_error.T

    plt = pyplot()
    if ax is None:
        _, ax = plt.subplots(layout="constrained")
    order, late = np.argsort(xs, kind="stable"), np.isinf(xs)
    order = order[~late[order]]
    # Colours go by position, so that a second result on the same axes matches the first.
    colours = plt.get_cmap("viridis")(np.linspace(0, 0.85, len(names)))
    stride = -(-len(names) // _MAX_LEGEND_ENTRIES)
    for line, (name, ys, error) in enumerate(zip(names, values, errors, strict=True)):
        options = {"color": colours[line], **style, "label": None}
        if "label" in style:
            options["label"] = style["label"] if line == len(names) - 1 else None
        elif line % stride == 0 and name not in ax.get_legend_handles_labels()[1]:
            options["label"] = name
        if curves.samples is None:
            lone = {"marker": "o"} if len(set(xs[order])) < len(order) or len(order) == 1 else {}
            ax.plot(xs[order], ys[order], **lone | options)
            if band[line].any():
                edges = (ys[order] + sign * band[line, order] for sign in (-1, 1))
                ax.fill_between(xs[order], *edges, color=options["color"], alpha=0.3, linewidth=0)
        else:
            _draw_estimates(ax, xs[order], ys[order], error[order], options)
        if late.any():
            ax.axhline(ys[late][0], color=options["color"], linestyle=":", linewidth=1)
    if x_label != "time":
        ax.xaxis.get_major_locator().set_params(integer=True)
    ax.set(xlabel=x_label, ylabel=r"$-\log_2$ mean purity (bits)")
    if ax.get_legend_handles_labels()[1]:
        ax.legend(fontsize="small", frameon=False)
    return ax


def _draw_estimates(
    ax: Any, xs: np.ndarray, ys: np.ndarray, errors: np.ndarray, options: dict[str, Any]
) -> None:
    finite = np.isfinite(ys)
    markers = {"marker": "o", "linestyle": "none", "markersize": 4, "capsize": 2}
    bars = np.where(np.isfinite(errors), errors, 0)
    ax.errorbar(xs[finite], ys[finite], bars[finite], **markers | options)
    # An estimate at or below zero has no entropy: it is an arrow at the top, not a gap.
    top = ax.get_xaxis_transform()
    for x in xs[~finite]:
        ax.plot(x, 0.98, marker="^", color=options["color"], transform=top)
