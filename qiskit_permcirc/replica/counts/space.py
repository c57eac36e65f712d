"""The states of an all-to-all chain: how many sites hold each species."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

# Values reach 2^−N and below. They are stored times 2^1000, and each step adds a floor that keeps
# them clear of subnormal numbers. The floor changes nothing larger than 2^−RANGE_BITS.
LOG2_SCALE = 1000
SCALE, FLOOR = 2.0**LOG2_SCALE, 2.0**-950
RANGE_BITS = 1850
MAX_THREADS = 4  # each holds a copy of the space


class CountSpace:
    """Lays the count vectors out in rows.

    Along a row, species 1 grows at the cost of species 0. The other counts are the row's *head*.
    Rows are ordered by their head's total, so a head has the same row at every number of sites.
    """

    def __init__(self, num_sites: int, num_species: int) -> None:
        self.num_sites, self.num_species = num_sites, num_species
        self.size = self.count(num_sites, num_species)
        self._ranks = np.array(
            [
                [math.comb(total + place, place + 1) for total in range(num_sites + 2)]
                for place in range(num_species - 2)
            ],
            dtype=np.int64,
        ).reshape(-1, num_sites + 2)
        heads = bounded_counts(num_sites, num_species - 2)
        self.heads = heads[np.argsort(self.row_of(heads))]
        self.lengths = num_sites + 1 - self.heads.sum(axis=1)
        self.starts = np.cumsum(self.lengths) - self.lengths

    @staticmethod
    def count(num_sites: int, num_species: int) -> int:
        """Return the number of count vectors, without building them."""
        return math.comb(num_sites + num_species - 1, num_species - 1)

    def row_of(self, heads: np.ndarray) -> np.ndarray:
        """Return the row of each head."""
        totals = np.cumsum(heads, axis=-1)
        return self._ranks[np.arange(len(self._ranks)), totals].sum(axis=-1)

    def index(self, counts: np.ndarray) -> np.ndarray:
        """Return the position of each count vector. Its count of species 0 is not read."""
        return self.starts[self.row_of(counts[..., 2:])] + counts[..., 1]

    def counts(self) -> np.ndarray:
        """Return all the count vectors, in order."""
        return np.ascontiguousarray(np.concatenate([block for _, block in self._blocks()]))

    def tabulate(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Return ``function(counts[state, species])`` for all states, a block at a time."""
        values = np.empty(self.size)
        for start, counts in self._blocks():
            values[start : start + len(counts)] = function(counts)
        return values

    @cached_property
    def index_of_strings(self) -> np.ndarray:
        """The position of the counts of every string; site 0 is its lowest digit."""
        counts = self.counts()
        grown = counts[:, None] + np.eye(self.num_species, dtype=np.int64) * (
            counts[:, :1, None] > 0
        )
        after = self.index(grown).astype(np.int32)
        positions = np.zeros(1, dtype=np.int32)
        for _ in range(self.num_sites):
            positions = after[positions].ravel()
        return positions

    def _blocks(self) -> Iterator[tuple[int, np.ndarray]]:
        firsts = np.unique(
            np.searchsorted(self.starts, np.arange(0, self.size, 2**16), "right") - 1
        )
        for first, end in zip(firsts, [*firsts[1:], len(self.heads)], strict=True):
            lengths = self.lengths[first:end]
            counts = np.empty((self.num_species, lengths.sum()), dtype=np.int64)
            rows, counts[1] = _ragged(lengths)
            counts[0] = lengths[rows] - 1 - counts[1]
            counts[2:] = np.repeat(self.heads[first:end].T, lengths, axis=1)
            yield self.starts[first], counts.T


def bounded_counts(most: int, length: int) -> np.ndarray:
    """Return every row of ``length`` counts whose sum is at most ``most``."""
    rows = np.zeros((1, 0), dtype=np.int32)
    for _ in range(length):
        parents, values = _ragged(most + 1 - rows.sum(axis=1))
        rows = np.column_stack([rows[parents], values]).astype(np.int32)
    return rows


def _ragged(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and the column of each cell, for rows of these lengths."""
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return rows, np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
