"""Results as text."""

from collections.abc import Sequence
from html import escape

import numpy as np

from ..support.printing import printable
from .data import CurveData, Result

Table = Sequence[Sequence[str]]  # with its header first
Block = str | Table

_MAX_POINTS, _MAX_SUBSYSTEMS = 7, 17


def axis_of(curves: Result) -> tuple[str, list[float | str]]:
    """Return the name and the values of the first axis."""
    if curves.depths is not None:
        return "depth", list(curves.inputs["depths"])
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


def question_line(curves: Result) -> str:
    """Return what was computed."""
    inputs, ensemble = curves.inputs, curves.inputs["ensemble"]
    q = inputs.get("local_dim", 2)
    sites = "qubits" if q == 2 else f"sites of dimension {q}"
    parts = [f"{ensemble['name']} {ensemble['gate']}", f"{curves.num_qubits} {sites}"]
    if ensemble.get("periodic"):
        parts.append("periodic")
    if "k" in ensemble:
        parts.append(f"k={ensemble['k']}")
    if monitor := ensemble.get("monitor"):
        then = f" then {monitor['then']}" * bool(monitor["then"])
        parts.append(f"measured at rate {monitor['rate']:g}{then}")
    if "state" in inputs:
        parts.append(f"state {inputs['state']['label']}")
    else:
        parts.append(f"{inputs['perturbation']} on site {inputs['site']}, probe {inputs['probe']}")
    if noise := inputs.get("noise"):
        parts.append(f"depolarizing p={noise['p']:g}" if "p" in noise else "device noise")
    return ", ".join(parts)


def method_line(result: Result, truncation_error: np.ndarray, unit: str = " bits") -> str:
    """Return how it was computed."""
    if result.samples is not None:
        return f"{result.method} ({result.samples} samples, seed {result.seed})"
    if truncation_error.any():
        return f"{result.method} (truncated, by about {truncation_error.max():.1e}{unit})"
    return f"{result.method} (exact)"


class Grid:
    """Lays arrays ``[point, row]`` out as tables, thinned to fit a screen unless ``whole``.

    Attributes:
        remark: Says so if the tables leave values out.
    """

    def __init__(self, result: Result, name: str, labels: Sequence[str], whole: bool) -> None:
        (axis, points), self._labels = axis_of(result), labels
        self._columns = _spread(len(points), len(points) if whole else _MAX_POINTS)
        self._rows = _spread(len(labels), len(labels) if whole else _MAX_SUBSYSTEMS)
        self._header = [name, *(f"{axis} {point_label(points[p])}" for p in self._columns)]
        self._is_sampled = result.samples is not None
        is_thinned = len(self._columns) * len(self._rows) < len(points) * len(labels)
        self.remark = f" (a selection of {len(points)} × {len(labels)} values)" * is_thinned

    def __call__(self, means: np.ndarray, errors: np.ndarray) -> Table:
        def cell(point: int, row: int) -> str:
            return f"{means[point, row]:z.4f}" + f" ± {errors[point, row]:.4f}" * self._is_sampled

        rows = ([self._labels[row], *(cell(p, row) for p in self._columns)] for row in self._rows)
        return [self._header, *rows]


def blocks(curves: CurveData, whole: bool = False) -> list[Block]:
    """Return the headline and the tables of Page curves."""
    table = Grid(curves, *subsystem_labels(curves), whole)
    parts: list[Block] = [
        f"PageCurves: {question_line(curves)}; {method_line(curves, curves.truncation_error)}",
        "renyi2, the annealed entropy −log₂(mean purity), in bits" + table.remark,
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
