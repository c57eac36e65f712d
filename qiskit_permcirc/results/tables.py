"""Results as text."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from ..support.printing import printable
from .data import CurveData

Table = Sequence[Sequence[str]]  # with its header first
Block = str | Table

_MAX_POINTS, _MAX_SUBSYSTEMS = 7, 17


def axis_of(curves: CurveData) -> tuple[str, list[Any]]:
    """Return the name and the values of the first axis."""
    if curves.depths is not None:
        return "depth", curves.depths.tolist()
    if curves.times is not None:
        return "time", curves.times.tolist()
    return "point", ["global"]


def point_label(value: float | str) -> str:
    """Return a depth or time as short text."""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def subsystem_labels(curves: CurveData) -> tuple[str, list[str]]:
    """Return the name and the entries of the second axis."""
    if "sizes" in curves.inputs:
        return "size", [str(size) for size in curves.inputs["sizes"]]
    return "subsystem", [str(qubits) for qubits in curves.inputs["subsystems"]]


def question_line(curves: CurveData) -> str:
    """Return what was computed."""
    inputs, ensemble = curves.inputs, curves.inputs["ensemble"]
    sites = "qubits" if inputs["local_dim"] == 2 else f"sites of dimension {inputs['local_dim']}"
    parts = [f"{ensemble['name']} {ensemble['gate']}", f"{curves.num_qubits} {sites}"]
    if ensemble.get("periodic"):
        parts.append("periodic")
    if "k" in ensemble:
        parts.append(f"k={ensemble['k']}")
    parts.append(f"state {inputs['state']['label']}")
    if noise := inputs.get("noise"):
        parts.append(f"depolarizing p={noise['p']:g}" if "p" in noise else "device noise")
    return ", ".join(parts)


def method_line(curves: CurveData) -> str:
    """Return how it was computed."""
    if curves.samples is not None:
        return f"{curves.method} ({curves.samples} samples, seed {curves.seed})"
    if curves.truncation_error.any():
        return f"{curves.method} (truncated, by about {curves.truncation_error.max():.1e} bits)"
    return f"{curves.method} (exact)"


def summary(curves: CurveData, whole: bool = False) -> str:
    """Return the headline and the tables, thinned to fit a screen unless ``whole``."""
    return as_text(blocks(curves, whole))


def blocks(curves: CurveData, whole: bool = False) -> list[Block]:
    """Return the parts of a summary."""
    axis, points = axis_of(curves)
    name, labels = subsystem_labels(curves)
    columns = _spread(len(points), len(points) if whole else _MAX_POINTS)
    lines = _spread(len(labels), len(labels) if whole else _MAX_SUBSYSTEMS)
    header = [name, *(f"{axis} {point_label(points[p])}" for p in columns)]

    def cells(means: np.ndarray, errors: np.ndarray) -> list[str]:
        if curves.samples is None:
            return [f"{means[p]:z.4f}" for p in columns]
        return [f"{means[p]:z.4f} ± {errors[p]:.4f}" for p in columns]

    def table(means: np.ndarray, errors: np.ndarray) -> Table:
        return [header, *([labels[s], *cells(means[:, s], errors[:, s])] for s in lines)]

    caption = "renyi2, the annealed entropy −log₂(mean purity), in bits"
    if len(columns) * len(lines) < curves.purity.size:
        caption += f" (a selection of {len(points)} × {len(labels)} values)"
    parts: list[Block] = [
        f"PageCurves: {question_line(curves)}; {method_line(curves)}",
        caption,
        table(curves.renyi2, curves.renyi2_stderr),
    ]
    for alpha, means in curves.entropy.items():
        parts.append(f"entropy[{alpha:g}], the quenched entropy: the mean of S_α, in bits")
        parts.append(table(means, curves.entropy_stderr[alpha]))
    for alpha in sorted(curves.renyi.keys() - curves.entropy.keys() - {2}):
        parts.append(f"renyi[{alpha:g}], the annealed entropy log₂(mean Tr ρ^α)/(1 − α), in bits")
        parts.append(table(curves.renyi[alpha], curves.renyi_stderr[alpha]))
    return [*parts, *(f"note: {note}" for note in curves.notes)]


def as_text(parts: Sequence[Block]) -> str:
    """Return lines and tables for a terminal."""
    return "\n".join(printable(p) if isinstance(p, str) else aligned(p) for p in parts)


def as_html(parts: Sequence[Block]) -> str:
    """Return lines and tables for a notebook."""

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    def table(rows: Table) -> str:
        body = "".join(row(cells, "td") for cells in rows[1:])
        return f"<table><thead>{row(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"

    return "".join(f"<div>{escape(p)}</div>" if isinstance(p, str) else table(p) for p in parts)


def aligned(rows: Table) -> str:
    """Return cells as right-aligned columns."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def _spread(count: int, most: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
