"""All-to-all circuits, on the counts of each species."""

import math
from functools import cached_property

import numpy as np

from ...ensembles.groups import is_projecting, may_cycle
from ...ensembles.layouts import Scatter
from ...question import Question
from ...support.jit import balanced_parts, run_parts
from ...support.numerics import log2_binomial
from ..chain import Chain
from ..gate_maps import slot_map
from ..pictures.base import Picture
from ..pictures.tuned import TunedPicture, is_pauli
from . import kernels
from .moves import Move, class_means, on_count_vectors
from .read_outs import tally_of, weights_on_counts
from .space import FLOOR, LOG2_SCALE, MAX_THREADS, SCALE, CountSpace
from .starts import on_counts

# A step leaves every value at least its tuple's share of its class. Skipping a little less than the
# least share keeps all weights positive, so that rounding cannot make a value negative.
SKIPPED_SHARE = 0.96


class CountChain(Chain):
    """What the chains on counts share.

    For purities in the Pauli picture, they observe the mean f of all strings, and of Z strings, by
    weight. That serves every size at once.
    """

    def __init__(self, question: Question, picture: Picture) -> None:
        self.picture, self.num_sites = picture, question.num_qubits
        self.sizes, p = np.array(question.subsystems.sizes), question.noise.depolarizing or 0.0
        self.damping, self.is_by_weight = (1 - p) ** 2, is_pauli(picture) and not question.terms
        self.window, self.weakest_noise = max(64, self.num_sites), p or 1.0
        self.may_cycle, self.bound = may_cycle(question.layout), SCALE if question.terms else None
        self.least_eigenvalue = 0.0 if is_projecting(question.layout) else None

    def restart(self, values: np.ndarray) -> None:
        """Means of squares are never negative, though a series may leave unfelt ones so."""
        np.maximum(values, FLOOR if self.is_by_weight else -np.inf, out=self.values)

    def read(self, log2_observed: np.ndarray) -> np.ndarray:
        means = log2_observed - LOG2_SCALE
        if not self.is_by_weight:
            return means
        halves = zip(np.hsplit(means, 2), self._sums, strict=True)
        return np.hstack([list(map(add_up, rows)) for rows, add_up in halves])

    @cached_property
    def _sums(self) -> list["_LogSums"]:
        """A size has so many strings of each weight, and so many Z strings, over q^size."""
        q, weights = self.picture.local_dim, np.arange(self.num_sites + 1)
        places = log2_binomial(self.sizes[:, None], weights) - self.sizes[:, None] * math.log2(q)
        return [_LogSums(places + weights * math.log2(letters)) for letters in (q * q - 1, q - 1)]


class _LogSums:
    """Sums of weights times values, all given as log₂.

    The terms are kept as plain numbers, and serve again for values within 400 bits of their own.
    """

    def __init__(self, log2_weights: np.ndarray) -> None:
        self._log2_weights = log2_weights
        self._centre(np.zeros(log2_weights.shape[1]))

    def __call__(self, logs: np.ndarray) -> np.ndarray:
        logs = np.clip(logs, -1e4, 1e4)
        changes = logs - self._logs
        sums = np.vecdot(self._terms, np.exp2(np.minimum(changes, 400)))
        if changes.max() > 400 or sums.min() < 2.0**-400:
            self._centre(logs)
            sums = self._terms.sum(axis=1)
        return self._largest + np.log2(sums)

    def _centre(self, logs: np.ndarray) -> None:
        terms = self._log2_weights + logs
        self._logs, self._largest = logs, terms.max(axis=1)
        self._terms = np.exp2(terms - self._largest[:, None])


class TableChain(CountChain):
    """Any picture, any gates and any read-outs."""

    def __init__(self, question: Question, picture: Picture) -> None:
        super().__init__(question, picture)
        n, layout = question.num_qubits, question.layout
        assert isinstance(layout, Scatter)
        self._space = space = CountSpace(n, picture.size)
        self.values = on_counts(question.state, picture, space) + FLOOR
        self._taken_back = self._least_share = 0.0
        if isinstance(picture, TunedPicture) and layout.gate.averages_as is not None:
            local = class_means(picture, layout.gate.averages_as, layout.k, self.damping)
            self._least_share = local.gather.data.min()
        else:
            local = slot_map(layout.slot_on(()), picture, question.noise)
            local = on_count_vectors(local, picture.size, layout.k)
        self._move = Move(space, layout.k, local)
        # Rows overlap in what they write, so each thread has an array of its own.
        self._parts = balanced_parts(self._move.work, most=MAX_THREADS)
        self._outs = [np.empty(space.size) for _ in self._parts]
        if self.is_by_weight:
            self._roots = space.tabulate(self._root_shares)
            self._rows = np.column_stack([space.starts, space.lengths, n + 1 - space.lengths])
        else:
            tallies = [tally_of(read_out, n) for read_out in question.read_outs]
            numbers = {tally: number for number, tally in enumerate(dict.fromkeys(tallies))}
            self._read_out = weights_on_counts(list(numbers), picture, space)
            self._asked = np.array([numbers[tally] for tally in tallies])

    def skip_idle_steps(self) -> float:
        idle = SKIPPED_SHARE * self._least_share
        self._move.scale(1 / (1 - idle))
        self._taken_back = idle / (1 - idle)
        if idle:
            self.least_eigenvalue = -self._taken_back
        return 1 - idle

    def step(self) -> None:
        def work(part: int) -> None:
            out = self._outs[part]
            if part:
                out.fill(0)
            else:
                np.multiply(self.values, -self._taken_back, out=out)
                out += FLOOR
            self._move.add(self.values, out, self._parts[part])

        run_parts(work, len(self._outs))
        self.values, self._outs[0] = self._outs[0], self.values
        for out in self._outs[1:]:
            self.values += out

    def observe(self, f: np.ndarray) -> np.ndarray:
        if not self.is_by_weight:
            return (self._read_out @ f)[self._asked]
        means = np.full(self.num_sites + 1, FLOOR)
        kernels.sum_by_weight(f, self._roots, self._rows, FLOOR, means)
        return np.concatenate([means, f[: self.num_sites + 1]])

    def _root_shares(self, counts: np.ndarray) -> np.ndarray:
        """Return the root of the share that these counts have among the strings of their weight."""
        letters, chances = counts[:, 1:], self.picture.multiplicity[1:]
        logs = letters @ np.log2(chances / chances.sum())
        logs += log2_binomial(np.cumsum(letters, axis=1), letters).sum(axis=1)
        return np.exp2(np.maximum(logs / 2, -LOG2_SCALE))
