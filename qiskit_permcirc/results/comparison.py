"""Do two results agree?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..support import checks
from ..support.numerics import LN2
from . import scores, tails
from .comparison_table import Cells, both_one, comparison_table
from .curves import UNTRUSTED, PageCurves
from .draws import mean_and_stderr
from .tables import Block, as_html, as_text, axis_of

_FALSE_ALARM_RATE = 0.01
_UNBOUNDED = 2.0**1000


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of :func:`compare`. Printing it shows a table and the verdict.

    Attributes:
        agrees: Whether no disagreement was found: every score is within ``threshold``.
        z_scores: The scores of ``b.purity − a.purity``, indexed ``[point, subsystem]``.
        ipr_z_scores: Likewise for the inverse participation ratios.
        threshold: The largest score allowed; honest runs pass 99% of the time or more.
        verdict: ``"disagree"``; or ``"agree"`` if the data could have shown an error as small as
            the tolerance; or else ``"inconclusive"``.
        resolution: The largest relative error in a purity that these data would let pass.
        samples_needed: For an inconclusive verdict, roughly how many samples would settle it.
        paired: Whether the results share their draws, and were compared draw by draw.
    """

    agrees: bool
    z_scores: np.ndarray
    ipr_z_scores: np.ndarray
    threshold: float
    _table: str | list[Block] = ""  # text in pickles of release 0.1.0
    verdict: str = "inconclusive"
    resolution: float = math.inf
    samples_needed: int | None = None
    paired: bool = False

    def __bool__(self) -> bool:
        return self.agrees

    def __repr__(self) -> str:
        return as_text([self._table] if isinstance(self._table, str) else self._table)

    def _repr_html_(self) -> str | None:
        return None if isinstance(self._table, str) else as_html(self._table)


def compare(a: PageCurves, b: PageCurves, tolerance: float = 0.1) -> Comparison:
    """Test whether two results agree, at the points and subsystems that both have.

    A score is the difference in standard errors, made smaller where rare circuits that the sample
    missed could explain it. That keeps the verdict calibrated for skewed samples, and for points
    with no spread at all. A ``truncation_error`` counts as a standard error. A global ensemble's
    one point is held against every point of the other.

    Two sampled results with one ensemble, state and seed share their circuits. They are compared
    draw by draw, on the draws that both have, which removes the spread between circuits.

    Args:
        a: A result of ``solve``, ``simulate`` or ``measure``.
        b: Another.
        tolerance: The relative error in a purity that the data must be able to show, for the
            verdict to be ``"agree"``.

    Raises:
        TypeError: An argument is not a ``PageCurves``.
        ValueError: They share no point or no subsystem, or one has a single sample.

    Example:
        >>> question = {"ensemble": pc.AllToAllEnsemble(6), "state": pc.states.ghz(), "depths": 9}
        >>> sampled = pc.simulate(**question, samples=2000, engine="auto", seed=1)
        >>> pc.compare(pc.solve(**question), sampled).verdict
        'agree'
    """
    for name, curves in (("a", a), ("b", b)):
        if not isinstance(curves, PageCurves):
            raise TypeError(f"{name} must be a PageCurves; got {type(curves).__name__}")
        if curves.samples == 1:
            raise ValueError(f"{name} has one sample, and so no error bar; use samples=2 or more")
    tolerance = checks.positive("tolerance", tolerance)
    cells = _shared_cells(a, b)
    rows = _shared_draws(a, b)
    purities, iprs = (_estimates(a, b, cells, rows, name) for name in ("purity", "ipr"))
    z_scores, ipr_z_scores = scores.scores(*purities), scores.scores(*iprs)
    if a.samples is None and b.samples is None:  # in logarithms, which never underflow
        z_scores = LN2 * (a.renyi2[cells[0]] - b.renyi2[cells[1]]) / _blur(a, b, cells)

    degrees = min((side.samples - 1 for side in purities if side.samples), default=10**9)
    threshold = -float(scipy.special.stdtrit(degrees, _FALSE_ALARM_RATE / (4 * z_scores.size)))
    largest = float(np.nanmax(np.abs([z_scores, ipr_z_scores])))
    agrees = largest <= threshold
    goal = tolerance if agrees else math.inf
    resolution, needed = _resolution(a, b, cells, purities, threshold, goal)
    # Where no gate has acted, different gates or noise leave the very same values.
    is_untouched = both_one(a, b, cells).all() or (
        bool(rows) and np.allclose(purities[0].mean, purities[1].mean, rtol=1e-12, atol=0)
    )
    if not agrees:
        verdict = "disagree"
        line = f"DISAGREE: the largest |z| is {largest:.3g}, and the threshold is {threshold:.3g}."
    elif is_untouched and not _ask_the_same(a, b):
        verdict, resolution, needed = "inconclusive", math.inf, None
        line = "INCONCLUSIVE: the gates or the noise differ, but no shared purity has felt them."
    elif resolution <= tolerance:
        verdict = "agree"
        line = (
            f"AGREE to within {_percent(resolution)} in every purity; the largest |z| is "
            f"{largest:.2f} of {threshold:.2f} allowed."
        )
    else:
        verdict, line = "inconclusive", _inconclusive(resolution, tolerance, needed)
    table = comparison_table(a, b, cells, z_scores, ipr_z_scores, threshold)
    if rows:
        table.append(f"The scores are paired, over the {len(rows[0])} circuits that both drew.")
    outcome = verdict, resolution, needed, bool(rows)
    return Comparison(agrees, z_scores, ipr_z_scores, threshold, [*table, line], *outcome)


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.995 else f"{100 * share:.2g}%"


