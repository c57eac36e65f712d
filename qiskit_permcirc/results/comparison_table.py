"""Two results side by side, as text."""

import numpy as np

from .curves import PageCurves
from .tables import Block, axis_of, method_line, point_label, subsystem_labels
from .verdicts import Cells, heading, score_text, titles_of


def comparison_table(
    a: PageCurves,
    b: PageCurves,
    cells: Cells,
    z_scores: np.ndarray,
    ipr_z_scores: np.ndarray,
    threshold: float,
) -> list[Block]:
    """Return what was compared and a row for each cell, but for those that are 1 in both."""
    titles = titles_of(a, b, [a.truncation_error, b.truncation_error])
    sides = list(zip(titles, (a, b), cells, strict=True))
    side = int(axis_of(a)[0] == "point")
    (axis, points), (name, labels) = axis_of((a, b)[side]), subsystem_labels(a)
    rows, parts = cells[side][0].ravel(), cells[0][1].ravel()
    columns = [
        [axis, *(point_label(points[p]) for p in rows for _ in parts)],
        [name, *(labels[s] for _ in rows for s in parts)],
    ]
    for quantity, field, form in (("purity", "purity", "#.4g"), ("S₂", "renyi2", "z.3f")):
        for title, curves, index in sides:
            columns.append([f"{title} {quantity}", *_entries(curves, index, field, form)])
    columns += [
        ["z", *map(score_text, z_scores.flat)],
        ["ipr z", *map(score_text, ipr_z_scores.flat)],
    ]

    fails = np.fmax(np.abs(z_scores), np.abs(ipr_z_scores)) > threshold
    shown = fails | ~both_one(a, b, cells)
    header, *body = zip(*columns, strict=True)
    body = [row for row, keep in zip(body, shown.flat, strict=True) if keep or not shown.any()]
    return [
        *heading(a, b, titles, [method_line(own, own.truncation_error) for own in (a, b)]),
        [header, *body],
        "S₂ = −log₂(mean purity) in bits; z is the purity gap in (widened) standard",
        "errors, and ipr z is the same for the inverse participation ratio Σ p(s)².",
    ]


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
