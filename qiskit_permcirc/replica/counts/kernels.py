"""The compiled loops of the chains. Arrays in, arrays out.

Indices are unsigned so that Numba emits no test for negative ones, which would stop vectorising.
"""

import numpy as np
from numpy import ndarray, uint64

from ...support.jit import kernel


@kernel
def count_step(
    f: ndarray,
    out: ndarray,
    lengths: ndarray,
    offsets: ndarray,
    row_chances: ndarray,
    binomials: ndarray,
    tuples: ndarray,
    gather: tuple,
    spread: tuple,
) -> None:
    """Add one all-to-all step to ``out``: take k sites through the gate's map, and put them back.

    A row of the remaining N − k sites joins the k-tuple t at ``offsets[row, t]``. The chance of
    picking t is ``row_chances[row, t]`` times a binomial for each of the row's two species. The
    map's two factors come as compressed rows: their bounds, columns and values.
    """
    (slot_bounds, sources, shares), (tuple_bounds, taken, parts) = gather, spread
    longest = binomials.shape[2]
    slots = np.empty((len(slot_bounds) - 1, longest))
    for row in range(len(lengths)):
        length, skip = uint64(lengths[row]), uint64(longest - lengths[row])
        slots[:, :length] = 0.0
        for slot in range(uint64(len(slots))):
            for entry in range(slot_bounds[slot], slot_bounds[slot + uint64(1)]):
                at, share = uint64(offsets[row, sources[entry]]), shares[entry]
                for j in range(length):
                    slots[slot, j] += share * f[at + j]
        for t in range(len(tuples)):
            at, falling, rising = (
                uint64(offsets[row, t]),
                uint64(tuples[t, 0]),
                uint64(tuples[t, 1]),
            )
            for entry in range(tuple_bounds[t], tuple_bounds[t + 1]):
                kind, chance = uint64(taken[entry]), row_chances[row, t] * parts[entry]
                for j in range(length):
                    ways = chance * binomials[0, falling, skip + j] * binomials[1, rising, j]
                    out[at + j] += ways * slots[kind, j]


@kernel
def sum_by_weight(f: ndarray, roots: ndarray, rows: ndarray, floor: float, out: ndarray) -> None:
    """Add ``f * roots**2`` to ``out``, by weight. The square alone could underflow.

    A row lists its start, its length and its first weight; the weight rises by one along it.
    """
    for r in range(len(rows)):
        at, length, first = uint64(rows[r, 0]), uint64(rows[r, 1]), uint64(rows[r, 2])
        for j in range(length):
            out[first + j] += (f[at + j] * roots[at + j] + floor) * roots[at + j]


@kernel
def add_site(
    f: ndarray,
    site: ndarray,
    n: int,
    heads: ndarray,
    totals: ndarray,
    starts: ndarray,
    smaller: ndarray,
) -> None:
    """Multiply in the n-th site of a product, at a uniformly random place.

    ``smaller[row, s]`` is the start of the row whose head has one less of species s + 2.
    """
    for row in range(np.searchsorted(totals, n, side="right") - 1, -1, -1):
        at, rest = starts[row], n - totals[row]
        for j in range(rest, 0, -1):
            f[at + j] = (rest - j) * site[0] * f[at + j] + j * site[1] * f[at + j - 1]
        f[at] *= rest * site[0]
        for s in range(heads.shape[1]):
            factor, source = heads[row, s] * site[s + 2], uint64(smaller[row, s])
            if factor != 0:
                for j in range(uint64(rest + 1)):
                    f[uint64(at) + j] += factor * f[source + j]


