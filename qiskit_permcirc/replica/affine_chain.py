"""Two-qubit permutations, all-to-all: the chain of ``TableChain``, folded by its symmetries."""

import math
from collections.abc import Sequence

import numpy as np

from ..states.base import SizedState
from ..support.jit import run_parts, thread_count
from ..support.memory import require_memory
from ..support.numerics import log2_binomial
from . import kernels
from .count_chains import CURE, CountChain
from .count_space import FLOOR, CountSpace
from .pictures import pauli_picture
from .starts import on_counts

MAX_QUBITS = 900  # a row's share in the read-out is as small as 2^−N
# How a step changes the counts x and z, in the order that the kernel reads them.
_MOVES = [(1, 0), (0, 1), (-1, 0), (0, -1), (-1, 1), (1, -1), (-1, -1), (1, 1)]


class AffineChain(CountChain):
    """Keeps f symmetrised in X ↔ Z, and for a real state only where the count of Y is even.

    The purity cannot tell X from Z. The participation ratio can, but Z strings only ever turn into
    Z strings, so they run apart as a chain of N + 1 values.
    """

    def __init__(self, state: SizedState, sizes: Sequence[int], p: float) -> None:
        n = state.num_sites
        super().__init__(pauli_picture(2, resolve_y=True), n, sizes, p)
        states = CountSpace.count(n, 4)
        require_memory(
            24 * states,
            f"the Pauli picture of {n} qubits, with {states:,} count vectors,",
            f"use fewer qubits; {CURE}",
        )
        space = CountSpace(n, 4)
        start = on_counts(state, self.picture, space)
        has_odd_y = np.maximum.reduceat(start, space.starts)[space.heads[:, 1] % 2 == 1].any()
        self._y_stride = 1 if has_odd_y else 2
        self._lay_out()

        self.values = np.zeros(self._end + n + 1)
        self.values[self._end :] = start[: n + 1] + FLOOR
        self._sums = np.zeros((len(self._parts), n + 1, n // self._y_stride + 1))
        self._fold(start, space)
        self._out = np.zeros_like(self.values)

        planes, ys = np.nonzero(np.add.outer(range(n + 1), range(0, n + 1, self._y_stride)) <= n)
        self._cells = planes * self._sums.shape[2] + ys
        self._weights = planes + self._y_stride * ys
        log2_shares = log2_binomial(self._weights, planes) + planes - self._weights * math.log2(3)
        self._roots = np.exp2(log2_shares / 2)

    def step(self) -> None:
        def work(part: int) -> None:
            self._sums[part] = 0
            kernels.affine_step(
                self.values,
                self._out,
                *self._parts[part],
                self._sums[part].ravel(),
                self.num_sites,
                self._y_stride,
                self.damping,
                FLOOR,
            )

        run_parts(work, len(self._parts))
        kernels.diagonal_step(self.values[self._end :], self._out[self._end :], self.damping, FLOOR)
        self.values, self._out = self._out, self.values

    def observe(self) -> np.ndarray:
        sums = self._sums.sum(axis=0).ravel()[self._cells]
        means = np.bincount(self._weights, sums * self._roots * self._roots, self.num_sites + 1)
        return np.concatenate([means + FLOOR, self.values[self._end :]])

    def _lay_out(self) -> None:
        """Order the rows by x + z, so that each row's neighbours are close in memory."""
        n, stride = self.num_sites, self._y_stride
        planes, x = np.nonzero(2 * np.arange(n + 1) <= np.arange(n + 1)[:, None])
        z, lengths = planes - x, (n - planes) // stride + 1
        starts = np.cumsum(lengths) - lengths
        # A move with rate zero may read just past a row; the Z strings pad the last one.
        self._end = int(lengths.sum())
        start_of = np.full((n + 3, n + 3), -1)
        start_of[x, z] = start_of[z, x] = starts
        neighbours = np.array([start_of[x + dx, z + dz] for dx, dz in _MOVES])
        shift = np.array([0] * 6 + [2 // stride, -2 // stride])[:, None]
        neighbours = np.where(neighbours < 0, starts, neighbours + shift).clip(0)
        self._rows = np.column_stack(
            [x, z, lengths, planes * (n // stride + 1), starts, *neighbours]
        )
        self._shares = np.where(x == z, 1, 2) * np.exp2(log2_binomial(planes, x) - planes)
        count = thread_count(self._end)
        cuts = np.searchsorted(
            np.cumsum(lengths + 16), (self._end + 16 * len(x)) * np.arange(1, count) / count
        )
        self._parts = list(
            zip(
                np.split(self._rows.astype(np.uint64), cuts),
                np.split(self._shares, cuts),
                strict=True,
            )
        )

    def _fold(self, start: np.ndarray, space: CountSpace) -> None:
        for plane in range(self.num_sites + 1):
            rows = np.flatnonzero(self._rows[:, 0] + self._rows[:, 1] == plane)
            length, _, at = self._rows[rows[0], 2:5]
            x, y = np.meshgrid(range(plane + 1), self._y_stride * np.arange(length), indexing="ij")
            values = start[space.index(np.stack([0 * x, plane - x, x, y], axis=-1))]
            folded = (values + values[::-1])[: len(rows)] / 2 + FLOOR
            self.values[at : at + folded.size] = folded.ravel()
            self._sums[0, plane, :length] = np.einsum("x,xy", self._shares[rows], folded)
