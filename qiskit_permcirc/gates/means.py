"""The mean effect of a gate on one or two copies of a density matrix, as plain data.

On two copies a qubit has the four indices (a, b, c, d) of ρ_ab ρ_cd, which make its *digit*
8a + 4b + 2c + d. On one copy the digit is 2a + b. A gate's first qubit is the lowest digit of an
*index tuple*. No stage holds a matrix on all the tuples, since that grows as 256^k.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy


@dataclass(frozen=True, eq=False)
class ClassMeans:
    """Each listed tuple takes the mean over its class, after ``mixing`` has mixed those means.

    Tuples that are not listed become zero.
    """

    tuples: np.ndarray
    classes: np.ndarray
    mixing: "scipy.sparse.csr_array"


@dataclass(frozen=True, eq=False)
class Mixture:
    """With each weight, one channel acts on every copy. A channel is its Kraus operators."""

    weights: Sequence[float]
    channels: Sequence[Sequence[np.ndarray]]
    copies: int


@dataclass(frozen=True, eq=False)
class SiteWise:
    """A weighted sum of maps, each of which is one matrix on the digit of every qubit."""

    weights: Sequence[float]
    matrices: Sequence[np.ndarray]


Stage = ClassMeans | Mixture | SiteWise


def index_tuples(indices: Sequence[np.ndarray], k: int) -> np.ndarray:
    """Return the tuples in which the k qubits have these basis states as their a, b, …"""
    count, states = len(indices), np.arange(1 << k)
    spaced = sum((states >> qubit & 1) << count * qubit for qubit in range(k))
    parts = (np.take(spaced, index) << count - 1 - place for place, index in enumerate(indices))
    return sum(parts, np.zeros((), np.int64))


def random_phases(copies: int) -> SiteWise:
    """Return the mean of a uniform phase on each basis state, which needs a bra for each ket."""
    if copies == 1:
        return SiteWise([1], [np.diag([1.0, 0, 0, 1])])
    a, b, c, d = np.indices((2,) * 4).reshape(4, -1)
    alike, crossed = (a == b) & (c == d), (a == d) & (b == c)
    return SiteWise([1, 1, -1], [np.diag(1.0 * kept) for kept in (alike, crossed, alike & crossed)])


def depolarizing(p: float, copies: int) -> SiteWise:
    """Return the map by which each copy of the qubits is lost with chance ``p``."""
    kept, lost = np.eye(4), np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    if copies == 1:
        return SiteWise([1 - p, p], [kept, lost])
    pairs = [np.kron(first, second) for first in (kept, lost) for second in (kept, lost)]
    return SiteWise([(1 - p) ** 2, p * (1 - p), p * (1 - p), p * p], pairs)
