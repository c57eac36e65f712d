"""Page curves as pictures."""

import re
import warnings
from typing import TYPE_CHECKING

import numpy as np

from ..support import checks
from ..support.checks import Keywords
from ..support.files import Record
from .data import CurveData, is_unentangled, rounding_in
from .lines import Axis, Quantity, axis_of_points, draw_lines, pyplot
from .tables import subsystem_labels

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


def plot(
    curves: CurveData, kind: str | None, quantity: str, ax: "Axes | None", style: Keywords
) -> "Axes":
    """Draw one quantity against size, or against depth or time."""
    (part, labels), shown = subsystem_labels(curves), _quantity(curves, quantity)
    if style.get("alpha") in curves.renyi:
        order = f"{style['alpha']:g}"
        warnings.warn(
            f"alpha={order} is Matplotlib's opacity; for that order of entropy give "
            f"quantity='{'entropy' if curves.entropy else 'renyi'}[{order}]'",
            stacklevel=3,
        )
    if kind is None:
        is_growth = len(labels) == 1 and np.isfinite(axis_of_points(curves).positions).sum() > 1
    else:
        is_growth = checks.choice("kind", kind, ("page", "growth")) == "growth"
    sizes = curves.sizes
    keys: list[tuple[float, ...]] = (
        [(size,) for size in sizes] if part == "size" else _listed(curves)
    )
    subsystems = Axis("subsystem size", sizes, [(part, text) for text in labels], keys)
    # Subsystems of one size make no curve.
    is_scattered = not is_growth and part != "size" and len(set(sizes)) < len(sizes)
    if is_scattered:
        style = pyplot().matplotlib.cbook.normalize_kwargs(style, pyplot().Line2D)
        style = {"linestyle": "none", "marker": "o"} | style
    amplitudes = _dicke_amplitudes(curves.inputs["state"])
    ax = draw_lines(curves, shown, subsystems, is_growth, ax, style, amplitudes=amplitudes)
    if is_scattered:
        count = len(shown.values)
        _name_points(ax, np.tile(sizes, count), shown.values.ravel(), labels * count)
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


def _quantity(curves: CurveData, text: str) -> Quantity:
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
    if alpha is None:
        values, errors = getattr(curves, name), getattr(curves, f"{name}_stderr", np.zeros(shape))
    else:
        values, errors = (
            np.broadcast_to(getattr(curves, field)[alpha].reshape(shape[0], -1), shape)
            for field in (name, f"{name}_stderr")
        )
    if curves.samples is None and name in ("renyi2", "purity", "ipr"):
        errors = curves.truncation_error * (1 if name == "renyi2" else np.log(2) * values)
    if is_unentangled(curves) and name != "truncation_error":
        # Matplotlib would magnify the rounding error until it filled the axes.
        exact, rounding = float(name in ("purity", "ipr")), rounding_in(curves)
        if np.abs(values - exact).max() < rounding:
            values, errors = np.full(shape, exact), np.where(errors < rounding, 0, errors)
    label = _Y_LABELS[name].replace("ALPHA", f"{alpha or 0:g}".replace("inf", r"\infty"))
    return Quantity(matches[0], label, values, errors)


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
