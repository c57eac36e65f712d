"""Expectations of all the Pauli strings that some generators span, from a product state.

Pulled back through the gates, each string's expectation is a product with a factor for each site,
and under noise for each gate. A factor depends on a few bits, which are linear in the generators.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..gates.pauli_maps import CliffordGates
from ..support.jit import count_of_parts, run_parts
from ..support.progress import counted
from . import kernels
from .stabilizers import pulled_back

Z, X = 1, 2
_LOOKUPS_PER_CALL = 2**30  # about 0.1 s, for which Ctrl-C waits
_MOST_ROW_BYTES = 2**24


class Span:
    """The products of some generators, after they are pulled back. String c has c's bits of them.

    Args:
        generators: Each as its site and its code.
        damping: What each gate leaves of a string that it meets. Only small gates may damp.
        tableau: Stands for gates that follow these. It has no signs, which no entropy feels.
    """

    def __init__(
        self,
        generators: Sequence[tuple[int, int]],
        num_sites: int,
        gates: CliffordGates,
        damping: np.ndarray,
        tableau: np.ndarray | None = None,
    ) -> None:
        self._count = len(generators)
        self.codes = np.zeros((num_sites, self._count), np.uint8)
        for string, (site, code) in enumerate(generators):
            if tableau is None:
                self.codes[site, string] = code
            else:
                self.codes[:, string] = pulled_back(tableau, site, code)
        self.signs = np.zeros(self._count, bool)
        met = np.empty((len(damping), self._count), np.uint8)
        kernels.pull_back(self.codes, self.signs, met, *gates)
        noisy = damping < 1
        self._met, self._damping = met[noisy], damping[noisy]

    def sums(self, site_tables: np.ndarray, is_worker: bool) -> np.ndarray:
        """Return the sum over the span of the first 0, 1, 2, … generators.

        A string's term is the product of ``site_tables[site, code]``, and of its damping squared.
        """
        rows, steps = self._rows(site_tables, self._damping**2)
        length = rows.shape[2]
        block_sum = partial(_block_sum, rows, steps, 1 if is_worker else 64)
        first = np.cumsum(block_sum(0, 1))
        later = [block_sum(1 << bit, 2 << bit).sum() for bit in range(len(steps))]
        within = first[2 ** np.arange(length.bit_length()) - 1]
        return np.concatenate([within, first[-1] + np.cumsum(later)])

    def values(self, expectations: np.ndarray) -> np.ndarray:
        """Return each string's expectation. Its later generators stand to the left."""
        has_y = bool((self.codes & X).any() and (self.codes & Z).any())
        tables = expectations * [1, 1, 1, -1j] if has_y else expectations  # XZ = −iY
        rows, steps = self._rows(tables, self._damping)
        out = np.zeros((1 << len(steps), rows.shape[2]), rows.dtype)
        chunk = max(1, _LOOKUPS_PER_CALL // 4 // max(rows[:, 0].size, 1))
        for first in range(0, len(out), chunk):
            kernels.multiply_out(rows, steps, first, min(first + chunk, len(out)), out)
        values, turns = out.ravel(), self._quarter_turns()
        powers = np.array([1, 1j, -1, -1j], np.complex64)
        values *= (powers if has_y else powers.real)[turns]
        return values

    def _quarter_turns(self) -> np.ndarray:
        """Return the e for which each string is i^e XˣZᶻ."""
        z, x = (self.codes & Z).astype(np.int64), (self.codes >> 1).astype(np.int64)
        crossings = z.T @ x
        own = (2 * self.signs + crossings.diagonal()) % 4
        turns = np.zeros(1, np.uint8)
        for later in range(self._count):
            extra = np.array([own[later]], np.uint8)
            for earlier in range(later):
                extra = np.concatenate([extra, extra ^ np.uint8(crossings[later, earlier] % 2 * 2)])
            turns = np.concatenate([turns, (turns + extra) % 4])
        return turns

    def _rows(self, site_tables: np.ndarray, damping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Tabulate each group of factors for a whole block of strings, so that lookups vectorise.

        Return those rows, and how each generator that tells blocks apart moves among them.
        """
        gate_tables = np.where(np.arange(16) > 0, damping[:, None], 1)
        groups = [_grouped(self.codes, site_tables), _grouped(self._met, gate_tables)]
        filler = -sum(len(tables) for _, tables in groups) % 4
        groups.append((np.zeros((filler, self._count), np.uint8), np.ones((filler, 256))))
        steps, tables = map(np.concatenate, zip(*groups, strict=True))
        room = _MOST_ROW_BYTES // max(tables.nbytes, 1)
        bits = min(6, max(self._count - 10, 2), max(room.bit_length() - 1, 2), self._count)
        rows = np.empty((len(tables), 256, 1 << bits), tables.dtype)
        kernels.spread_tables(tables, steps.T[:bits].copy(), rows)
        return rows, steps.T[bits:].copy()


def _grouped(codes: np.ndarray, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join factors into groups that depend on one byte, folding in those that never change."""
    reached = codes.any(axis=1)
    size, constant = tables.shape[1], math.prod(tables[~reached, 0].tolist())
    per_group = 8 // (size.bit_length() - 1)
    count = -(-np.count_nonzero(reached) // per_group) * per_group
    all_codes = np.zeros((count, codes.shape[1]), np.uint8)
    all_tables = np.ones((count, size), tables.dtype)
    all_codes[: reached.sum()], all_tables[: reached.sum()] = codes[reached], tables[reached]
    all_tables[:1] *= constant
    steps, joined = all_codes[::per_group], all_tables[::per_group]
    for place in range(1, per_group):
        steps = steps * np.uint8(size) + all_codes[place::per_group]
        joined = joined[:, :, None] * all_tables[place::per_group, None]
        joined = joined.reshape(len(steps), size ** (place + 1))
    return steps, joined


def _block_sum(
    rows: np.ndarray, steps: np.ndarray, threads: int, first: int, stop: int
) -> np.ndarray:
    lookups, length = max(len(rows), 1) * rows.shape[2], rows.shape[2]
    chunk = max(64, _LOOKUPS_PER_CALL // lookups)
    total = np.zeros(length)
    for start in counted(range(first, stop, chunk), "Pauli strings, block", (stop - first) / chunk):
        count = min(chunk, stop - start)
        # The pieces are the same on any number of threads, and so is the rounding.
        pieces = 16 if count * lookups > 2**24 else 1
        ends = (start + count * np.arange(pieces + 1) // pieces).tolist()
        total += _summed_pieces(rows, steps, ends, threads)
    return total


def _summed_pieces(
    rows: np.ndarray, steps: np.ndarray, ends: list[int], threads: int
) -> np.ndarray:
    sums = [np.zeros((1, rows.shape[2])) for _ in ends[1:]]
    parts = count_of_parts(rows[:, 0].size * (ends[-1] - ends[0]), min(threads, len(sums)))

    def work(part: int) -> None:
        for piece in range(part, len(sums), parts):
            kernels.multiply_out(rows, steps, ends[piece], ends[piece + 1], sums[piece])

    run_parts(work, parts)
    return sum(sums, np.zeros(1))[0]
