"""What one gate does to f: a linear map on the substrings of its sites."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import scipy

from ...support.memory import require_memory
from ...support.refusals import Refusal

if TYPE_CHECKING:
    from scipy.sparse import csr_array

CompressedRows = tuple[np.ndarray, np.ndarray, np.ndarray]  # bounds, columns and values

ROUNDING = 2e-15  # beside the largest entry of a map, a smaller one is zero
_MOST_SUBSTRINGS = 4096  # of a map that is held as a full matrix


@dataclass(frozen=True, eq=False)
class LocalMap:
    """The product ``spread @ gather``, which meet in *slots*. A gate's first site is digit 0.

    Attributes:
        wide: Acts between the two, on ``[slot, column]``, for a gate whose matrix is slow to build.
    """

    spread: "csr_array"
    gather: "csr_array"
    wide: Callable[[np.ndarray], np.ndarray] | None = None

    @classmethod
    def of_matrix(cls, matrix: "np.ndarray | csr_array") -> "LocalMap":
        """Return the map with this matrix."""
        identity = scipy.sparse.eye_array(matrix.shape[0], format="csr")
        return cls(identity, scipy.sparse.csr_array(matrix))

    @classmethod
    def of_classes(cls, classes: np.ndarray, shares: np.ndarray) -> "LocalMap":
        """Return the map that gives each entry the sum, with ``shares``, over its class."""
        entries = np.arange(len(classes))
        spread = scipy.sparse.csr_array((np.ones(len(classes)), (entries, classes)))
        return cls(spread, scipy.sparse.csr_array((shares, (classes, entries))))

    @cached_property
    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        """The two factors as dense matrices, which tensor networks need."""
        spread, gather = self.explicit.spread, self.explicit.gather
        size = 16 * gather.shape[0] * gather.shape[1]
        require_memory(size, "the tensor of this gate", "use narrower gates")
        return spread.toarray(), gather.toarray()

    @cached_property
    def compressed(self) -> tuple[CompressedRows, CompressedRows]:
        """The two factors as the kernels take them, ``gather`` first."""
        gather, spread = (
            (own.indptr.astype(np.int64), own.indices.astype(np.int64), own.data.astype(float))
            for own in (self.explicit.gather.tocsr(), self.explicit.spread.tocsr())
        )
        return gather, spread

    @property
    def is_signed(self) -> bool:
        """Whether it may have a negative entry."""
        return bool(self.wide) or min(f.data.min(initial=0) for f in (self.spread, self.gather)) < 0

    @cached_property
    def explicit(self) -> "LocalMap":
        """The same map with nothing between its factors. It is refused if that is too big."""
        if not self.wide:
            return self
        if self.gather.shape[1] > _MOST_SUBSTRINGS:
            raise Refusal("the gates are too wide for any method but the chain on strings")
        matrix = self.apply(np.eye(self.gather.shape[1]))
        return LocalMap.of_matrix(matrix * (np.abs(matrix) > ROUNDING * np.abs(matrix).max()))

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Return f after the gate, for ``values[substring, ...]``."""
        slots = self.gather @ values
        return self.spread @ (self.wide(slots) if self.wide else slots)

    def pull_back(self, weights: np.ndarray) -> np.ndarray:
        """Return a read-out's weights before the gate."""
        return weights @ self.explicit.spread @ self.explicit.gather


@lru_cache(maxsize=16)
def in_random_order(local: LocalMap, species: int, k: int) -> LocalMap:
    """Return the mean of a map over the orders of its sites."""
    substrings = np.arange(species**k).reshape((species,) * k)
    orders = [substrings.transpose(order).ravel() for order in itertools.permutations(range(k))]
    if local.wide:

        def mean(values: np.ndarray) -> np.ndarray:
            return sum(local.apply(values[at])[np.argsort(at)] for at in orders) / len(orders)  # type: ignore[return-value]

        identity = scipy.sparse.eye_array(substrings.size, format="csr")
        return LocalMap(identity, identity, mean)
    spread = scipy.sparse.hstack([local.spread[at] for at in orders], format="csr")
    gather = scipy.sparse.vstack([local.gather[:, at] for at in orders], format="csr") / len(orders)
    return compact(LocalMap(spread, gather))


def compact(local: LocalMap) -> LocalMap:
    """Drop the slots that carry nothing, and multiply out if there are too many of the rest."""
    live = np.flatnonzero(abs(local.spread).sum(axis=0) * abs(local.gather).sum(axis=1))
    spread, gather = local.spread[:, live], local.gather[live]
    if len(live) > spread.shape[0]:
        return LocalMap.of_matrix(spread @ gather)
    return LocalMap(spread, gather)
