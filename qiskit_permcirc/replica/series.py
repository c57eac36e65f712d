"""The late steps of a chain, from Chebyshev series: n steps cost about √(36 n) terms.

A series has an absolute error: the rounding of its largest weighted term. Two things limit its
length. The results may fall only a few bits within it. And on hundreds of qubits the terms magnify
rounding noise exponentially, which the weights must outrun. So the sweep goes in stages.
Each is sized from the one before, and is checked, and dropped if it fails.
"""

import math
from contextlib import closing
from itertools import islice

import numpy as np

from ..support.numerics import log2
from .chain import Chain

_TRUNCATION_BITS = 48  # by which the terms left out lie below a result
_BITS_TO_SPARE, _BITS_PLANNED = 12, 9  # that a weighted term may exceed a result by: 1e-12
_BLOCK = 10  # terms that are judged together
_SHORT, _LONGEST = 256, 8192  # steps of a stage
_LEAST_GAIN = 1.5  # steps for each term
_STILL = np.array([[1e-10], [5e-13]])  # relative changes, in the last two sixths of a stage


class Stages:
    """Takes a chain through many steps at a time, wherever a series pays.

    Attributes:
        has_settled: Whether the last row stands for all later ones.
    """

    def __init__(self, chain: Chain, last: int) -> None:
        self._chain, self._last, self.has_settled = chain, last, False
        self._width = 1 - (chain.least_eigenvalue or 0)
        self._interval = max(16, chain.window // 4)
        self._next_look = math.inf if chain.least_eigenvalue is None else 0
        self._looked_at, self._logs, self._speeds = 0, np.empty(0), (0.0, math.inf)
        self._gap = self._failures = 0
        self._longest = min(
            _LONGEST, max(_SHORT, 2**18 // chain.window)
        )  # until growth has been seen

    def leap(self, depth: int) -> np.ndarray | None:
        """Return the observation after each step of a stage, or ``None`` to take plain steps.

        The chain is left at the stage's end, unless no step remains.
        """
        if depth < self._next_look:
            return None
        chain, left = self._chain, self._last - depth
        self._watch(depth, chain.observe(chain.values))
        self._next_look = depth + self._interval
        steps = int(min(left, self._longest, self._steps_to_fall()))
        # Where part of f can move unseen, only plain steps can tell that the chain has settled.
        if steps < _LEAST_GAIN * self._terms_for(steps) or (chain.bound and steps < left):
            return None
        start = chain.values.copy()
        with np.errstate(over="ignore", invalid="ignore"):
            rows = self._stage(start, steps, is_last=steps == left)
        if rows is None:
            chain.restart(start)
            self._next_look += self._interval * (2**self._failures - 1)
            self._failures += 1
            return None
        for back in (steps // 3, steps // 6):
            self._watch(depth + steps - back, rows[-1 - back])
        self._next_look = depth + steps
        return rows

    def _stage(self, start: np.ndarray, steps: int, is_last: bool) -> np.ndarray | None:
        from .series_kernels import chebyshev_weights  # loads Numba

        chain = self._chain
        weights = chebyshev_weights(
            steps, min(steps + 2 * _BLOCK, 3 * self._terms_for(steps)), self._width
        )
        tails = log2(np.cumsum(weights[-1, ::-1])[::-1])
        total = np.empty(0) if is_last else weights[-1, 0] * start
        terms, peaks = [chain.observe(start)], [self._logs]
        with closing(chain.chebyshev_terms(weights[-1], total)) as source:
            while len(terms) + _BLOCK < len(tails):
                terms += islice(source, _BLOCK)
                peaks.append(self._read(np.abs(terms[-_BLOCK:]).max(axis=0, keepdims=True))[0])
                growth = np.max(peaks[-1] - self._logs)
                is_done = growth + tails[len(terms)] < -_TRUNCATION_BITS
                if is_done or not growth + tails[len(terms) - _BLOCK] < _BITS_TO_SPARE:
                    break
        rows = weights[:, : len(terms)] @ terms
        least = self._read(rows[np.arange(1, 7) * (steps - 1) // 6]).min(axis=0)
        excesses = np.max(np.array(peaks) - least, axis=1)
        self._plan_next(np.max(np.array(peaks) - self._logs, axis=1), steps)
        weighted = excesses + tails[np.maximum(_BLOCK * np.arange(len(peaks)) - _BLOCK + 1, 0)]
        if not (is_done and weighted.max() < _BITS_TO_SPARE and np.isfinite(total).all()):
            self._longest = min(self._longest, max(steps // 2, _SHORT))
            return None
        if not is_last:
            chain.restart(total)
            changes = self._read(np.diff(rows[[2 * steps // 3, 5 * steps // 6, -1]], axis=0))
            allowed = np.log2(_STILL * min(1, steps * chain.weakest_noise))
            self.has_settled = steps >= chain.window and bool(np.all(changes <= least + allowed))
        return rows if chain.bound else np.abs(rows)  # rounding may flip what no result feels

    def _plan_next(self, growths: np.ndarray, steps: int) -> None:
        """Term k weighs exp(−k²/(width · steps)). Past the last, growth is taken to go on."""
        growths = np.nan_to_num(growths, nan=1e3, posinf=1e3)
        slope = max(0, growths[-1] - growths[-5:][0]) / 4
        growths = np.append(growths, growths[-1] + slope * np.arange(1, len(growths)))
        excesses = growths - _BITS_PLANNED + 2
        orders = _BLOCK * np.flatnonzero(excesses > 0)
        limits = orders**2 / (self._width * math.log(2) * excesses[excesses > 0])
        self._longest = int(limits.min(initial=min(_LONGEST, max(3 * steps, self._longest))))

    def _terms_for(self, steps: int) -> int:
        return int(math.sqrt(_TRUNCATION_BITS * math.log(2) * self._width * steps)) + 2 * _BLOCK

    def _watch(self, depth: int, observed: np.ndarray) -> None:
        """Note the bits by which the fastest result moves in a step."""
        earlier, self._logs = self._logs, self._read(observed[None])[0]
        self._gap, self._looked_at = depth - self._looked_at, depth
        if earlier.size:
            self._speeds = self._speeds[1], float(np.abs(self._logs - earlier).max()) / self._gap

    def _steps_to_fall(self) -> float:
        """Return the steps that use up the planned bits, if the fall slows by a steady factor."""
        faster, speed = self._speeds
        if faster == math.inf or speed == math.inf:
            return 0
        if self._gap * speed**2 <= _BITS_PLANNED * (faster - speed) or speed == 0:
            return math.inf
        return _BITS_PLANNED / speed

    def _read(self, rows: np.ndarray) -> np.ndarray:
        """Return log₂ of the results, with no cancellation. Zeros all come out alike."""
        return np.maximum(self._chain.read(log2(np.abs(rows))), -1e100)
