"""The compiled loops of the samplers. Arrays in, arrays out.

Gates come as the fields of ``Tables``.
"""

import numpy as np
from numpy import ndarray, uint64

from ...support.jit import kernel

_BLOCK = 1024  # basis states that go through the whole circuit together, in the fastest cache


@kernel
def image_of(state: int, sites: ndarray, widths: ndarray, starts: ndarray, tables: ndarray) -> int:
    """Run one basis state through the gates."""
    for gate in range(len(sites)):
        local = 0
        for j in range(widths[gate]):
            local |= (state >> sites[gate, j] & 1) << j
        for j in range(widths[gate]):
            state ^= ((local ^ tables[starts[gate] + local]) >> j & 1) << sites[gate, j]
    return state


@kernel
def permute_affine(
    vector: ndarray, out: ndarray, sites: ndarray, widths: ndarray, starts: ndarray, tables: ndarray
) -> None:
    """Apply affine gates as one map, which the images of 0, 1, 2, 4, … determine."""
    origin = image_of(0, sites, widths, starts, tables)
    low = np.zeros(min(len(vector), _BLOCK), dtype=np.int64)
    high = np.full(len(vector) // len(low), origin)
    for images, unit in ((low, 1), (high, len(low))):
        filled = 1
        while filled < len(images):
            images[filled : 2 * filled] = images[:filled] ^ (
                image_of(filled * unit, sites, widths, starts, tables) ^ origin
            )
            filled *= 2
    for h in range(len(high)):
        for j in range(len(low)):
            out[uint64(high[h] ^ low[j])] = vector[h * len(low) + j]


@kernel
def flips_of(sites: ndarray, widths: ndarray, starts: ndarray, tables: ndarray) -> ndarray:
    """Return ``[gate, input]``: the bits of the whole state that each gate flips."""
    flips = np.zeros((len(sites), 1 << widths.max()), dtype=np.int64)
    for gate in range(len(sites)):
        for value in range(1 << widths[gate]):
            changed = value ^ tables[starts[gate] + value]
            for j in range(widths[gate]):
                flips[gate, value] |= (changed >> j & 1) << sites[gate, j]
    return flips


@kernel
def follow_states(
    first: int,
    sites: ndarray,
    widths: ndarray,
    starts: ndarray,
    flips: ndarray,
    phases: ndarray,
    images: ndarray,
    angles: ndarray,
) -> None:
    """Find the image, and the phase gained, of the basis states from ``first`` on."""
    local = np.empty(min(len(images), _BLOCK), dtype=np.int64)
    for start in range(0, len(images), len(local)):
        states, gained = images[start : start + len(local)], angles[start : start + len(local)]
        states[:], gained[:] = np.arange(first + start, first + start + len(local)), 0.0
        for gate in range(len(sites)):
            local[:] = 0
            for j in range(widths[gate]):
                site = sites[gate, j]
                for s in range(len(local)):
                    local[s] |= (states[s] >> site & 1) << j
            for s in range(len(local)):
                states[s] ^= flips[gate, uint64(local[s])]
            if len(phases):
                for s in range(len(local)):
                    gained[s] += phases[uint64(starts[gate] + local[s])]


@kernel
def move(vectors: ndarray, images: ndarray, out: ndarray) -> None:
    """Send each row's amplitudes to their images. One row of ``vectors`` serves for all."""
    for row in range(len(images)):
        source = vectors[row % len(vectors)]
        for s in range(len(source)):
            out[row, uint64(images[row, s])] = source[s]


@kernel
def move_and_turn(
    vectors: ndarray, images: ndarray, angles: ndarray, turns: ndarray, out: ndarray
) -> None:
    """As :func:`move`, with phases. ``turns`` has 1024 even steps round the circle."""
    step = 2 * np.pi / 1024
    for row in range(len(images)):
        source = vectors[row % len(vectors)]
        for s in range(len(source)):
            whole = np.rint(angles[row, s] * (1 / step))
            rest = angles[row, s] - whole * step
            square = rest * rest  # the series' next terms are below 1e-17
            cosine = 1 + square * (square * (1 / 24) - 0.5)
            sine = rest + rest * square * (square * (1 / 120) - 1 / 6)
            factor = turns[uint64(np.int64(whole) & 1023)] * complex(cosine, sine)
            out[row, uint64(images[row, s])] = source[s] * factor


@kernel
def _offsets(bits: ndarray) -> ndarray:
    """Return the sum of each subset of ``bits``."""
    offsets = np.zeros(1 << len(bits), np.uint64)
    for place, bit in enumerate(bits):
        for earlier in range(1 << place):
            offsets[(1 << place) + earlier] = offsets[earlier] + uint64(bit)
    return offsets


@kernel
def multiply(vector: ndarray, matrix: ndarray, sites: ndarray, part: int, parts: int) -> None:
    """Apply a matrix in place, to one of some equal parts of the amplitudes."""
    taken = np.sum(1 << sites)
    others = np.array([1 << j for j in range(62) if 1 << j < len(vector) and not taken >> j & 1])
    own, low, high = _offsets(1 << sites), _offsets(others[:7]), _offsets(others[7:])
    count = len(low)
    real, imag = np.empty((len(own), count)), np.empty((len(own), count))
    new_real, new_imag = np.empty(count), np.empty(count)
    for base in high[len(high) * part // parts : len(high) * (part + 1) // parts]:
        for column in range(len(own)):
            for j in range(count):
                value = vector[base + own[column] + low[j]]
                real[column, j], imag[column, j] = value.real, value.imag
        for row in range(len(own)):
            new_real[:], new_imag[:] = 0.0, 0.0
            for c in range(0, len(own), 2):
                u, v = matrix[row, c], matrix[row, c + 1]
                for j in range(count):
                    a, b, x, y = real[c, j], imag[c, j], real[c + 1, j], imag[c + 1, j]
                    new_real[j] = new_real[j] + u.real * a - u.imag * b + v.real * x - v.imag * y
                    new_imag[j] = new_imag[j] + u.real * b + u.imag * a + v.real * y + v.imag * x
            for j in range(count):
                vector[base + own[row] + low[j]] = complex(new_real[j], new_imag[j])


@kernel
def run_strings(
    bits: ndarray,
    angles: ndarray,
    sites: ndarray,
    widths: ndarray,
    starts: ndarray,
    tables: ndarray,
    phases: ndarray,
) -> None:
    """Run ``bits[qubit, string]`` through the gates in place, adding their phases to ``angles``."""
    local = np.empty(bits.shape[1], dtype=np.uint32)
    for gate in range(len(sites)):
        local[:] = 0
        for j in range(widths[gate]):
            row = bits[sites[gate, j]]
            for s in range(len(local)):
                local[s] |= np.uint32(row[s]) << np.uint32(j)
        if len(phases):
            for s in range(len(local)):
                angles[s] += phases[uint64(starts[gate] + local[s])]
        for s in range(len(local)):
            local[s] = tables[uint64(starts[gate] + local[s])]
        for j in range(widths[gate]):
            row = bits[sites[gate, j]]
            for s in range(len(local)):
                row[s] = local[s] >> np.uint32(j) & np.uint32(1)


@kernel
def sum_over_sites(bits: ndarray, values: ndarray) -> ndarray:
    """Return Σ_j values[j, bits[j, s]] for each string s."""
    totals = np.zeros(bits.shape[1])
    for site in range(len(bits)):
        zero, one = values[site, 0], values[site, 1]
        for s in range(len(totals)):
            totals[s] += one if bits[site, s] else zero
    return totals
