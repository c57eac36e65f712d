"""Basis states through tables on up to three qubits, 64 to a machine word.

A *plane* holds one qubit's bit of many states. A gate is then a few logical operations on planes.
Eight planes, transposed, give a byte for each state: part of its image, or an index into the summed
phases of several gates.
"""

import numpy as np
from numpy import ndarray, uint64

from ...support.jit import kernel

MAX_WIDTH = 3
_BLOCK = 2048  # states whose planes stay in the fastest cache


@kernel
def follow_states(
    first: int,
    num_qubits: int,
    sites: ndarray,
    widths: ndarray,
    starts: ndarray,
    tables: ndarray,
    phases: ndarray,
    images: ndarray,
    angles: ndarray,
) -> None:
    """Find the image, and the phase gained, of the basis states from ``first`` on."""
    size = min(len(images), _BLOCK)
    words, octets = max(size // 64, 1), (num_qubits + 7) // 8
    rows, polynomials = _as_polynomials(sites, widths, starts, tables, 8 * octets)
    places, sums = _summed_phases(widths, starts, phases)
    counting = np.empty((16, words), np.uint64)
    as_bytes = counting.view(np.uint8).reshape(2, -1)
    for state in range(64 * words):
        as_bytes[0, state], as_bytes[1, state] = state & 255, state >> 8
    _transpose(counting)
    planes = np.zeros((8 * octets + 2, words), np.uint64)
    inputs = np.zeros((8 * len(sums), words), np.uint64)
    image_bytes = planes[: 8 * octets].view(np.uint8).reshape(octets, 64 * words)
    indices = inputs.view(np.uint8).reshape(len(sums), 64 * words)

    for start in range(0, len(images), size):
        for qubit in range(8 * octets):
            is_high, constant = 1 << qubit >= size, uint64(-((first + start) >> qubit & 1))
            for w in range(words):
                planes[qubit, w] = constant if is_high else counting[qubit, w]
        for gate in range(len(rows)):
            for j in range(widths[gate] if len(sums) else 0):
                source, target = rows[gate, j], uint64(places[gate] + j)
                for w in range(words):
                    inputs[target, w] = planes[source, w]
            _apply(planes, rows[gate, 0], rows[gate, 1], rows[gate, 2], polynomials[gate])
        _transpose(planes[: 8 * octets])
        _transpose(inputs)
        found, gained = images[start : start + size], angles[start : start + size]
        found[:], gained[:] = 0, 0.0
        for octet in range(octets):
            for s in range(size):
                found[s] |= np.int64(image_bytes[octet, s]) << 8 * octet
        for g in range(0, len(sums), 4):
            a, b, c, d = sums[g], sums[g + 1], sums[g + 2], sums[g + 3]
            i, j_, k, m = indices[g], indices[g + 1], indices[g + 2], indices[g + 3]
            for s in range(size):
                gained[s] += (a[i[s]] + b[j_[s]]) + (c[k[s]] + d[m[s]])


@kernel
def follow_circuits(
    spans: ndarray,
    num_qubits: int,
    sites: ndarray,
    widths: ndarray,
    starts: ndarray,
    tables: ndarray,
    phases: ndarray,
    images: ndarray,
    angles: ndarray,
) -> None:
    """Follow all the states through each range of gates in ``spans``, into a row of its own."""
    for row in range(len(spans)):
        own = slice(spans[row, 0], spans[row, 1])
        gates = sites[own], widths[own], starts[own], tables, phases
        follow_states(0, num_qubits, *gates, images[row], angles[row])


@kernel
def run_planes(
    planes: ndarray, sites: ndarray, widths: ndarray, starts: ndarray, tables: ndarray
) -> None:
    """Run ``planes[qubit, word]`` through the gates in place. The last two planes are spare."""
    rows, polynomials = _as_polynomials(sites, widths, starts, tables, len(planes) - 2)
    for gate in range(len(rows)):
        _apply(planes, rows[gate, 0], rows[gate, 1], rows[gate, 2], polynomials[gate])


@kernel
def differences(first: ndarray, second: ndarray, lanes: ndarray, qubits: ndarray) -> ndarray:
    """Return how many of the bits in ``lanes`` differ between two planes, for some qubits."""
    counts = np.zeros(len(qubits))
    for place in range(len(qubits)):
        ours, theirs, total = first[qubits[place]], second[qubits[place]], uint64(0)
        for w in range(len(lanes)):
            total += _ones(uint64((ours[w] ^ theirs[w]) & lanes[w]))
        counts[place] = total
    return counts


@kernel
def _ones(word: np.uint64) -> np.uint64:
    """The compiler knows this loop, and turns it into one instruction."""
    count = uint64(0)
    while word:
        word, count = word & (word - uint64(1)), count + uint64(1)
    return count


@kernel
def _as_polynomials(
    sites: ndarray, widths: ndarray, starts: ndarray, tables: ndarray, spare: int
) -> tuple[ndarray, ndarray]:
    """Return each gate's three planes, and the outputs that each product of its inputs flips."""
    rows, polynomials = np.empty((len(sites), 3), np.uint64), np.empty((len(sites), 8), np.int64)
    for gate in range(len(sites)):
        for j in range(3):
            rows[gate, j] = sites[gate, j] if j < widths[gate] else spare + j - 1
        for value in range(8):
            polynomials[gate, value] = tables[starts[gate] + (value & (1 << widths[gate]) - 1)]
        for bit in (1, 2, 4):
            for value in range(8):
                if value & bit:
                    polynomials[gate, value] ^= polynomials[gate, value ^ bit]
    return rows, polynomials


@kernel
def _summed_phases(widths: ndarray, starts: ndarray, phases: ndarray) -> tuple[ndarray, ndarray]:
    """Pack the gates' inputs into bytes. Return each gate's first bit, and each byte's phases."""
    places, used = np.zeros(len(widths), np.int64), 0
    for gate in range(len(widths) if len(phases) else 0):
        used += -used % 8 if used % 8 + widths[gate] > 8 else 0
        places[gate], used = used, used + widths[gate]
    sums = np.zeros((4 * ((used + 31) // 32), 256))
    for gate in range(len(widths) if len(phases) else 0):
        row, shift = sums[places[gate] // 8], places[gate] % 8
        is_last = gate + 1 == len(widths) or places[gate + 1] % 8 == 0
        for value in range((256 >> shift if is_last else 1 << widths[gate]) - 1, -1, -1):
            phase = phases[starts[gate] + (value & (1 << widths[gate]) - 1)]
            for earlier in range(1 << shift):
                row[uint64((value << shift) + earlier)] = row[earlier] + phase
    return places, sums


@kernel
def _apply(planes: ndarray, first: int, second: int, third: int, polynomial: ndarray) -> None:
    low, middle, high = _masks(polynomial, 0), _masks(polynomial, 1), _masks(polynomial, 2)
    for w in range(planes.shape[1]):
        a, b, c = planes[first, w], planes[second, w], planes[third, w]
        planes[first, w] = _evaluate(low, a, b, c)
        planes[second, w] = _evaluate(middle, a, b, c)
        planes[third, w] = _evaluate(high, a, b, c)


@kernel
def _masks(p: ndarray, bit: int) -> tuple:
    def mask(value: int) -> np.uint64:
        return uint64(-(p[value] >> bit & 1))

    # A permutation's outputs are balanced, and so never have the term abc.
    return mask(0), mask(1), mask(2), mask(3), mask(4), mask(5), mask(6)


@kernel
def _evaluate(m: tuple, a: np.uint64, b: np.uint64, c: np.uint64) -> np.uint64:
    return m[0] ^ (a & m[1]) ^ (b & (m[2] ^ (a & m[3]))) ^ (c & (m[4] ^ (a & m[5]) ^ (b & m[6])))


@kernel
def _transpose(planes: ndarray) -> None:
    """In each run of eight planes, transpose the 8 × 8 bits that the same byte of each holds."""
    for base in range(0, len(planes), 8):
        for shift, pattern in ((1, 0x55), (2, 0x33), (4, 0x0F)):
            mask, step = uint64(pattern * 0x0101010101010101), uint64(shift)
            for row in range(8):
                if not row & shift:
                    low, high = uint64(base + row), uint64(base + row + shift)
                    for w in range(planes.shape[1]):
                        swapped = ((planes[low, w] >> step) ^ planes[high, w]) & mask
                        planes[high, w] ^= swapped
                        planes[low, w] ^= swapped << step
