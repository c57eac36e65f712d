"""What every comparison does: match points and draws, set a threshold, and word the verdict."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from .data import Result
from .scores import Estimate
from .tables import Block, axis_of, question_line

Cells = list[tuple[np.ndarray, ...]]  # for a and for b, an index that picks the shared cells

_FALSE_ALARM_RATE = 0.01


class Evidence(NamedTuple):
    """What two results show.

    Attributes:
        scores: For each array, b − a in standard errors.
        is_untouched: Whether no compared value has felt a gate.
        table: The two side by side.
    """

    scores: dict[str, np.ndarray]
    threshold: float
    resolution: float
    samples_needed: int | None
    is_untouched: bool
    table: list[Block]


def shared_cells(a: Result, b: Result, keys: Sequence[Sequence[Hashable]], name: str) -> Cells:
    """Return the points that both have, and the subsystems or sites whose ``keys`` they share."""
    if (a.num_qubits, a.inputs.get("local_dim")) != (b.num_qubits, b.inputs.get("local_dim")):
        raise ValueError("a and b have different num_qubits or local_dim; compare like with like")
    (axis_a, points_a), (axis_b, points_b) = axis_of(a), axis_of(b)
    if "point" in (axis_a, axis_b):
        points = list(np.ndindex(len(points_a), len(points_b)))
    else:
        points = _matches(
            [_point_key(axis_a, p) for p in points_a], [_point_key(axis_b, p) for p in points_b]
        )
    parts = _matches(*keys)
    if not points or not parts:
        what = name if points else "depth or time"
        raise ValueError(f"a and b share no {what}; ask both for the same ones")
    return [np.ix_([p[side] for p in points], [s[side] for s in parts]) for side in (0, 1)]


def shared_draws(a: Result, b: Result) -> list[np.ndarray]:
    """Return each result's rows of the circuits that both drew, if there are enough to pair."""
    first, second = (
        (own.seed, own.inputs["ensemble"], own.inputs.get("state", {}) | {"label": ""})
        for own in (a, b)
    )
    draws = [getattr(own, "draws", None) for own in (a, b)]
    if draws[0] is None or draws[1] is None or first != second:
        return []
    _, *rows = np.intersect1d(draws[0].numbers, draws[1].numbers, return_indices=True)
    return rows if len(rows[0]) > 1 else []


def threshold_for(sides: Sequence[Estimate], count: int) -> float:
    """Return the score that none of ``count`` exceeds, in 99 honest runs of 100."""
    degrees = min((side.samples - 1 for side in sides if side.samples), default=10**9)
    return -float(scipy.special.stdtrit(degrees, _FALSE_ALARM_RATE / (2 * count)))


def largest_score(scores: dict[str, np.ndarray]) -> float:
    """Return the largest size of any score that is known."""
    return float(np.nanmax(np.abs(list(scores.values()))))


def titles_of(a: Result, b: Result, errors: Sequence[np.ndarray]) -> list[str]:
    """Return a word for each result, given their truncation errors."""
    titles = [
        "sampled" if own.samples is not None else "solved" if error.any() else "exact"
        for own, error in zip((a, b), errors, strict=True)
    ]
    return titles if titles[0] != titles[1] else ["a", "b"]


def heading(a: Result, b: Result, titles: Sequence[str], methods: Sequence[str]) -> list[Block]:
    """Return what was compared, and the notes of both."""
    sides = list(zip(titles, (a, b), methods, strict=True))
    if question_line(a) == question_line(b):
        lines = [question_line(a), *(f"{title}: {method}" for title, _, method in sides)]
    else:
        lines = [f"{title}: {question_line(own)}; {method}" for title, own, method in sides]
    return [*lines, *(f"note: {note}" for note in dict.fromkeys((*a.notes, *b.notes)))]


def score_text(score: float) -> str:
    """Return a score for a table."""
    return f"{score:z.1f}" if abs(score) < 1e4 else f"{score:.0e}"


def rounded_samples(count: float) -> int | None:
    """Return a number of samples to two digits, or ``None`` if none would do."""
    return int(float(f"{count:.2g}")) if math.isfinite(count) else None


def _point_key(axis: str, point: float | str) -> str:
    """Keep twelve digits, so that 0.1 * 3 meets 0.3. Both axes end in the same late-time limit."""
    return "limit" if point == math.inf else f"{axis} {point:.12g}"


def _matches(first: Sequence[Hashable], second: Sequence[Hashable]) -> list[tuple[int, ...]]:
    place = {key: index for index, key in enumerate(second)}
    return [(index, place[key]) for index, key in enumerate(first) if key in place]
