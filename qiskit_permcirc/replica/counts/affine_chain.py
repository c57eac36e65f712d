"""Two-qubit permutations, all-to-all: the chain of ``TableChain``, folded by its symmetries."""

import math
from collections.abc import Sequence

import numpy as np

from ...states.base import SizedState
from ...support.jit import balanced_parts, run_parts
from ...support.numerics import log2_binomial
from ..pictures import pauli_picture
from . import kernels
from .chains import SKIPPED_SHARE, CountChain
from .space import FLOOR, CountSpace
from .starts import on_counts

_LANES = 8  # rows are padded to whole vector registers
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
        space = CountSpace(n, 4)
        start = on_counts(state, self.picture, space)
        has_odd_y = np.maximum.reduceat(start, space.starts)[space.heads[:, 1] % 2 == 1].any()
        self._y_stride = 1 if has_odd_y else 2
        self._lay_out()

        self.values, self._out = (_aligned_zeros(self._end + n + 1 + 2 * _LANES) for _ in range(2))
        self._z_strings = slice(self._end, self._end + n + 1)
        self.values[self._z_strings] = start[: n + 1] + FLOOR
        self._sums = [_aligned_zeros(len(self._roots)) for _ in self._parts]
        self._fold(start, space)
        self._set_coefficients(idle=0.0)

    def skip_idle_steps(self) -> float:
        idle = SKIPPED_SHARE * self.damping / 3  # a third is the least share in any class
        self._set_coefficients(idle)
        return 1 - idle

    def step(self) -> None:
        f, out = self.values, self._out

        def work(part: int) -> None:
            rows, _ = self._parts[part]
            kernels.affine_step(f, out, rows, self.num_sites, self._by_plane, self._coefficients)

        run_parts(work, len(self._parts))
        kernels.diagonal_step(f[self._z_strings], out[self._z_strings], self._coefficients)
        self.values, self._out = out, f

    def observe(self, f: np.ndarray) -> np.ndarray:
        def work(part: int) -> None:
            self._sums[part].fill(0)
            kernels.sum_planes(f, *self._parts[part], self._sums[part])

        run_parts(work, len(self._parts))
        means = np.full(self.num_sites + 1, FLOOR)
        for sums in self._sums:
            kernels.sum_by_weight(sums, self._roots, self._planes, self._y_stride, FLOOR, means)
        return np.concatenate([means, f[self._z_strings]])

    def _set_coefficients(self, idle: float) -> None:
        """Noise damps a value unless the gate meets two identities, which spares it."""
        pairs, damping = self.num_sites * (self.num_sites - 1), self.damping
        kept, spared, rate = damping - idle, (1 - damping) / pairs, 2 * damping / (3 * pairs)
        self._coefficients = np.array([*np.divide([kept, spared, rate], 1 - idle), FLOOR])
        xz, y = self._cells
        i = self.num_sites - xz - y
        outflow = i * (xz + 2 * y) + xz * (xz - 1 + 2 * y) + y * (y - 1)
        self._by_plane = _aligned_zeros(3 * len(y)).reshape(3, -1)
        self._by_plane[:] = y, (kept + spared * i * (i - 1)) / (1 - idle), outflow

    def _lay_out(self) -> None:
        """Group the rows into planes of equal x + z, so that neighbours are close in memory."""
        n, stride = self.num_sites, self._y_stride
        planes = np.arange(n + 1)
        lengths = (n - planes) // stride + 1
        widths = -(-lengths // _LANES) * _LANES
        self._planes = np.column_stack([np.cumsum(widths) - widths, lengths, planes])
        ys = stride * np.concatenate([np.arange(width) for width in widths])
        xz = np.repeat(planes, widths)
        # Padding moves as the row's end does, and so stays finite. No true cell feels it.
        self._cells = xz, np.minimum(ys, n - xz)
        self._roots = np.exp2((log2_binomial(xz + ys, xz) + xz - (xz + ys) * math.log2(3)) / 2)

        plane, x = np.nonzero(2 * planes <= planes[:, None])
        z, width = plane - x, widths[plane]
        starts, self._end = np.cumsum(width) - width, int(width.sum())
        start_of = np.full((n + 3, n + 3), -1)
        start_of[x, z] = start_of[z, x] = starts
        neighbours = np.array([start_of[x + dx, z + dz] for dx, dz in _MOVES])
        y_shifts = np.array([0] * 6 + [2 // stride, -2 // stride])[:, None]
        # A move that leaves the space has rate zero, so it may read any finite number.
        neighbours = np.where(neighbours < 0, starts, neighbours + y_shifts)
        self._rows = np.column_stack([x, z, width, self._planes[plane, 0], starts, *neighbours])
        shares = np.where(x == z, 1, 2) * np.exp2(log2_binomial(plane, x) - plane)
        self._parts = [
            (self._rows[part].astype(np.uint64), shares[part])
            for part in balanced_parts(width + 2 * _LANES)
        ]

    def _fold(self, start: np.ndarray, space: CountSpace) -> None:
        first, start_of = 0, np.zeros((self.num_sites + 1,) * 2, dtype=np.int64)
        start_of[*space.heads.T] = space.starts
        for _, length, plane in self._planes:
            rows = slice(first, first := first + plane // 2 + 1)
            x, y = np.indices((plane + 1, length))
            values = start[start_of[x, self._y_stride * y] + plane - x]
            folded = (values + values[::-1])[: plane // 2 + 1] / 2 + FLOOR
            self.values[self._rows[rows, 4, None] + np.arange(length)] = folded


def _aligned_zeros(size: int) -> np.ndarray:
    """Start on a cache line, so that no vector load straddles two."""
    spacious = np.zeros(size + _LANES)
    return spacious[-spacious.ctypes.data // 8 % _LANES :][:size]