@kernel
def affine_step(
    f: ndarray,
    out: ndarray,
    rows: ndarray,
    num_qubits: int,
    by_plane: ndarray,
    coefficients: ndarray,
) -> None:
    """Take one step of two-qubit permutations.

    A row has fixed counts x ≤ z, and runs over the count y. It lists x, z, its padded length, its
    plane's start, its own start, and the starts of its eight neighbours. Along a plane,
    ``by_plane`` has y, the share of a value that noise leaves, its outflow plus xz, and the rate of
    moves. The last coefficient says whether to subtract the old ``out``, as in a Chebyshev series.
    """
    floor, is_recurrence = coefficients[3], coefficients[4] > 0
    for r in range(len(rows)):
        x, z = float(np.int64(rows[r, 0])), float(np.int64(rows[r, 1]))
        length, plane, at = rows[r, 2], rows[r, 3], rows[r, 4]
        more_x, more_z, less_x, less_z = rows[r, 5], rows[r, 6], rows[r, 7], rows[r, 8]
        x_to_z, z_to_x, to_yy, from_yy = rows[r, 9], rows[r, 10], rows[r, 11], rows[r, 12]
        free, xx, zz, xz = num_qubits - x - z, x * (x - 1), z * (z - 1), x * z
        for j in range(length):
            y, here = by_plane[0, plane + j], f[at + j]
            fewer_x, fewer_z = f[less_x + j], f[less_z + j]
            grow = (x + y) * f[more_x + j] + (z + y) * f[more_z + j]
            turn = x * (fewer_x + f[x_to_z + j]) + z * (fewer_z + f[z_to_x + j])
            turn += (y - 1) * f[from_yy + j]
            inflow = (free - y) * grow + xz * f[to_yy + j]
            inflow += y * turn + (xx * fewer_x + zz * fewer_z)
            change = inflow - (by_plane[2, plane + j] - xz) * here
            value = by_plane[1, plane + j] * here + (by_plane[3, plane + j] * change + floor)
            if is_recurrence:
                out[at + j] = value - out[at + j]
            else:
                out[at + j] = value


@kernel
def affine_steps(
    f: ndarray,
    out: ndarray,
    spans: ndarray,
    first_rows: ndarray,
    rows: ndarray,
    by_plane: ndarray,
    coefficients: ndarray,
    read_out: tuple,
    means: ndarray,
    weights: ndarray,
    total: ndarray,
) -> None:
    """Take a step on each range of planes in ``spans``, from one array to the other and back.

    If ``means`` has rows, each step's planes are observed into one while they are in the cache.
    If ``total`` has entries, they are added to it too, with that step's weight.
    """
    for step in range(len(spans)):
        for first in range(spans[step, 0], spans[step, 1], 8):
            stop = min(first + 8, spans[step, 1])
            own = rows[first_rows[first] : first_rows[stop]]
            affine_step(f, out, own, len(first_rows) - 2, by_plane, coefficients)
            if len(means):
                sum_planes(out, first, stop, first_rows, rows, read_out, means[step])
            if len(total):
                weight = weights[step]
                for at in range(own[0, 4], own[-1, 4] + own[-1, 2]):
                    total[at] += weight * out[at]
        f, out = out, f


@kernel
def sum_planes(
    f: ndarray,
    first: int,
    stop: int,
    first_rows: ndarray,
    rows: ndarray,
    read_out: tuple,
    means: ndarray,
) -> None:
    """Add some planes to ``means``, by weight: first each one's rows, times their shares."""
    shares, roots, stride, floor = read_out
    sums = np.empty(rows[0, 2])
    for plane in range(first, stop):
        width, start = rows[first_rows[plane], 2], rows[first_rows[plane], 3]
        sums[:width], last = 0.0, first_rows[plane + 1] - 1
        # Rows are short, so they go four at a time. Past the last one, the shares are zero.
        for r in range(first_rows[plane], last + 1, 4):
            s, t, u = min(r + 1, last), min(r + 2, last), min(r + 3, last)
            a, b, c, d = shares[r], shares[s] * (s > r), shares[t] * (t > s), shares[u] * (u > t)
            at_r, at_s, at_t, at_u = rows[r, 4], rows[s, 4], rows[t, 4], rows[u, 4]
            for j in range(width):
                sums[j] += a * f[at_r + j] + b * f[at_s + j] + c * f[at_t + j] + d * f[at_u + j]
        for j in range((len(means) - 1 - plane) // stride + 1):
            root = roots[start + uint64(j)]
            means[plane + stride * j] += (sums[j] * root + floor) * root


@kernel
def diagonal_step(f: ndarray, out: ndarray, coefficients: ndarray) -> None:
    """Take the step of :func:`affine_step` on the strings of I and Z, by their count of Z."""
    kept, spared, rate, floor = coefficients[0], coefficients[1], coefficients[2], coefficients[3]
    n = len(f) - 1
    out[0] = f[0]
    for z in range(1, n + 1):
        i = n - z
        change = i * z * (f[min(z + 1, n)] - f[z]) + z * (z - 1) * (f[z - 1] - f[z])
        rest = rate * change + (floor - coefficients[4] * out[z])
        out[z] = (kept + spared * i * (i - 1)) * f[z] + rest