def _inconclusive(resolution: float, tolerance: float, needed: int | None) -> str:
    if math.isinf(resolution):
        return (
            "INCONCLUSIVE: an estimate cannot be trusted, so any error could pass; take more data."
        )
    cure = f"about {needed:,} samples would show" if needed else "more samples cannot show"
    return (
        f"INCONCLUSIVE: an error of {_percent(resolution)} could pass; {cure} "
        f"{_percent(tolerance)}."
    )


def _shared_cells(a: PageCurves, b: PageCurves) -> Cells:
    if (a.num_qubits, a.inputs["local_dim"]) != (b.num_qubits, b.inputs["local_dim"]):
        raise ValueError("a and b have different num_qubits or local_dim; compare like with like")
    (axis_a, points_a), (axis_b, points_b) = axis_of(a), axis_of(b)
    if "point" in (axis_a, axis_b):
        points = list(np.ndindex(len(points_a), len(points_b)))
    else:
        # Twelve digits, so that 0.1 * 3 meets 0.3.
        points = _matches(
            [f"{axis_a} {p:.12g}" for p in points_a], [f"{axis_b} {p:.12g}" for p in points_b]
        )
    parts = _matches(*(list(map(_subsystem_key, curves.subsystems)) for curves in (a, b)))
    if not points or not parts:
        what = "subsystem" if points else "depth or time"
        raise ValueError(f"a and b share no {what}; ask both for the same ones")
    return [np.ix_([p[side] for p in points], [s[side] for s in parts]) for side in (0, 1)]


def _subsystem_key(qubits: Sequence[int]) -> int | frozenset[int]:
    """The first qubits go by their number, so that 10⁵ sizes need no sets."""
    leading = isinstance(qubits, range) or max(qubits, default=-1) < len(qubits)
    return len(qubits) if leading else frozenset(qubits)


def _matches(first: list, second: list) -> list[tuple[int, ...]]:
    place = {key: index for index, key in enumerate(second)}
    return [(index, place[key]) for index, key in enumerate(first) if key in place]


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


def _shared_draws(a: PageCurves, b: PageCurves) -> list[np.ndarray]:
    """Return each result's rows of the circuits that both drew, if there are enough to pair."""
    first, second = (
        (curves.seed, curves.inputs["ensemble"], curves.inputs["state"] | {"label": ""})
        for curves in (a, b)
    )
    if a.draws is None or b.draws is None or first != second:
        return []
    _, *rows = np.intersect1d(a.draws.numbers, b.draws.numbers, return_indices=True)
    return rows if len(rows[0]) > 1 else []


def _ask_the_same(a: PageCurves, b: PageCurves) -> bool:
    return all(a.inputs.get(name) == b.inputs.get(name) for name in ("ensemble", "noise"))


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
    needed = int(float(f"{factor * sample.samples:.2g}")) if math.isfinite(factor) else None
    return float(each.max()), needed
