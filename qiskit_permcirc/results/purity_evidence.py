"""How far two sets of Page curves are apart, and how small a difference they could show."""

import math
from collections.abc import Sequence

import numpy as np

from ..support.numerics import LN2
from . import scores, tails, verdicts
from .comparison_table import both_one, comparison_table
from .curves import UNTRUSTED, PageCurves
from .draws import mean_and_stderr
from .verdicts import Cells, Evidence

_UNBOUNDED = 2.0**1000


def evidence(a: PageCurves, b: PageCurves, rows: list[np.ndarray], tolerance: float) -> Evidence:
    """Score the purities and participation ratios, draw by draw if there are paired ``rows``."""
    keys = [list(map(_subsystem_key, curves.subsystems)) for curves in (a, b)]
    cells = verdicts.shared_cells(a, b, keys, "subsystem")
    purities, iprs = (_estimates(a, b, cells, rows, name) for name in ("purity", "ipr"))
    found = {"purity": scores.scores(*purities), "ipr": scores.scores(*iprs)}
    if a.samples is None and b.samples is None:  # in logarithms, which never underflow
        found["purity"] = LN2 * (a.renyi2[cells[0]] - b.renyi2[cells[1]]) / _blur(a, b, cells)
    threshold = verdicts.threshold_for(purities, 2 * found["purity"].size)
    goal = tolerance if verdicts.largest_score(found) <= threshold else math.inf
    resolution, needed = _resolution(a, b, cells, purities, threshold, goal)
    # Where no gate has acted, different gates or noise leave the very same values.
    is_untouched = bool(both_one(a, b, cells).all()) or (
        bool(rows) and np.allclose(purities[0].mean, purities[1].mean, rtol=1e-12, atol=0)
    )
    table = comparison_table(a, b, cells, found["purity"], found["ipr"], threshold)
    return Evidence(found, threshold, resolution, needed, is_untouched, table)


def _subsystem_key(qubits: Sequence[int]) -> int | frozenset[int]:
    """The first qubits go by their number, so that 10⁵ sizes need no sets."""
    leading = isinstance(qubits, range) or max(qubits, default=-1) < len(qubits)
    return len(qubits) if leading else frozenset(qubits)


def _estimate(curves: PageCurves, index: tuple[np.ndarray, ...], name: str) -> scores.Estimate:
    return scores.Estimate(
        getattr(curves, name)[index],
        getattr(curves, f"{name}_stderr")[index],
        curves.samples,
        rare_excess=_rare_excess(curves, index, name),
        grain=curves.shots**-0.5 if curves.shots else 0.0,
        truncation=LN2 * curves.truncation_error[index],
    )


def _rare_excess(
    curves: PageCurves, index: tuple[np.ndarray, ...], name: str
) -> np.ndarray | float:
    """Return how many times the mean a circuit may be worth that the sample has missed."""
    ensemble = curves.inputs["ensemble"]
    # With random positions a circuit can lack one gate across the cut, which is worth 2^k.
    width = ensemble["k"] if ensemble["name"] == "all-to-all" else 2
    one_gate = 2.0 ** min(max(width, 2), 1000)
    if curves.draws is None or curves.shots:
        return _UNBOUNDED if any(tails.FEW_DRAWS in note for note in curves.notes) else one_gate
    excess = tails.excess_of(tails.log2_draws(curves.draws, name))[index]
    is_carried_by_few = tails.is_carried_by_few(excess, len(curves.draws.numbers))
    return np.where(is_carried_by_few, _UNBOUNDED, np.fmax(2 * excess**2, one_gate))


def _estimates(
    a: PageCurves, b: PageCurves, cells: Cells, rows: list[np.ndarray], name: str
) -> list[scores.Estimate]:
    """Once paired, a stands as exact, and b has the whole error of their difference."""
    sides = [_estimate(a, cells[0], name), _estimate(b, cells[1], name)]
    if not rows:
        return sides
    first, second = (
        getattr(curves.draws, name)[own][:, *index]
        for curves, own, index in zip((a, b), rows, cells, strict=True)
    )
    stderr, count = mean_and_stderr(second - first)[1], len(first)
    # No circuit is missed any more. What is left to allow for is the skew of the shot noise.
    reach = 2 * math.sqrt(count) * stderr + max(side.grain for side in sides)
    return [
        scores.Estimate(first.mean(axis=0), np.zeros_like(stderr), None),
        scores.Estimate(second.mean(axis=0), stderr, count, reach=reach),
    ]


def _blur(a: PageCurves, b: PageCurves, cells: Cells) -> np.ndarray:
    """Return the relative difference that rounding and truncation make between solved results."""
    return scores.ROUNDING + LN2 * (a.truncation_error[cells[0]] + b.truncation_error[cells[1]])


def _resolution(
    a: PageCurves,
    b: PageCurves,
    cells: Cells,
    sides: list[scores.Estimate],
    threshold: float,
    goal: float,
) -> tuple[float, int | None]:
    """Return the resolution, and the samples that would reach ``goal`` if these do not."""
    misses_circuits = any(np.max(side.rare_excess) >= _UNBOUNDED for side in sides)
    if misses_circuits or any(UNTRUSTED in note for note in (*a.notes, *b.notes)):
        return math.inf, None
    reference, sample = sorted(sides, key=lambda side: -(side.samples or math.inf))
    if sample.samples is None:
        return threshold * float(_blur(a, b, cells).max()), None
    is_open = ~both_one(a, b, cells)
    each = np.where(is_open, scores.resolutions(reference, sample, threshold), 0)
    if each.max() <= goal:
        return float(each.max()), None
    worst = np.unravel_index(np.argsort(each, axis=None)[-16:], each.shape)
    factor = scores.factor_needed(reference.at(worst), sample.at(worst), threshold, goal)
    return float(each.max()), verdicts.rounded_samples(factor * sample.samples)
