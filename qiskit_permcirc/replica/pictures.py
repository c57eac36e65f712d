"""The small tables that make a model.

The two-copy average is a function f on strings of per-site *species*. A random gate replaces f by
its mean over the substrings of one *class*. A picture lists the species, and gives the classes and
the read-out.
"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..circuits.layouts import Scatter, has_channels
from ..question import Question
from ..support.memory import require_memory
from ..support.refusals import Refusal

# The Pauli species, by index. The coarse picture stops at X, which then stands for all the rest.
I, Z, X, Y = range(4)  # noqa: E741
# The first pattern species: the only ones that the read-out meets.
AAAA, AABB, ABBA = range(3)


@dataclass(frozen=True, eq=False)
class Picture:
    """The species of one site.

    Attributes:
        species_of: The species of X^x Z^z at ``[x, z]``; or that of the replica indices
            (s, s+u, s+v, s+w) at ``[u, v, w]``.
        multiplicity: How many Paulis, or index tuples, each species stands for.
        patterns: In the pattern picture, the equality pattern of each species.
        swap: The weight of each species, at a site of the subsystem, in the purity.
        collision: Likewise in the inverse participation ratio.
        trace: Likewise at a site outside the subsystem, in both.
    """

    local_dim: int
    species_of: np.ndarray
    multiplicity: np.ndarray
    swap: np.ndarray
    collision: np.ndarray
    trace: np.ndarray
    patterns: np.ndarray | None = None

    @property
    def size(self) -> int:
        """The number of species."""
        return len(self.multiplicity)

    @property
    def name(self) -> str:
        """The picture's name."""
        return "Pauli" if self.patterns is None else "pattern"

    def equalities(self, counts: np.ndarray) -> np.ndarray:
        """Return ``[substring, i, j]``: whether replicas i and j are equal at every site."""
        assert self.patterns is not None
        differ = self.patterns[:, :, None] != self.patterns[:, None, :]
        return ~((counts > 0) @ differ.reshape(self.size, -1)).reshape(-1, 4, 4)

    def classes(self, gate: str, counts: np.ndarray) -> np.ndarray:
        """Number the classes of substrings, given by their ``counts[..., species]``."""
        present = counts > 0
        if self.patterns is not None:
            labels = ~self.equalities(counts).reshape(-1, 16) @ (1 << np.arange(16))
        else:
            has_x, has_z = present[..., X:].any(axis=-1), present[..., Z::2].any(axis=-1)
            if gate == "haar":
                labels = has_x | has_z
            elif gate == "automaton":
                labels = np.where(has_x, 2, has_z)
            else:
                labels = has_z + 2 * has_x + 4 * (counts[..., Y] % 2)
        return np.unique(labels, return_inverse=True)[1]


def picture_for(question: Question) -> Picture:
    """Return the picture with the fewest species in which the layout is a Markov chain."""
    layout, q = question.layout, question.state.local_dim
    widths = [k for gate, k in layout.kinds if gate == "permutation"]
    if not widths or (q == 2 and max(widths) <= 2):
        resolve_y = bool(widths or layout.fixed) or question.noise.depolarizing is None
        return pauli_picture(q, resolve_y)
    if layout.fixed or has_channels(layout):
        raise Refusal(
            f"a random permutation on {max(widths)} qubits is not a Clifford gate, and cannot be "
            "mixed with fixed gates"
        )
    if question.noise and isinstance(layout, Scatter):
        raise Refusal(
            "with random positions, noise is exact for two-qubit permutations, automata and Haar "
            "gates only"
        )
    return pattern_picture(q)


@cache
def pauli_picture(local_dim: int, resolve_y: bool) -> Picture:
    """Return the picture in which f(P) is the mean of |⟨P⟩|². Only qubits can resolve Y."""
    require_memory(64 * local_dim**2, f"local_dim={local_dim}", "use times=[math.inf]")
    x, z = np.indices((local_dim, local_dim)) > 0
    species_of = np.where(x, X + (z & resolve_y), z)
    multiplicity = np.bincount(species_of.ravel())
    species = np.arange(len(multiplicity))
    swap = multiplicity / local_dim
    return Picture(
        local_dim, species_of, multiplicity, swap, swap * (species <= Z), 1.0 * (species == I)
    )


@cache
def pattern_picture(local_dim: int) -> Picture:
    """Return the picture in which f is the mean of ψψ*ψψ* over indices with given equalities."""
    require_memory(64 * local_dim**4, f"local_dim={local_dim}", "use times=[math.inf]")
    numbers = {(0, 0, 0, 0): AAAA, (0, 0, 1, 1): AABB, (0, 1, 1, 0): ABBA}
    species_of = np.empty((local_dim,) * 3, dtype=np.int64)
    for shifts in itertools.product(range(local_dim), repeat=3):
        blocks = list(dict.fromkeys((0, *shifts)))
        pattern = (0, *map(blocks.index, shifts))
        species_of[shifts] = numbers.setdefault(pattern, len(numbers))  # type: ignore[arg-type]
    multiplicity = local_dim * np.bincount(species_of.ravel())

    def weights(*species: int) -> np.ndarray:
        return multiplicity * np.isin(np.arange(len(numbers)), species).astype(float)

    return Picture(
        local_dim,
        species_of,
        multiplicity,
        swap=weights(AAAA, ABBA),
        collision=weights(AAAA),
        trace=weights(AAAA, AABB),
        patterns=np.array(list(numbers)),
    )
