"""The pictures of permutations, automata and Haar gates, on sites of any dimension.

Such a gate replaces f by its mean over the substrings of one *class*. No weight is negative.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
import scipy

from ...gates.base import GateSet, Group
from ...gates.fixed import FixedGate
from ...read_outs import COLLISION, NUM_LETTERS, SWAP, TRACE
from ...support.memory import require_memory
from .base import Picture
from .local_maps import LocalMap
from .steps import Step

# The Pauli species, by index. The coarse picture stops at X, which then stands for all the rest.
I, Z, X, Y = range(4)  # noqa: E741
# The first pattern species: the only ones that the read-out meets.
AAAA, AABB, ABBA = range(3)


@dataclass(frozen=True, eq=False)
class TunedPicture(Picture):
    """The Pauli picture, or the pattern picture.

    Attributes:
        species_of: The species of X^x Z^z at ``[x, z]``; or that of the replica indices
            (s, s+u, s+v, s+w) at ``[u, v, w]``.
        patterns: In the pattern picture, the equality pattern of each species.
    """

    species_of: np.ndarray
    patterns: np.ndarray | None = None

    @cached_property
    def basis(self) -> np.ndarray:
        q = self.local_dim
        factors = np.zeros((self.size, q, q, q, q))
        for i, j, k, m in itertools.product(range(q), repeat=4):
            if self.patterns is not None:
                factors[self.species_of[(j - i) % q, (k - i) % q, (m - i) % q], i, j, k, m] = 1
            elif (j - i) % q == (k - m) % q:
                signs = np.cos(2 * np.pi * np.arange(q) * (i - m) / q)
                factors[:, i, j, k, m] = np.bincount(self.species_of[(j - i) % q], signs, self.size)
        return factors.reshape(self.size, -1) / self.multiplicity[:, None]

    def map_of(self, step: Step) -> LocalMap:
        if isinstance(step.gate, FixedGate):
            return _clifford_gate(step)
        assert isinstance(step.gate, GateSet)
        assert step.gate.averages_as is not None
        return _random_gate(self, step.gate.averages_as, step.gate.k, step.p)

    def equalities(self, counts: np.ndarray) -> np.ndarray:
        """Return ``[substring, i, j]``: whether replicas i and j are equal at every site."""
        assert self.patterns is not None
        differ = self.patterns[:, :, None] != self.patterns[:, None, :]
        return ~((counts > 0) @ differ.reshape(self.size, -1)).reshape(-1, 4, 4)

    def classes(self, group: Group, counts: np.ndarray) -> np.ndarray:
        """Number the classes of substrings, given by their ``counts[..., species]``."""
        present = counts > 0
        if self.patterns is not None:
            labels = ~self.equalities(counts).reshape(-1, 16) @ (1 << np.arange(16))
        else:
            has_x, has_z = present[..., X:].any(axis=-1), present[..., Z::2].any(axis=-1)
            if not group.maps_basis:
                labels = has_x | has_z
            elif group.has_phases:
                labels = np.where(has_x, 2, has_z)
            else:
                labels = has_z + 2 * has_x + 4 * (counts[..., Y] % 2)
        return np.unique(labels, return_inverse=True)[1]


def is_pauli(picture: Picture) -> bool:
    """Whether it is the tuned picture of squared Paulis."""
    return isinstance(picture, TunedPicture) and picture.patterns is None


@cache
def pauli_picture(local_dim: int, resolve_y: bool) -> TunedPicture:
    """Return the picture in which f(P) is the mean of |⟨P⟩|². Only qubits can resolve Y."""
    require_memory(64 * local_dim**2, f"local_dim={local_dim}", "lower local_dim")
    x, z = np.indices((local_dim, local_dim)) > 0
    species_of = np.where(x, X + (z & resolve_y), z)
    multiplicity = np.bincount(species_of.ravel())
    size = len(multiplicity)
    weights = np.zeros((NUM_LETTERS, size))
    weights[: 5 * size : 5] = np.eye(size)  # the letters P⊗P
    weights[SWAP] = multiplicity / local_dim
    weights[COLLISION] = weights[SWAP] * (np.arange(size) <= Z)
    return TunedPicture("Pauli", local_dim, 2, multiplicity, weights, species_of)


@cache
def pattern_picture(local_dim: int) -> TunedPicture:
    """Return the picture in which f is the mean of ψψ*ψψ* over indices with given equalities."""
    require_memory(64 * local_dim**4, f"local_dim={local_dim}", "lower local_dim")
    numbers = {(0, 0, 0, 0): AAAA, (0, 0, 1, 1): AABB, (0, 1, 1, 0): ABBA}
    species_of = np.empty((local_dim,) * 3, dtype=np.int64)
    for shifts in itertools.product(range(local_dim), repeat=3):
        blocks = list(dict.fromkeys((0, *shifts)))
        pattern = (0, *map(blocks.index, shifts))
        species_of[shifts] = numbers.setdefault(pattern, len(numbers))  # type: ignore[arg-type]
    multiplicity = local_dim * np.bincount(species_of.ravel())
    weights = np.zeros((NUM_LETTERS, len(numbers)))
    for letter, species in ((TRACE, [AAAA, AABB]), (SWAP, [AAAA, ABBA]), (COLLISION, [AAAA])):
        weights[letter, species] = multiplicity[species]
    patterns = np.array(list(numbers))
    return TunedPicture("pattern", local_dim, 2, multiplicity, weights, species_of, patterns)


@lru_cache(maxsize=16)
def _random_gate(picture: TunedPicture, group: Group, k: int, p: float) -> LocalMap:
    """Return the mean over each class, followed by depolarizing noise ``p``."""
    size = (96 if picture.patterns is None else 192) * picture.size**k
    require_memory(size, f"the table of a {k}-qubit gate", "lower k")
    counts, repeats = np.zeros((1, picture.size), dtype=np.int8), np.ones(1)
    for _ in range(k):
        counts = (counts[:, None] + np.eye(picture.size, dtype=np.int8)).reshape(-1, picture.size)
        repeats = np.outer(repeats, picture.multiplicity).ravel()
    classes = picture.classes(group, counts)
    sizes = np.bincount(classes, repeats)
    shares = repeats / sizes[classes]
    if picture.patterns is None:
        shares[1:] *= (1 - p) ** 2  # all but the identity
    means = LocalMap.of_classes(classes, shares)
    if picture.patterns is None or not (group.has_phases or p):
        return means
    members = counts[np.unique(classes, return_index=True)[1]]
    mixing = _on_patterns(picture.equalities(members), sizes, group, p)
    return LocalMap(means.spread, scipy.sparse.csr_array(mixing) @ means.gather)


def _on_patterns(equal: np.ndarray, sizes: np.ndarray, group: Group, p: float) -> np.ndarray:
    """Return what phases, Haar gates and noise do beyond a permutation, as a matrix on classes.

    ``equal[c, i, j]`` says whether replicas i and j agree in class c, of ``sizes[c]`` index tuples.
    """
    pairings = np.array([equal[:, 0, 1] & equal[:, 2, 3], equal[:, 0, 3] & equal[:, 1, 2]]).T
    if not group.maps_basis:
        weighted = pairings.T * sizes
        mixing = pairings @ np.linalg.solve(weighted @ pairings, weighted)
    else:
        mixing = np.diag(1.0 * (pairings.any(axis=1) | (not group.has_phases)))
    dimension = round(math.sqrt(math.sqrt(sizes.sum())))
    for own, other in (((0, 1), (2, 3)), ((2, 3), (0, 1))):
        # Losing one copy's state averages its diagonal, and leaves nothing off it.
        diagonal, alike = equal[:, *own], equal[:, *other]
        partners = np.where(alike, dimension, dimension * (dimension - 1))
        mean = np.outer(diagonal, diagonal * sizes / (dimension * partners)) * (
            alike[:, None] == alike
        )
        mixing = (1 - p) * mixing + p * mean @ mixing
    return mixing


@lru_cache(maxsize=4096)
def _clifford_gate(step: Step) -> LocalMap:
    """A Clifford gate C only relabels: P takes the value of C†PC."""
    assert isinstance(step.gate, FixedGate)
    images, _ = step.gate.pauli_map
    return LocalMap.of_matrix(scipy.sparse.eye_array(len(images), format="csr")[images])
