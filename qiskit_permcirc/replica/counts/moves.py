"""One gate on sites chosen at random, as tables on the counts."""

import math

import numpy as np
import scipy

from ...gates.base import Group
from ..pictures.local_maps import LocalMap, compact
from ..pictures.tuned import TunedPicture
from . import kernels
from .space import CountSpace


class Move:
    """A gate meets k of the counted sites. Its map ``local`` acts on their count vectors.

    Attributes:
        work: The updates that each row of the other sites costs.
    """

    def __init__(self, space: CountSpace, k: int, local: LocalMap) -> None:
        n, tuples = space.num_sites, CountSpace(k, space.num_species).counts()
        heads = space.heads[space.lengths > k]
        self._lengths = space.lengths[: len(heads)] - k
        self.work = (self._lengths + 8) * (1 + (local.gather.nnz + local.spread.nnz) // 8)
        # ways[t, m]: the ways to pick t sites of one species and leave m.
        ways = np.array(
            [[float(math.comb(m + t, t)) for m in range(n - k + 1)] for t in range(k + 1)]
        )
        self._offsets = np.empty((len(heads), len(tuples)), dtype=np.int64)
        self._row_chances = np.empty(self._offsets.shape)
        for t, counts in enumerate(tuples):
            self._offsets[:, t] = space.starts[space.row_of(heads + counts[2:])] + counts[1]
            self._row_chances[:, t] = ways[counts[2:], heads].prod(axis=1) / math.comb(n, k)
        self._per_tuple = np.array([ways[:, ::-1], ways]), tuples, *local.compressed

    def scale(self, factor: float) -> None:
        """Multiply its chance."""
        self._row_chances *= factor

    def add(self, f: np.ndarray, out: np.ndarray, rows: slice) -> None:
        """Add to ``out`` what some rows make of ``f``."""
        lengths, offsets = self._lengths[rows], self._offsets[rows]
        kernels.count_step(f, out, lengths, offsets, self._row_chances[rows], *self._per_tuple)


def class_means(picture: TunedPicture, group: Group, k: int, damping: float) -> LocalMap:
    """Return a tuned gate's map on count vectors. It never lists the substrings of a wide gate."""
    tuples, multiplicity = CountSpace(k, picture.size).counts(), picture.multiplicity.tolist()
    classes = picture.classes(group, tuples)
    strings = np.array([_strings_with(counts, multiplicity) for counts in tuples.tolist()], object)
    totals = np.array([sum(strings[classes == c]) for c in np.unique(classes)], object)
    shares = (strings / totals[classes]).astype(float)  # whole numbers, rounded once
    shares[1:] *= damping  # all but the identity
    return LocalMap.of_classes(classes, shares)


def on_count_vectors(local: LocalMap, species: int, k: int) -> LocalMap:
    """Return a gate's map on count vectors, as the mean over the orders of its sites."""
    local, tuples = local.explicit, CountSpace(k, species).index_of_strings
    by_counts = LocalMap.of_classes(tuples, 1 / np.bincount(tuples)[tuples])
    spread = scipy.sparse.csr_array(by_counts.gather @ local.spread)
    return compact(LocalMap(spread, local.gather @ by_counts.spread))


def _strings_with(counts: list[int], multiplicity: list[int]) -> int:
    orders = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
    return orders * math.prod(map(pow, multiplicity, counts))
