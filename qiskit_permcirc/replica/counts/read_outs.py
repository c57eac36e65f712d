"""Any read-out, as weights on the counts. Only the number of sites with each letter matters."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import scipy

from ...read_outs import TRACE, ReadOut
from ...support.numerics import log2_binomial
from ..pictures.base import Picture
from .space import CountSpace, bounded_counts

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Tally = tuple[tuple[int, int], ...]  # letters, each with its number of sites


def tally_of(read_out: ReadOut, num_sites: int) -> Tally:
    """Return how many sites have each letter."""
    sites, letters = read_out
    counts = Counter({letters: len(sites)} if isinstance(letters, int) else letters)
    counts[TRACE] += num_sites - len(sites)
    return tuple(sorted((+counts).items()))


def entries_of(tally: Tally, picture: Picture) -> int:
    """Return the number of terms that :func:`weights_on_counts` adds up for one read-out."""
    species = np.count_nonzero(picture.weights, axis=1).tolist()
    return math.prod(CountSpace.count(count, species[letter]) for letter, count in tally)


def log2_total(tally: Tally, picture: Picture) -> float:
    """Return log₂ of the sum of a read-out's weights."""
    return sum(count * math.log2(picture.weights[letter].sum()) for letter, count in tally)


def weights_on_counts(tallies: Sequence[Tally], picture: Picture, space: CountSpace) -> "csr_array":
    """Return ``[read-out, count vector]``."""
    rows = []
    for tally in tallies:
        counts, logs = np.zeros((1, picture.size), np.int32), np.zeros(1)
        for letter, count in tally:
            own_counts, own_logs = _power(picture.weights[letter], count)
            counts = (counts[:, None] + own_counts).reshape(-1, picture.size)
            logs = np.add.outer(logs, own_logs).ravel()
        entries = np.exp2(logs), (np.zeros(len(logs), int), space.index(counts))
        rows.append(scipy.sparse.csr_array(entries, (1, space.size)))
    return scipy.sparse.vstack(rows, format="csr")


def _power(weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Expand one letter on ``count`` sites into count vectors, and log₂ of their weights."""
    species = np.flatnonzero(weights)
    free = bounded_counts(count, len(species) - 1)
    own = np.column_stack([free, count - free.sum(axis=1)])
    logs = own @ np.log2(weights[species]) + log2_binomial(np.cumsum(own, axis=1), own).sum(axis=1)
    counts = np.zeros((len(own), len(weights)), np.int32)
    counts[:, species] = own
    return counts, logs
