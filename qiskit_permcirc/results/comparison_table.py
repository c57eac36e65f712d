"""Two results side by side, as text."""

import numpy as np

from .curves import PageCurves
from .tables import Block, axis_of, method_line, point_label, question_line, subsystem_labels

Cells = list[tuple[np.ndarray, ...]]  # for a and for b, an index that picks the shared cells


def comparison_table(
    a: PageCurves,
    b: PageCurves,
    cells: Cells,
    z_scores: np.ndarray,
    ipr_z_scores: np.ndarray,
    threshold: float,
) -> list[Block]:
    """Return what was compared and a row for each cell, but for those that are 1 in both."""
    titles = [_title(a), _title(b)]
    if titles[0] == titles[1]:
        titles = ["a", "b"]
    sides = list(zip(titles, (a, b), cells, strict=True))
    side = int(axis_of(a)[0] == "point")
    (axis, points), (name, labels) = axis_of((a, b)[side]), subsystem_labels(a)
    rows, parts = cells[side][0].ravel(), cells[0][1].ravel()
    columns = [
        [axis, *(point_label(points[p]) for p in rows for _ in parts)],
        [name, *(labels[s] for _ in rows for s in parts)],
    ]
    for heading, field, form in (("purity", "purity", "#.4g"), ("S₂", "renyi2", "z.3f")):
        for title, curves, index in sides:
            columns.append([f"{title} {heading}", *_entries(curves, index, field, form)])
    for heading, values in (("z", z_scores), ("ipr z", ipr_z_scores)):
        columns.append(
            [heading, *(f"{z:z.1f}" if abs(z) < 1e4 else f"{z:.0e}" for z in values.flat)]
        )

    fails = np.fmax(np.abs(z_scores), np.abs(ipr_z_scores)) > threshold
    shown = fails | ~both_one(a, b, cells)
    header, *body = zip(*columns, strict=True)
    body = [row for row, keep in zip(body, shown.flat, strict=True) if keep or not shown.any()]
    if question_line(a) == question_line(b):
        lines = [question_line(a), *(f"{title}: {method_line(c)}" for title, c, _ in sides)]
    else:
        lines = [f"{title}: {question_line(c)}; {method_line(c)}" for title, c, _ in sides]
    return [
        *lines,
        *(f"note: {note}" for note in dict.fromkeys((*a.notes, *b.notes))),
        [header, *body],
        "S₂ = −log₂(mean purity) in bits; z is the gap in (widened) standard errors.",
    ]


def _title(curves: PageCurves) -> str:
    if curves.samples is not None:
        return "sampled"
    return "solved" if curves.truncation_error.any() else "exact"


def _entries(curves: PageCurves, index: tuple[np.ndarray, ...], field: str, form: str) -> list[str]:
    means, errors = (getattr(curves, name)[index].flat for name in (field, f"{field}_stderr"))
    if curves.samples is None:
        return [f"{mean:{form}}" for mean in means]
    small = ".1e" if field == "purity" else ".3f"
    usual = ".4f" if field == "purity" else ".3f"
    return [
        f"{mean:{form}} ± {error:{usual if abs(mean) > 0.01 else small}}"
        for mean, error in zip(means, errors, strict=True)
    ]


def both_one(a: PageCurves, b: PageCurves, cells: Cells) -> np.ndarray:
    """Return where both purities are 1, as for an empty subsystem or all of a pure state."""
    return np.maximum(np.abs(a.purity[cells[0]] - 1), np.abs(b.purity[cells[1]] - 1)) < 1e-12
