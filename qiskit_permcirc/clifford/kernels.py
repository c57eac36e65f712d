"""The compiled loops for Clifford circuits. Gates come as the fields of ``CliffordGates``."""

import numpy as np
from numpy import ndarray, uint64

from ..support.jit import kernel

_NEGLIGIBLE = 1e-40  # beside the identity's 1, even in 4^18 terms


@kernel
def pull_back(
    codes: ndarray,
    signs: ndarray,
    met: ndarray,
    sites: ndarray,
    widths: ndarray,
    starts: ndarray,
    images: ndarray,
    flips: ndarray,
) -> None:
    """Run the strings ``codes[site, string]`` backwards. ``met[gate]`` gets what each gate saw."""
    for gate in range(len(sites) - 1, -1, -1):
        for string in range(codes.shape[1]):
            local = 0
            for j in range(widths[gate]):
                local |= codes[sites[gate, j], string] << 2 * j
            met[gate, string] = local
            signs[string] ^= flips[starts[gate] + local]
            for j in range(widths[gate]):
                codes[sites[gate, j], string] = images[starts[gate] + local] >> 2 * j & 3


@kernel
def push_string(
    codes: ndarray,
    joined: ndarray,
    sites: ndarray,
    widths: ndarray,
    starts: ndarray,
    images: ndarray,
    flips: ndarray,
) -> bool:
    """Run one Pauli string forwards in place, and return whether its sign has changed.

    At each gate, the Pauli ``joined[gate]`` first multiplies it on that gate's first site.
    """
    is_flipped = False
    for gate in range(len(sites)):
        local = joined[gate]
        for j in range(widths[gate]):
            local ^= codes[sites[gate, j]] << 2 * j
        source = 0
        while images[starts[gate] + source] != local:
            source += 1
        is_flipped ^= flips[starts[gate] + source]
        for j in range(widths[gate]):
            codes[sites[gate, j]] = source >> 2 * j & 3
    return is_flipped


@kernel
def spread_tables(tables: ndarray, steps: ndarray, rows: ndarray) -> None:
    """Set ``rows[g, e, j]`` to ``tables[g]`` at e, moved by the ``steps`` that j's bits pick."""
    moves = np.zeros(rows.shape[2], dtype=np.uint8)
    for group in range(len(tables)):
        for bit in range(len(steps)):
            for j in range(1 << bit):
                moves[(1 << bit) + j] = moves[j] ^ steps[bit, group]
        for entry in range(256):
            for j in range(len(moves)):
                rows[group, entry, j] = tables[group, uint64(entry ^ moves[j])]


@kernel
def multiply_out(rows: ndarray, steps: ndarray, first: int, stop: int, out: ndarray) -> None:
    """For each block b, multiply over g the rows at the sum of the ``steps`` that b's bits pick.

    The product is added to ``out[b]``, or to the only row of ``out``.
    """
    groups, length = len(rows), rows.shape[2]
    entries, product = np.zeros(groups, dtype=np.uint8), np.empty(length, dtype=rows.dtype)
    previous = 0
    for block in range(first, stop):
        changed, previous, bit = block ^ previous, block, 0
        while changed:
            if changed & 1:
                for g in range(groups):
                    entries[g] ^= steps[bit, g]
            changed, bit = changed >> 1, bit + 1
        product[:] = 1
        for g in range(0, groups, 4):
            a, b, c, d = entries[g], entries[g + 1], entries[g + 2], entries[g + 3]
            for j in range(length):
                pair = rows[g, a, j] * rows[g + 1, b, j]
                product[j] *= pair * (rows[g + 2, c, j] * rows[g + 3, d, j])
            if g % 16 == 8 and _is_negligible(product):
                product[:] = 0
                break
        place = uint64(block if len(out) > 1 else 0)
        for j in range(length):
            out[place, j] += product[j]


@kernel
def _is_negligible(values: ndarray) -> bool:
    large = 0
    for value in values:
        large += abs(value.real) + abs(value.imag) > _NEGLIGIBLE
    return large == 0


@kernel
def push_forward(
    columns: ndarray, sites: ndarray, widths: ndarray, starts: ndarray, images: ndarray
) -> None:
    """Run stabilizers through the gates. ``columns[site]`` packs their Z bits, then their X bits.

    A stabilizer has an X at a site if it anticommutes with the pulled-back Z there, and vice versa.
    A gate of width zero is a measurement of its first site.
    """
    words = columns.shape[2]
    before = np.empty((8, words), dtype=np.uint64)
    for gate in range(len(sites)):
        if widths[gate] == 0:
            _measure(columns, sites[gate, 0], before[0])
        for bit in range(2 * widths[gate]):
            site = uint64(sites[gate, bit >> 1])
            for w in range(words):
                before[bit, w] = columns[site, bit & 1, w]
                columns[site, bit & 1, w] = 0
        for bit in range(2 * widths[gate]):
            site, image = uint64(sites[gate, bit >> 1]), images[starts[gate] + (1 << (bit ^ 1))]
            for other in range(2 * widths[gate]):
                if image >> (other ^ 1) & 1:
                    for w in range(words):
                        columns[site, bit & 1, w] ^= before[other, w]


@kernel
def _measure(columns: ndarray, site: int, clashing: ndarray) -> None:
    """Z replaces one generator that anticommutes with it, which first multiplies the others."""
    words, first = uint64(columns.shape[2]), uint64(0)
    clashing[:] = columns[site, 1]
    while first < words and clashing[first] == 0:
        first += uint64(1)
    if first == words:  # the outcome is certain
        return
    pivot = clashing[first] & (uint64(0) - clashing[first])
    rows = columns.reshape(-1, columns.shape[2])
    for row in range(uint64(len(rows))):
        if rows[row, first] & pivot:
            for w in range(first, words):
                rows[row, w] ^= clashing[w]
    columns[site, 0, first] |= pivot


@kernel
def running_ranks(vectors: ndarray) -> ndarray:
    """Return the rank over GF(2) of the first 0, 1, 2, … of ``vectors[word, vector]``, in place."""
    words, count = uint64(len(vectors)), uint64(vectors.shape[1])
    ranks, masks = np.zeros(vectors.shape[1] + 1, np.int64), np.empty(count, np.uint64)
    one, zero = uint64(1), uint64(0)
    for i in range(count):
        word = zero
        while word < words and vectors[word, i] == zero:
            word += one
        ranks[i + one] = ranks[i] + (word < words)
        if word == words:
            continue
        pivot = vectors[word, i] & (zero - vectors[word, i])
        for j in range(i + one, count):
            masks[j] = ~zero if vectors[word, j] & pivot else zero
        for w in range(word, words):
            bits = vectors[w, i]
            for j in range(i + one, count if bits else zero):
                vectors[w, j] ^= masks[j] & bits
    return ranks
