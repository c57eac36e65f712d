"""The compiled loops of the chains on runs of sites, and on tagged counts."""

from numpy import ndarray, uint64

from ...support.jit import kernel


@kernel
def move_ends(runs: ndarray, out: ndarray, left: ndarray, right: ndarray, q: int) -> None:
    """Move each end of ``runs[first, length]``, with the chance that a gate is on its bond.

    ``right`` goes twice round the ring. A floor keeps tiny chances clear of subnormal numbers.
    """
    n, shrink, grow, one = len(runs), 1 / (q + 1), q / (q + 1), uint64(1)
    for first in range(n):
        here, shorter, longer = runs[first], runs[(first + 1) % n], runs[first - 1]
        row, at_left, at_right = out[first], left[first], right[first:]
        for length in range(one, uint64(n)):
            value, less, more = here[length], length - one, length + one
            by_left = shrink * shorter[less] + grow * longer[more] - value
            by_right = shrink * here[less] + grow * here[more] - value
            row[length] = value + at_left * by_left + at_right[length] * by_right + 1e-200


@kernel
def apply_bands(bands: ndarray, used: ndarray, f: ndarray, out: ndarray) -> None:
    """Multiply ``f[tag, count]`` by the bands that ``used`` lists. The middle one is diagonal."""
    out[:] = 1e-200
    for entry in range(len(used)):
        after, before, band = used[entry]
        shift = band - bands.shape[2] // 2
        first, stop = max(0, -shift), f.shape[1] - max(0, shift)
        weights, row = bands[after, before, band, first:stop], out[after, first:stop]
        sources = f[before, first + shift :]
        for j in range(uint64(max(stop - first, 0))):
            row[j] += weights[j] * sources[j]
