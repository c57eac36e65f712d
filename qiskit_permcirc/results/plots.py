"""Results as pictures."""

import re
import warnings
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..support import checks
from ..support.checks import Keywords
from ..support.files import Record
from .columns import question_fields
from .data import CurveData
from .legend import Drawn, Legend, Series
from .tables import axis_of, point_label, subsystem_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Y_LABELS = {
    "renyi2": r"annealed $S_2 = -\log_2$ mean purity (bits)",
    "purity": "mean purity",
    "ipr": "mean inverse participation ratio",
    "purity_variance": "variance of the purity over circuits",
    "truncation_error": "truncation error (bits)",
    "renyi": r"annealed $S_{ALPHA}$ (bits)",
    "entropy": r"quenched entropy: mean $S_{ALPHA}$ (bits)",
    "participation": r"mean participation entropy, $\alpha = ALPHA$ (bits)",
    "total_participation": r"participation entropy of the whole, $\alpha = ALPHA$ (bits)",
}


class _Quantity(NamedTuple):
    name: str
    label: str
    values: np.ndarray
    errors: np.ndarray


def pyplot() -> ModuleType:
    """Import Matplotlib, which only plots need."""
    return checks.import_extra("matplotlib.pyplot", "plot", "plotting")


def plot(curves: CurveData, kind: str, quantity: str, ax: "Axes | None", style: Keywords) -> "Axes":
    """Draw solved values as lines, and sampled ones as markers with error bars."""
    (axis, points), (part, labels) = axis_of(curves), subsystem_labels(curves)
    shown, values_of = _quantity(curves, quantity), list[tuple[float, ...]]()
    if style.get("alpha") in curves.renyi:
        order = f"{style['alpha']:g}"
        warnings.warn(
            f"alpha={order} is Matplotlib's opacity; for that order of entropy give "
            f"quantity='{'entropy' if curves.entropy else 'renyi'}[{order}]'",
            stacklevel=3,
        )
    if checks.choice("kind", kind, ("page", "growth")) == "page":
        xs, x_label, values, errors = curves.sizes, "subsystem size", shown.values, shown.errors
        names = [("" if axis == "point" else axis, point_label(point)) for point in points]
        values_of = [(np.inf, 0) if axis == "point" else (float(f"{p:.12g}"),) for p in points]
    elif axis == "point" or np.isinf(points).all():
        raise ValueError("kind='growth' needs finite depths or times; use kind='page'")
    else:
        xs, x_label = np.array(points, dtype=float), axis
        values, errors, names = shown.values.T, shown.errors.T, [(part, text) for text in labels]
        values_of = [(size,) for size in curves.sizes] if part == "size" else _listed(curves)

    plt = pyplot()
    ax = plt.subplots(layout="constrained")[1] if ax is None else ax
    style = plt.matplotlib.cbook.normalize_kwargs(style, plt.Line2D)
    # Subsystems of one size make no curve.
    is_scattered = x_label == "subsystem size" and part != "size" and len(set(xs)) < len(xs)
    style = ({"linestyle": "none", "marker": "o"} if is_scattered else {}) | style
    run = question_fields(curves) | {
        "quantity": shown.name,
        "amplitudes": _dicke_amplitudes(curves.inputs["state"]),
        "backend": curves.inputs.get("backend"),
    }
    legend, is_sampled = Legend.of(ax), curves.samples is not None
    if legend.series and legend.x_label != x_label:
        warnings.warn(
            f"these axes already show curves against {legend.x_label}, and this one is against "
            f"{x_label}; draw it on other axes",
            stacklevel=3,
        )
    legend.x_label = x_label
    for line, (value, name) in enumerate(zip(values_of, names, strict=True)):
        options = {"color": "C0"} | style | ({} if line == len(names) - 1 else {"label": "_"})
        drawn = _draw(ax, xs, values[line], errors[line], is_sampled, options)
        legend.series.append(Series(run, value, name, is_sampled, drawn, set(style)))
    if is_scattered:
        _name_points(ax, np.tile(xs, len(values)), values.ravel(), labels * len(values))
    if x_label != "time" and ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(plt.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    is_mixed = len({series.run["quantity"] for series in legend.series}) > 1
    mixed_label = "bits" if shown.label.endswith("(bits)") else ""
    x_unit = " (gates per qubit)" if x_label == "time" else ""
    ax.set(xlabel=x_label + x_unit, ylabel=mixed_label if is_mixed else shown.label)
    legend.restyle(ax)
    return ax


def _dicke_amplitudes(state: Record) -> str | None:
    """A superposition's label has only its weights."""
    pairs = state.get("amplitudes", ()) if state.get("kind") == "dicke" else ()
    texts = [f"{complex(real, imag) if imag else real:.3g}" for real, imag in pairs]
    return ", ".join(texts) if 1 < len(texts) <= 4 else None


def _listed(curves: CurveData) -> list[tuple[float, ...]]:
    """The first qubits go by their number, however they were asked for."""
    return [
        (len(qubits), *(sorted(qubits) if max(qubits, default=0) >= len(qubits) else ()))
        for qubits in curves.subsystems
    ]


def _quantity(curves: CurveData, text: str) -> _Quantity:
    stored: dict[str, tuple[str, float | None]] = {}
    for name in _Y_LABELS:
        values = getattr(curves, name)
        if isinstance(values, np.ndarray):
            stored[name] = name, None
        else:
            stored |= {f"{name}[{alpha:g}]": (name, alpha) for alpha in values or ()}
    wanted = re.sub(r"\s|\.0+(?=])", "", str(text).lower())
    matches = [key for key, (name, _) in stored.items() if wanted in (key, name)]
    if len(matches) != 1:
        raise ValueError(f"quantity must be one of {', '.join(map(repr, stored))}; got {text!r}")
    (name, alpha), shape = stored[matches[0]], curves.purity.shape
    values = getattr(curves, name)
    errors: Any = getattr(curves, f"{name}_stderr", np.zeros(shape))
    if alpha is not None:
        values, errors = (
            np.broadcast_to(by_alpha[alpha].reshape(shape[0], -1), shape)
            for by_alpha in (values, errors)
        )
    elif curves.samples is None and name in ("renyi2", "purity", "ipr"):
        errors = curves.truncation_error * (1 if name == "renyi2" else np.log(2) * values)
    label = _Y_LABELS[name].replace("ALPHA", f"{alpha or 0:g}".replace("inf", r"\infty"))
    return _Quantity(matches[0], label, values, errors)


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


def _name_points(ax: "Axes", xs: np.ndarray, ys: np.ndarray, labels: list[str]) -> None:
    """Name each point together with any that it would hide, unless its name is there already."""
    named, finite = [text for text in ax.texts if hasattr(text, "xy")], np.isfinite(ys)
    step = np.ptp(ys[finite]) / 25 if finite.any() else 0
    groups: list[tuple[tuple[float, float], list[str]]] = []
    for x, y, label in sorted(zip(xs[finite], ys[finite], np.array(labels)[finite], strict=True)):
        if any(label in text.get_text() and abs(text.xy[1] - y) <= 2 * step for text in named):
            continue
        if groups and groups[-1][0][0] == x and y - groups[-1][0][1] <= step:
            groups[-1][1].append(label)
        else:
            groups.append(((x, y), [label]))
    for place, names in groups:
        text = "\n".join(dict.fromkeys(reversed(names)))  # in the order of the points
        beside: Keywords = {"textcoords": "offset points", "va": "center", "fontsize": "small"}
        ax.annotate(text, place, (6, 0), **beside)
    ax.set_xmargin(0.2)
