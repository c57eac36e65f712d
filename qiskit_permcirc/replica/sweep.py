"""One sweep over depths gives every depth and every time."""

import bisect
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
import scipy

from ..axes import Points
from ..support.numerics import LN2, log2, log2_sum
from ..support.progress import counted
from ..support.refusals import Refusal
from .chain import Chain
from .series import Stages

_POISSON_TAIL = 1e-14
_BATCH = 256
_WINDOWS_WORTH_WATCHING = 20  # a shorter sweep ends before it could settle


def require_resolved_noise(steps: float, weakest: float) -> None:
    """Refuse noise that rounding would lose at each step, where enough steps would add it up."""
    if weakest < 1e-12 and steps * weakest > 1e-9:
        raise Refusal(
            f"noise as weak as {weakest:g} is lost to rounding in a single step, but would add up "
            "over this many steps",
            "take fewer steps",
            {"times": math.inf, "depths": None},
        )


def sweep(
    chain: Chain, points: Points, num_sites: int, likely_steps: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return log₂ of the size of each result, and its sign. ``likely_steps`` is for progress."""
    if points.axis == "time":
        means = np.minimum(np.array(points.values), 1e100) * num_sites * chain.skip_idle_steps()
        observed = history(chain, poisson_reach(means.max()), likely_steps)
        return _results(chain, *poisson_average(observed, means))
    wanted, seen, reached = set(points.depths), {}, 0
    for reached, row in enumerate(_walk(chain, wanted, likely_steps)):
        if reached in wanted:
            seen[reached] = row
    # If the chain settled first, it now repeats with a period that divides its window.
    period, beyond = chain.window if chain.may_cycle else 1, wanted - seen.keys()
    for extra in range(period if beyond else 0):
        if alike := [depth for depth in beyond if (depth - reached) % period == extra]:
            seen |= dict.fromkeys(alike, chain.observe(chain.values))
        if period > 1:
            chain.step()
    rows = np.array([seen[depth] for depth in points.depths])
    return _results(chain, log2(np.abs(rows)), np.sign(rows))


def _results(
    chain: Chain, log2_sizes: np.ndarray, signs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    results = chain.read(log2_sizes)
    return results, signs if (signs < 0).any() else np.ones_like(results)


def _walk(chain: Chain, wanted: set[int], likely_steps: float) -> Iterator[np.ndarray | None]:
    """Yield once for each depth, with the observation if it is wanted. End once nothing moves."""

    def later() -> Iterator[np.ndarray | None]:
        depth = 0
        while depth < last and not (stages.has_settled or watch.is_still(depth)):
            if (rows := stages.leap(depth)) is not None:
                yield from map(np.copy, rows)
                depth += len(rows)
            else:
                chain.step()
                depth += 1
                yield chain.observe(chain.values) if depth in wanted else None

    last = max(wanted)
    watch, stages = _Watch(chain, last), Stages(chain, last)
    yield chain.observe(chain.values)
    yield from counted(later(), "step", min(last, likely_steps))


def history(chain: Chain, last: int, likely_steps: float) -> Iterator[np.ndarray]:
    """Yield the observation at each depth from 0 to ``last`` or a little more, or until still."""

    def later() -> Iterator[np.ndarray]:
        depth, recent = 0, deque[np.ndarray](maxlen=chain.window * chain.may_cycle)
        # The last row will stand for all later ones, which it cannot do in a cycle.
        while depth < last and not (watch.is_still(depth) and _are_alike(recent)):
            rows = stages.leap(depth)
            yield from (observed := chain.leap() if rows is None else list(rows))
            if stages.has_settled:
                return
            depth += len(observed)
            recent.extend(observed)

    watch, stages = _Watch(chain, last), Stages(chain, last)
    yield chain.observe(chain.values)
    yield from counted(later(), "step", min(last, likely_steps))


def _are_alike(rows: Sequence[np.ndarray]) -> bool:
    return all(np.abs(row - rows[0]).max() <= 1e-11 * np.abs(row).max() for row in rows)


class _Watch:
    """Looks at a chain once in each of its windows."""

    def __init__(self, chain: Chain, last: int) -> None:
        self._chain, self._last, self._looked_at = chain, last, 0
        is_long = last > _WINDOWS_WORTH_WATCHING * chain.window
        self._earlier = chain.values.copy() if is_long else None

    def is_still(self, depth: int) -> bool:
        chain, earlier = self._chain, self._earlier
        if earlier is None or depth < self._looked_at + chain.window:
            return False
        if chain.bound:
            is_still = _repeats(chain, earlier, (self._last - depth) / chain.window)
        else:
            is_still = _has_settled(chain, earlier)
        earlier[:], self._looked_at = chain.values, depth
        return is_still


def _repeats(chain: Chain, earlier: np.ndarray, windows_left: float) -> bool:
    """A fixed gate can turn any part of f into view, however slowly, so all of it must be still."""
    moved = np.abs(chain.values - earlier).max() / (chain.bound or 1)
    rounding = 1e-15 * chain.window
    return moved < max(rounding, 1e-12 / max(windows_left, 1)) * min(
        1, chain.window * chain.weakest_noise
    )


def _has_settled(chain: Chain, earlier: np.ndarray) -> bool:
    """Whether the results would be still even if no change in f cancelled another.

    Asking each value of f to be still would take N times longer, for those that no result feels.
    """
    # Rounding alone moves f by about 1e-16 a step. Weak noise moves it slowly, but far.
    tolerance = max(1e-12, 2e-15 * chain.window) * min(1, chain.window * chain.weakest_noise)
    moved = np.abs(chain.values - earlier)
    moved[0] = 0  # the norm, which only rounding changes
    logs = chain.read(log2([chain.observe(moved), np.abs(chain.observe(chain.values))]))
    return bool(np.all(logs[0] - logs[1] < math.log2(tolerance)))


def poisson_reach(mean: float) -> int:
    """Return a count that a Poisson variable exceeds with a chance below 1e-14."""
    bound = int(mean + 10 * math.sqrt(mean) + 40)
    if mean > 1e9:
        return bound
    return bisect.bisect_left(
        range(bound), True, key=lambda n: scipy.special.pdtrc(n, mean) < _POISSON_TAIL
    )


def poisson_average(
    history: Iterable[np.ndarray], means: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return log₂ |Σ_D Poisson(D; mean) history[D]|, and its sign.

    The last row stands for all later ones. No lower tail is cut: purity falls so fast with depth
    that the least likely depths can dominate.
    """
    rows, depth = iter(history), 0
    totals: np.ndarray | float = -np.inf  # of the positive parts, and of the negative ones

    def both_signs(values: np.ndarray) -> np.ndarray:
        return log2(np.maximum([values, -values], 0))

    while batch := list(islice(rows, _BATCH)):
        # A column of ones sums the weights, to divide their rounding out.
        observed = np.column_stack([batch, np.ones(len(batch))])
        depths = np.arange(depth, depth + len(batch))
        depth += len(batch)
        logs = (
            scipy.special.xlogy(depths, means[:, None])
            - means[:, None]
            - scipy.special.gammaln(depths + 1)
        ) / LN2
        top = np.maximum(logs.max(axis=1, keepdims=True), -1e300)
        part = np.einsum("td,do->to", np.exp2(logs - top), observed)
        totals = np.logaddexp2(totals, both_signs(part) + top)
    beyond = log2(scipy.special.pdtrc(depth - 1, means))[:, None] + both_signs(observed[-1:])
    positive, negative = np.logaddexp2(totals, beyond)
    sizes = log2_sum([positive, negative], 0, [[[1]], [[-1]]])
    return sizes[:, :-1] - sizes[:, -1:], np.where(positive >= negative, 1.0, -1.0)[:, :-1]
