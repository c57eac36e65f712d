"""How far two spreading results are apart. Values lie from −1 to 1, so errors are absolute."""

import numpy as np

from .. import scores, verdicts
from ..draws import mean_and_stderr
from ..scores import Estimate
from ..tables import Block, axis_of, method_line, point_label
from ..verdicts import Cells, Evidence
from .data import MEASURED, SpreadingData

# A draw that the front has reached lies 2 away from those that it has not. A little more keeps the
# scores honest where a sample has met only a few of them.
_REACH = 2.5
_MOST_ROWS = 12


def evidence(
    a: SpreadingData, b: SpreadingData, rows: list[np.ndarray], tolerance: float
) -> Evidence:
    """Score all three means, draw by draw if there are paired ``rows``."""
    cells = verdicts.shared_cells(a, b, [a.inputs["sites"], b.inputs["sites"]], "site")
    sides = [_estimates(a, b, cells, rows, name) for name in MEASURED]
    first, second = (_stacked([pair[side] for pair in sides]) for side in (0, 1))
    found = dict(zip(MEASURED, scores.scores(first, second), strict=True))
    threshold, gaps = (
        verdicts.threshold_for([first, second], first.mean.size),
        np.abs(second.mean - first.mean),
    )
    resolution, needed = float(np.max(gaps + _widths(first, second, threshold))), None
    samples = min((side.samples for side in (first, second) if side.samples), default=0)
    if samples and resolution > tolerance and verdicts.largest_score(found) <= threshold:
        needed = verdicts.rounded_samples(
            samples * _factor_needed(first, second, threshold, tolerance)
        )
    is_untouched = all(point == 0 for point in np.take(axis_of(a)[1], cells[0][0]).flat)
    return Evidence(found, threshold, resolution, needed, is_untouched, _table(a, b, cells, found))


def _estimates(
    a: SpreadingData, b: SpreadingData, cells: Cells, rows: list[np.ndarray], name: str
) -> list[Estimate]:
    """Once paired, a stands as exact, and b has the whole error of their difference."""
    if rows:
        first, second = (
            getattr(result.draws, name)[own][:, *index]
            for result, own, index in zip((a, b), rows, cells, strict=True)
        )
        stderr = mean_and_stderr(second - first)[1]
        parts = [(first.mean(axis=0), 0 * stderr, None), (second.mean(axis=0), stderr, len(first))]
    else:
        parts = [
            (getattr(own, name)[index], getattr(own, f"{name}_stderr")[index], own.samples)
            for own, index in zip((a, b), cells, strict=True)
        ]
    return [
        Estimate(*part, reach=_REACH, blur=scores.ROUNDING + own.truncation_error[index])
        for part, own, index in zip(parts, (a, b), cells, strict=True)
    ]


def _stacked(estimates: list[Estimate]) -> Estimate:
    means, errors = np.array([[own.mean, own.stderr] for own in estimates]).swapaxes(0, 1)
    return Estimate(means, errors, estimates[0].samples, reach=_REACH, blur=estimates[0].blur)


def _widths(first: Estimate, second: Estimate, threshold: float) -> np.ndarray:
    """Return the gap Δ at which a score reaches the threshold: Δ² = variance + slope · Δ."""
    variance = threshold**2 * sum(own.stderr**2 + own.blur**2 for own in (first, second))
    slope = threshold**2 * sum(_REACH / (2 * own.samples) for own in (first, second) if own.samples)
    return (slope + np.sqrt(slope**2 + 4 * variance)) / 2


def _factor_needed(first: Estimate, second: Estimate, threshold: float, goal: float) -> float:
    """Allow for a gap of three standard errors, as the worst of many values is likely to have."""
    worst = np.unravel_index([np.argmax(np.hypot(first.stderr, second.stderr))], first.mean.shape)
    first, second = (
        Estimate(own.mean[worst], own.stderr[worst], own.samples, blur=np.max(own.blur))
        for own in (first, second)
    )
    for factor in np.geomspace(1.5, 1e12, 100):
        more = first.with_more_samples(factor), second.with_more_samples(factor)
        if 3 * np.hypot(more[0].stderr, more[1].stderr) + _widths(*more, threshold) <= goal:
            return float(factor)
    return np.inf


def _table(
    a: SpreadingData, b: SpreadingData, cells: Cells, found: dict[str, np.ndarray]
) -> list[Block]:
    """A light cone has thousands of values, so only those that differ most are listed."""
    titles = verdicts.titles_of(a, b, [a.truncation_error, b.truncation_error])
    side = int(axis_of(a)[0] == "point")
    (axis, points), sizes = axis_of((a, b)[side]), np.abs(list(found.values()))
    lines = [["array", axis, "site", *titles, "z"]]
    for place in np.argsort(-sizes, axis=None, kind="stable")[:_MOST_ROWS]:
        array, row, column = np.unravel_index(place, sizes.shape)
        name, at = MEASURED[array], [(own[0][row, 0], own[1][0, column]) for own in cells]
        values = (
            f"{getattr(own, name)[cell]:z.4f}"
            + f" ± {getattr(own, name + '_stderr')[cell]:.4f}" * bool(own.samples)
            for own, cell in zip((a, b), at, strict=True)
        )
        where = point_label(points[at[side][0]]), str(a.inputs["sites"][at[0][1]])
        lines.append([name, *where, *values, verdicts.score_text(float(found[name][row, column]))])
    return [
        *verdicts.heading(
            a, b, titles, [method_line(own, own.truncation_error, "") for own in (a, b)]
        ),
        lines,
        f"These are the {len(lines) - 1} of {sizes.size:,} values that differ most; z is the gap "
        "in standard errors, which are widened where rare circuits could matter.",
    ]
