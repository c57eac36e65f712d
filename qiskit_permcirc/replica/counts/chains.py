"""All-to-all circuits, on the counts of each species."""

import math
from collections.abc import Sequence

import numpy as np

from ...states.base import SizedState
from ...support.jit import balanced_parts, run_parts
from ...support.numerics import log2_binomial, log2_sum
from ..pictures import AABB, ABBA, Picture
from ..sweep import Chain
from . import kernels
from .space import FLOOR, LOG2_SCALE, MAX_THREADS, CountSpace
from .starts import on_counts

# A step leaves every value at least its tuple's share of its class. Skipping a little less than the
# least share keeps all weights positive, so that rounding cannot make a value negative.
SKIPPED_SHARE = 0.96


class CountChain(Chain):
    """What the chains on counts share: the Pauli picture's read-out."""

    def __init__(self, picture: Picture, num_sites: int, sizes: Sequence[int], p: float) -> None:
        self.picture, self.num_sites, self.sizes = picture, num_sites, np.array(sizes)
        self.damping = (1 - p) ** 2
        self.window, self.weakest_noise = max(64, num_sites), p or 1.0

    def read(self, log2_observed: np.ndarray) -> np.ndarray:
        """The Pauli picture observes the mean f of all strings, and of Z strings, by weight."""
        means = super().read(log2_observed - LOG2_SCALE)
        if self.picture.patterns is not None:
            return means
        q, weights = self.picture.local_dim, np.arange(self.num_sites + 1)
        places = log2_binomial(self.sizes[:, None], weights) - self.sizes[:, None] * math.log2(q)
        return np.array(
            [
                [log2_sum(places + (row + weights * math.log2(letters))) for row in rows]
                for rows, letters in zip(means, (q * q - 1, q - 1), strict=True)
            ]
        )


class TableChain(CountChain):
    """Any picture, gate kind and k, driven by the picture's table of classes."""

    def __init__(
        self, state: SizedState, picture: Picture, gate: str, k: int, sizes: Sequence[int], p: float
    ) -> None:
        n, species = state.num_sites, picture.size
        super().__init__(picture, n, sizes, p)
        states, tuples = CountSpace.count(n, species), CountSpace.count(k, species)
        self._space = space = CountSpace(n, species)
        self.values = on_counts(state, picture, space) + FLOOR
        self._tabulate_step(gate, k)
        self._taken_back = 0.0
        # Rows overlap in what they write, so each thread has an array of its own.
        self._parts = balanced_parts((self._lengths + 8) * (1 + tuples // 4), most=MAX_THREADS)
        self._outs = [np.empty(states) for _ in self._parts]
        if picture.patterns is None:
            self._roots = space.tabulate(self._root_shares)
            self._rows = np.column_stack([space.starts, space.lengths, n + 1 - space.lengths])
        else:
            self._seen, self._read_out = self._pattern_read_out()

    def skip_idle_steps(self) -> float:
        idle = SKIPPED_SHARE * self._least_share
        self._row_chances /= 1 - idle
        self._taken_back = idle / (1 - idle)
        return 1 - idle

    def step(self) -> None:
        def work(part: int) -> None:
            rows, out = self._parts[part], self._outs[part]
            if part:
                out.fill(0)
            else:
                np.multiply(self.values, -self._taken_back, out=out)
                out += FLOOR
            per_row = self._lengths[rows], self._offsets[rows], self._row_chances[rows]
            kernels.count_step(self.values, out, *per_row, *self._per_tuple)

        run_parts(work, len(self._outs))
        self.values, self._outs[0] = self._outs[0], self.values
        for out in self._outs[1:]:
            self.values += out

    def observe(self, f: np.ndarray) -> np.ndarray:
        if self.picture.patterns is not None:
            return np.einsum("os,s", self._read_out, f[self._seen])
        means = np.full(self.num_sites + 1, FLOOR)
        kernels.sum_by_weight(f, self._roots, self._rows, FLOOR, means)
        return np.concatenate([means, f[: self.num_sites + 1]])

    def _tabulate_step(self, gate: str, k: int) -> None:
        space, n, picture = self._space, self.num_sites, self.picture
        tuples = CountSpace(k, picture.size).counts()
        classes = picture.classes(gate, tuples)
        multiplicity = picture.multiplicity.tolist()
        strings = np.array(
            [_strings_with(counts, multiplicity) for counts in tuples.tolist()], object
        )
        totals = np.array([sum(strings[classes == c]) for c in np.unique(classes)], object)
        shares = (strings / totals[classes]).astype(float)  # whole numbers, rounded once
        shares[1:] *= self.damping  # all but the identity
        self._least_share = shares.min()

        heads = space.heads[space.lengths > k]
        self._lengths = space.lengths[: len(heads)] - k
        # ways[t, m]: the ways to pick t sites of one species and leave m.
        ways = np.array(
            [[float(math.comb(m + t, t)) for m in range(n - k + 1)] for t in range(k + 1)]
        )
        self._offsets = np.empty((len(heads), len(tuples)), dtype=np.int64)
        self._row_chances = np.empty(self._offsets.shape)
        for t, counts in enumerate(tuples):
            self._offsets[:, t] = space.starts[space.row_of(heads + counts[2:])] + counts[1]
            self._row_chances[:, t] = ways[counts[2:], heads].prod(axis=1) / math.comb(n, k)
        self._per_tuple = np.array([ways[:, ::-1], ways]), tuples, classes, shares

    def _root_shares(self, counts: np.ndarray) -> np.ndarray:
        """Return the root of the share that these counts have among the strings of their weight."""
        letters, chances = counts[:, 1:], self.picture.multiplicity[1:]
        logs = letters @ np.log2(chances / chances.sum())
        logs += log2_binomial(np.cumsum(letters, axis=1), letters).sum(axis=1)
        return np.exp2(np.maximum(logs / 2, -LOG2_SCALE))

    def _pattern_read_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the states with u sites abba, v aabb and the rest aaaa, and their weights."""
        n, q, inside = self.num_sites, self.picture.local_dim, self.sizes[:, None]
        u, v = np.nonzero(np.add.outer(range(n + 1), range(n + 1)) <= n)
        counts = np.zeros((len(u), self.picture.size), dtype=np.int64)
        counts[:, ABBA], counts[:, AABB] = u, v
        logs = log2_binomial(inside, u) + log2_binomial(n - inside, v)
        purity = np.exp2(logs + (u + v) * math.log2(q - 1) + n * math.log2(q))
        return self._space.index(counts), np.concatenate([purity, purity * (u == 0)])


def _strings_with(counts: list[int], multiplicity: list[int]) -> int:
    orders = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
    return orders * math.prod(map(pow, multiplicity, counts))
