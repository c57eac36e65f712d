"""Do two results agree?"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy

from .curves import PageCurves
from .tables import aligned, axis_of, headline, point_label, subsystem_labels

_FALSE_ALARM_RATE = 0.01
_ROUNDING = 3e-10  # relative; with the threshold, exact results agree to about 1e-9
# The most by which a rare circuit is taken to lie above the mean, in units of the mean.
_RARE_EXCESS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of :func:`compare`. Printing it shows a table and the verdict.

    Attributes:
        agrees: Whether every score is within ``threshold``.
        z_scores: The scores of ``b.purity − a.purity``, indexed ``[point, subsystem]``.
        ipr_z_scores: Likewise for the inverse participation ratios.
        threshold: The largest score allowed; honest runs pass 99% of the time or more.
    """

    agrees: bool
    z_scores: np.ndarray
    ipr_z_scores: np.ndarray
    threshold: float
    _table: str = field(default="")

    def __bool__(self) -> bool:
        return self.agrees

    def __repr__(self) -> str:
        return self._table


def compare(a: PageCurves, b: PageCurves) -> Comparison:
    """Test whether two results agree, at the points and subsystems that both have.

    A score is the difference in standard errors, made smaller where rare circuits that the sample
    missed could explain it. That keeps the verdict calibrated for skewed samples, and for points
    with no spread at all. A global ensemble's one point is held against every point of the other.

    Raises:
        TypeError: An argument is not a ``PageCurves``.
        ValueError: They share no point or no subsystem, or one has a single sample.
    """
    for name, curves in (("a", a), ("b", b)):
        if not isinstance(curves, PageCurves):
            raise TypeError(f"{name} must be a PageCurves; got {type(curves).__name__}")
        if curves.samples == 1:
            raise ValueError(f"{name} has one sample, and so no error bar; use samples=2 or more")
    cells = _shared_cells(a, b)
    z_scores, ipr_z_scores = (_scores(a, b, cells, name) for name in ("purity", "ipr"))

    degrees = min((c.samples - 1 for c in (a, b) if c.samples), default=10**9)
    threshold = -float(scipy.special.stdtrit(degrees, _FALSE_ALARM_RATE / (4 * z_scores.size)))
    largest = float(np.abs([z_scores, ipr_z_scores]).max())
    agrees = largest <= threshold
    lines = [
        f"a: {headline(a)}",
        f"b: {headline(b)}",
        *(f"note: {note}" for note in (*a.notes, *b.notes, *_power_notes(degrees + 1))),
        _table(a, b, cells, {"purity": z_scores, "ipr": ipr_z_scores}),
        "z is b − a in standard errors, less an allowance for rare circuits that a sample misses.",
        f"{'AGREE' if agrees else 'DISAGREE'}: the largest |z| is {largest:.3g}, "
        f"and the threshold is {threshold:.3g}.",
    ]
    return Comparison(agrees, z_scores, ipr_z_scores, threshold, "\n".join(lines))


def _power_notes(samples: int) -> list[str]:
    if samples >= 20:
        return []
    return [f"{samples} samples can reveal only a gross difference; agreement means little"]


Cells = list[tuple[np.ndarray, ...]]  # for a and for b, an index that picks the shared cells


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


def _scores(a: PageCurves, b: PageCurves, cells: Cells, name: str) -> np.ndarray:
    if name == "purity" and a.samples is None and b.samples is None:
        return (a.renyi2[cells[0]] - b.renyi2[cells[1]]) * np.log(2) / _ROUNDING
    mean_a, mean_b = getattr(a, name)[cells[0]], getattr(b, name)[cells[1]]
    spread = np.maximum(_ROUNDING * np.maximum(np.abs(mean_a), np.abs(mean_b)), 1e-300)
    for curves, index, mean, other in (
        (a, cells[0], mean_a, mean_b),
        (b, cells[1], mean_b, mean_a),
    ):
        if curves.samples:
            missed = _missed_variance(mean, other, curves.shots) / curves.samples
            spread = np.hypot(
                spread, np.sqrt(getattr(curves, f"{name}_stderr")[index] ** 2 + missed)
            )
    return (mean_b - mean_a) / spread


def _missed_variance(mean: np.ndarray, truth: np.ndarray, shots: int | None) -> np.ndarray:
    """Return the variance that a sample would lack, had it missed the draws that close the gap.

    This is the step from Wald's interval to Wilson's. Draws a distance R away close a gap Δ with
    frequency Δ/R, and add ΔR to the variance. With half of that, a sample that saw none of them
    gets the score whose Gaussian tail is the chance exp(−nΔ/R) of seeing none.
    """
    grain = shots**-0.5 if shots else 0.0  # one draw's estimate can be this far above a tiny truth
    reach = np.where(truth > mean, np.minimum(1 - truth, _RARE_EXCESS * truth + grain), truth)
    return np.abs(truth - mean) * np.maximum(reach, 0) / 2


def _table(a: PageCurves, b: PageCurves, cells: Cells, scores: dict[str, np.ndarray]) -> str:
    def entries(curves: PageCurves, index: tuple[np.ndarray, ...], name: str) -> list[str]:
        means, errors = (getattr(curves, field)[index].flat for field in (name, f"{name}_stderr"))
        if curves.samples is None:
            return [f"{mean:#.5g}" for mean in means]
        return [
            f"{mean:#.5g} ± {error if error > 1e-12 * abs(mean) else 0:<7.2g}"
            for mean, error in zip(means, errors, strict=True)
        ]

    side = int(axis_of(a)[0] == "point")
    (axis, points), (name, labels) = axis_of((a, b)[side]), subsystem_labels(a)
    rows, parts = cells[side][0].ravel(), cells[0][1].ravel()
    columns = [
        [axis, *(point_label(points[p]) for p in rows for _ in parts)],
        [name, *(labels[s] for _ in rows for s in parts)],
    ]
    titles = ["exact" if curves.samples is None else "sampled" for curves in (a, b)]
    if titles[0] == titles[1]:
        titles = ["a", "b"]
    for quantity, z_scores in scores.items():
        for title, curves, index in zip(titles, (a, b), cells, strict=True):
            columns.append([f"{title} {quantity}", *entries(curves, index, quantity)])
        columns.append(["z", *(f"{z:z.1f}" if abs(z) < 1e4 else f"{z:.0e}" for z in z_scores.flat)])
    return aligned(list(zip(*columns, strict=True)))
