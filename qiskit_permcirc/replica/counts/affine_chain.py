"""Two-qubit permutations, all-to-all: the chain of ``TableChain``, folded by its symmetries."""

import math
from collections.abc import Generator, Sequence

import numpy as np

from ...question import Question
from ...support.jit import balanced_parts, run_parts
from ...support.numerics import log2_binomial
from ..pictures.base import Picture
from . import kernels
from .chains import SKIPPED_SHARE, CountChain
from .space import FLOOR, CountSpace
from .starts import on_counts

_LANES = 8  # rows are padded to whole vector registers
_LEAP = 10  # steps that threads take between meetings, since a meeting can cost as much as a step
_NONE = np.empty(0)
# How a step changes the counts x and z, in the order that the kernel reads them.
_MOVES = [(1, 0), (0, 1), (-1, 0), (0, -1), (-1, 1), (1, -1), (-1, -1), (1, 1)]


class AffineChain(CountChain):
    """Keeps f symmetrised in X ↔ Z, and for a real state only where the count of Y is even.

    The purity cannot tell X from Z. The participation ratio can, but Z strings only ever turn into
    Z strings, so they run apart as a chain of N + 1 values.
    """

    def __init__(self, question: Question, picture: Picture) -> None:
        n = question.num_qubits
        super().__init__(question, picture)
        space = CountSpace(n, 4)
        start = on_counts(question.state, picture, space)
        has_odd_y = np.maximum.reduceat(start, space.starts)[space.heads[:, 1] % 2 == 1].any()
        self._y_stride = 1 if has_odd_y else 2
        self._lay_out()

        self.values, self._out = (_aligned_zeros(self._end + n + 1 + 2 * _LANES) for _ in range(2))
        self._z_strings = slice(self._end, self._end + n + 1)
        self.values[self._z_strings] = start[: n + 1] + FLOOR
        self._tiles: dict[int, tuple[list[np.ndarray], list[np.ndarray]]] = {}
        self._fold(start, space)
        self._idle = 0.0
        self._set_coefficients(self._idle)

    def skip_idle_steps(self) -> float:
        idle = SKIPPED_SHARE * self.damping / 3  # a third is the least share in any class
        self._idle, self.least_eigenvalue = idle, -idle / (1 - idle)
        self._set_coefficients(idle)
        return 1 - idle

    def chebyshev_terms(
        self, weights: np.ndarray, total: np.ndarray
    ) -> Generator[np.ndarray, None, None]:
        """The mapped step is the one that skips half, and the recurrence fits in the same pass."""
        try:
            self._set_coefficients(idle=0.5)
            yield from self._advance(1, True, weights[1:], total)
            self._set_coefficients(idle=0.5, is_recurrence=True)
            for first in range(2, len(weights), _LEAP):
                yield from self._advance(
                    min(_LEAP, len(weights) - first), True, weights[first:], total
                )
        finally:
            self._out.fill(0)  # it may have overflowed
            self._set_coefficients(self._idle)

    def step(self) -> None:
        self._advance(1, is_observed=False)

    def leap(self) -> Sequence[np.ndarray]:
        return self._advance(_LEAP, is_observed=True)

    def observe(self, f: np.ndarray) -> np.ndarray:
        means, planes = np.full(self.num_sites + 1, FLOOR), len(self._planes)
        kernels.sum_planes(f, 0, planes, self._first_rows, self._rows, self._read_out, means)
        return np.concatenate([means, f[self._z_strings]])

    def _advance(
        self, steps: int, is_observed: bool, weights: np.ndarray = _NONE, total: np.ndarray = _NONE
    ) -> list[np.ndarray]:
        """Each thread takes all the steps on its own planes, and then the seams are filled in."""
        f, out = self.values, self._out
        if steps not in self._tiles:
            self._tiles[steps] = _tiles(self._work_by_plane, steps)
        bodies, seams = self._tiles[steps]
        means = np.zeros((len(bodies), steps * is_observed, self.num_sites + 1))
        shared = self._first_rows, self._rows, self._by_plane, self._coefficients, self._read_out
        sums = weights, total
        run_parts(
            lambda j: kernels.affine_steps(f, out, bodies[j], *shared, means[j], *sums), len(bodies)
        )
        for seam in seams:
            kernels.affine_steps(f, out, seam, *shared, means[0], *sums)
        z_strings = []
        for step in range(steps):
            kernels.diagonal_step(f[self._z_strings], out[self._z_strings], self._coefficients)
            f, out = out, f
            z_strings.append(f[self._z_strings].copy())
            if total.size:
                total[self._z_strings] += weights[step] * z_strings[-1]
        self.values, self._out = f, out
        return list(map(np.concatenate, zip(means.sum(axis=0) + FLOOR, z_strings, strict=False)))

    def _set_coefficients(self, idle: float, is_recurrence: bool = False) -> None:
        """Noise damps a value unless the gate meets two identities, which spares it."""
        pairs, damping = self.num_sites * (self.num_sites - 1), self.damping
        kept, spared, rate = damping - idle, (1 - damping) / pairs, 2 * damping / (3 * pairs)
        gain = (2 if is_recurrence else 1) / (1 - idle)
        kept, spared, rate = gain * kept, gain * spared, gain * rate
        self._coefficients = np.array([kept, spared, rate, FLOOR, is_recurrence])
        xz, y = self._cells
        i = self.num_sites - xz - y
        outflow, is_cell = i * (xz + 2 * y) + xz * (xz - 1 + 2 * y) + y * (y - 1), i >= 0
        self._by_plane = _aligned_zeros(4 * len(y)).reshape(4, -1)
        self._by_plane[:] = y, is_cell * (kept + spared * i * (i - 1)), outflow, is_cell * rate

    def _lay_out(self) -> None:
        """Group the rows into planes of equal x + z, so that neighbours are close in memory."""
        n, stride = self.num_sites, self._y_stride
        planes = np.arange(n + 1)
        lengths = (n - planes) // stride + 1
        widths = -(-lengths // _LANES) * _LANES
        self._planes = np.column_stack([np.cumsum(widths) - widths, lengths, planes])
        ys = stride * np.concatenate([np.arange(width) for width in widths])
        xz = np.repeat(planes, widths)
        self._cells = xz, ys  # those past a row's end are padding, which stays at the floor
        roots = np.exp2((log2_binomial(xz + ys, xz) + xz - (xz + ys) * math.log2(3)) / 2)

        plane, x = np.nonzero(2 * planes <= planes[:, None])
        z, width = plane - x, widths[plane]
        starts, self._end = np.cumsum(width) - width, int(width.sum())
        start_of = np.full((n + 3, n + 3), -1)
        start_of[x, z] = start_of[z, x] = starts
        neighbours = np.array([start_of[x + dx, z + dz] for dx, dz in _MOVES])
        y_shifts = np.array([0] * 6 + [2 // stride, -2 // stride])[:, None]
        # A move that leaves the space has rate zero, so it may read any finite number.
        neighbours = np.where(neighbours < 0, starts, neighbours + y_shifts)
        columns = [x, z, width, self._planes[plane, 0], starts, *neighbours]
        self._rows = np.column_stack(columns).astype(np.uint64)
        self._first_rows = np.searchsorted(plane, np.arange(n + 2))
        self._work_by_plane = np.bincount(plane, width + 3 * _LANES)
        shares = np.where(x == z, 1, 2) * np.exp2(log2_binomial(plane, x) - plane)
        self._read_out = shares, roots, stride, FLOOR

    def _fold(self, start: np.ndarray, space: CountSpace) -> None:
        start_of = np.zeros((self.num_sites + 1,) * 2, dtype=np.int64)
        start_of[*space.heads.T] = space.starts
        for _, length, plane in self._planes:
            places = start_of[: plane + 1, : self._y_stride * length : self._y_stride]
            values = start[places + np.arange(plane, -1, -1)[:, None]]
            width, _, at = self._rows[self._first_rows[plane], 2:5].tolist()
            block = self.values[at : at + width * (plane // 2 + 1)].reshape(-1, width)
            block[:, :length] = (values + values[::-1])[: len(block)] / 2 + FLOOR


def _tiles(work: np.ndarray, steps: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return each thread's range of planes at each step, and those of the seams between them.

    A step reads two planes to each side, so a thread's range draws back from its neighbours by two.
    """
    cuts = [0]
    for part in balanced_parts(work * steps)[1:]:
        if min(part.start - cuts[-1], len(work) - part.start) >= 4 * steps:
            cuts.append(part.start)
    back = 2 * np.arange(steps)
    lows = [0 * back, *(cut + back for cut in cuts[1:])]
    highs = [*(cut - back for cut in cuts[1:]), len(work) + 0 * back]
    bodies = list(map(np.column_stack, zip(lows, highs, strict=True)))
    return bodies, list(map(np.column_stack, zip(highs[:-1], lows[1:], strict=True)))


def _aligned_zeros(size: int) -> np.ndarray:
    """Start on a cache line, so that no vector load straddles two."""
    spacious = np.zeros(size + _LANES)
    return spacious[-spacious.ctypes.data // 8 % _LANES :][:size]
