"""The late steps of a chain, from a Chebyshev series: n steps cost about √(36 n) terms.

A series has an absolute error, of about the rounding of its largest term. It therefore starts only
once the results have a few bits left to fall, and it is dropped if they fall further than that.
"""

import math
from contextlib import closing
from itertools import islice

import numpy as np
import scipy

from ..support.numerics import log2
from ..support.progress import counted
from .chain import Chain

_TAIL = 36  # the terms left out weigh exp(−36) together
_SPARE_TERMS = 8
_ROUNDING, _MOST_ERROR = 2e-16, 1e-12  # of the largest term, and of a result
_BITS_LEFT = 9
_STILL = 1e-10  # the relative change over the last third of a series; what remains is far less


class Series:
    """The observations at any number of steps from where it began.

    Attributes:
        reach: The most steps that its terms cover. If more are asked, the chain has settled.
    """

    def __init__(self, terms: np.ndarray, least_eigenvalue: float) -> None:
        count, width = len(terms), 1 - least_eigenvalue
        self.reach = int((count - _SPARE_TERMS) ** 2 / (_TAIL * width))
        self.errors = _ROUNDING * np.abs(terms).max(axis=0)
        # The terms give each observation as a sum of weight · λⁿ over the Chebyshev nodes λ.
        self._weights = scipy.fft.dct(terms / count, type=3, axis=0)
        gaps = width * np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2
        self._logs = np.log1p(np.maximum(np.where(gaps < 1, -gaps, gaps - 2), 1e-16 - 1))
        self._is_negative = gaps > 1

    def at(self, steps: np.ndarray) -> np.ndarray:
        """Return a row of observations for each number of steps."""
        steps = np.minimum(steps, self.reach).astype(np.int64)[:, None]
        felt = steps.min() * self._logs > -_TAIL - 10
        powers = np.exp(np.maximum(steps * self._logs[felt], -100))
        powers[np.ix_(steps[:, 0] % 2 == 1, self._is_negative[felt])] *= -1
        return np.einsum(
            "sn,no->so", powers, self._weights[felt]
        )  # BLAS would leave threads spinning


class Shortcut:
    """Watches a chain as it steps, for the moment from which a series can finish the sweep."""

    def __init__(self, chain: Chain, last: int, likely_steps: float) -> None:
        self._chain, self._last, self._likely = chain, last, likely_steps
        self._interval = max(16, chain.window // 4)
        self._next_look = 0 if chain.least_eigenvalue is not None else math.inf
        self._looked_at, self._logs, self._speed = 0, np.empty(0), 0.0

    def attempt(self, depth: int) -> Series | None:
        """Return a series that covers every later depth, or ``None`` to go on stepping."""
        if depth < self._next_look:
            return None
        chain, left = self._chain, self._last - depth
        self._next_look = depth + self._interval
        # Where part of f can move unseen, a series cannot tell that the chain has settled.
        stepping = min(left, self._likely - depth) if chain.bound else left
        if 1.5 * self._terms_for(left) > stepping:
            self._next_look = math.inf
            return None
        if not self._bits_to_fall(depth) < _BITS_LEFT:
            return None
        start = chain.values.copy()
        with np.errstate(over="ignore", invalid="ignore"):
            series = self._grown(left)
        chain.values[:] = start
        self._next_look += depth  # after a failure, wait as long again
        return series

    def _terms_for(self, steps: int) -> int:
        width = 1 - (self._chain.least_eigenvalue or 0)
        return math.ceil(math.sqrt(_TAIL * width * (steps + 1))) + _SPARE_TERMS

    def _bits_to_fall(self, depth: int) -> float:
        """Extrapolate from the last two intervals, as if the fall slowed by a steady factor."""
        chain, earlier, faster = self._chain, self._logs, self._speed
        self._logs = self._read(chain.observe(chain.values)[None])[0]
        steps, self._looked_at = depth - self._looked_at, depth
        if not earlier.size:
            return math.inf
        self._speed = np.abs(self._logs - earlier).max() / steps
        steady = self._speed * (self._last - depth)
        if self._speed * steps < _MOST_ERROR:
            return 0.0
        if self._speed >= faster:
            return steady
        return min(steady, steps * self._speed**2 / (faster - self._speed))

    def _grown(self, steps: int) -> Series | None:
        chain, needed = self._chain, self._terms_for(steps)
        assert chain.least_eigenvalue is not None
        terms = [chain.observe(chain.values)]
        likely = min(needed, self._terms_for(int(self._likely)))
        with closing(chain.chebyshev_terms()) as source:
            later = iter(counted(source, "series term", likely))
            while True:
                terms += islice(later, min(max(80, len(terms) // 12), needed - len(terms)))
                series = Series(np.array(terms), chain.least_eigenvalue)
                rows = series.at(series.reach * np.array([0.01, 0.1, 0.3, 0.67, 0.85, 1]))
                sizes = self._read(rows)
                if not np.all(self._read(series.errors[None]) <= sizes + math.log2(_MOST_ERROR)):
                    return None
                if len(terms) == needed or self._has_settled(series, rows[-3:], sizes[-1]):
                    return series

    def _has_settled(self, series: Series, rows: np.ndarray, sizes: np.ndarray) -> bool:
        chain = self._chain
        if chain.bound or series.reach < 4 * chain.window:
            return False
        allowed = _STILL * min(1, series.reach * chain.weakest_noise)
        return bool(np.all(self._read(np.diff(rows, axis=0)) <= sizes + math.log2(allowed)))

    def _read(self, rows: np.ndarray) -> np.ndarray:
        """Return log₂ of the results, with no cancellation. Zeros all come out alike."""
        return np.maximum(self._chain.read(log2(np.abs(rows))), -1e300)
