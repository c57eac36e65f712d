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
def measured(halves: ndarray, uniform: float, resets: bool) -> ndarray:
    """Return the amplitudes ``[high bits, one qubit, low bits]`` after measuring that qubit."""
    chances = np.zeros(2)
    for high in range(len(halves)):
        for bit in range(2):
            for value in halves[high, bit]:
                chances[bit] += value.real**2 + value.imag**2
    outcome = int(uniform * chances.sum() < chances[1])
    out, factor = np.zeros_like(halves), 1 / np.sqrt(chances[outcome])
    for high in range(len(halves)):
        for low in range(halves.shape[2]):
            out[high, 0 if resets else outcome, low] = factor * halves[high, outcome, low]
    return out


@kernel
def _offsets(bits: ndarray) -> ndarray:
    """Return the sum of each subset of ``bits``."""
    offsets = np.zeros(1 << len(bits), np.uint64)
    for place, bit in enumerate(bits):
        for earlier in range(1 << place):
            offsets[(1 << place) + earlier] = offsets[earlier] + uint64(bit)
    return offsets


@kernel
def multiply(
    vector: ndarray, entries: ndarray, sites: ndarray, widths: ndarray, part: int, parts: int
) -> None:
    """Apply some matrices in place, to one of some equal parts of the amplitudes.

    Their ``entries`` follow one another. Together they touch few qubits, so a block of amplitudes
    is fetched once for them all, with a row for each state of those qubits.
    """
    touched = np.zeros(62, np.bool_)
    for gate in range(len(widths)):
        for site in sites[gate, : widths[gate]]:
            touched[site] = True
    inside, others = _bits_where(touched, len(vector)), _bits_where(~touched, len(vector))
    rows, low, high = _offsets(inside), _offsets(others[:6]), _offsets(others[6:])
    own = [
        _offsets(np.array([1 << np.sum(touched[:site]) for site in sites[gate, : widths[gate]]]))
        for gate in range(len(widths))
    ]
    block, spare = np.empty((len(rows), 2, len(low))), np.empty((len(rows), 2, len(low)))
    for base in high[len(high) * part // parts : len(high) * (part + 1) // parts]:
        for row in range(len(rows)):
            for j in range(len(low)):
                value = vector[base + rows[row] + low[j]]
                block[row, 0, j], block[row, 1, j] = value.real, value.imag
        first = 0
        for offsets in own:
            _multiply_block(block, entries[first:], offsets, spare)
            block, spare, first = spare, block, first + len(offsets) ** 2
        for row in range(len(rows)):
            for j in range(len(low)):
                vector[base + rows[row] + low[j]] = complex(block[row, 0, j], block[row, 1, j])


@kernel
def _bits_where(chosen: ndarray, limit: int) -> ndarray:
    return np.array([1 << j for j in range(len(chosen)) if chosen[j] and 1 << j < limit])


@kernel
def _multiply_block(block: ndarray, entries: ndarray, offsets: ndarray, out: ndarray) -> None:
    """Apply one matrix to ``block[row, real or imaginary, lane]``, two columns at a time."""
    size, lanes = len(offsets), block.shape[2]
    out[:] = 0.0
    for corner in range(uint64(len(block))):
        if corner & offsets[-1]:
            continue
        for c in range(0, size, 2):
            left, right = corner + offsets[c], corner + offsets[c + 1]
            for r in range(size):
                u, v, row = entries[r * size + c], entries[r * size + c + 1], corner + offsets[r]
                for j in range(lanes):
                    a, b = block[left, 0, j], block[left, 1, j]
                    x, y = block[right, 0, j], block[right, 1, j]
                    real, imag = out[row, 0, j], out[row, 1, j]
                    out[row, 0, j] = real + u.real * a - u.imag * b + v.real * x - v.imag * y
                    out[row, 1, j] = imag + u.real * b + u.imag * a + v.real * y + v.imag * x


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
    """Return Σ_j values[j, level of site j] for each string. A site may be several qubits."""
    totals, block = np.zeros(bits.shape[1]), len(bits) // len(values)
    levels = np.empty(len(totals), np.uint32)
    for site in range(len(values)):
        levels[:] = 0
        for j in range(block):
            for s in range(len(totals)):
                levels[s] |= np.uint32(bits[site * block + j, s]) << np.uint32(j)
        for s in range(len(totals)):
            totals[s] += values[site, levels[s]]
    return totals
