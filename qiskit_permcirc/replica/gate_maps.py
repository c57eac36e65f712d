"""What one gate does to f: a sparse map on the substrings of its sites."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from ..circuits.fixed_gates import FixedGate
from ..circuits.layouts import FixedSlot, RandomSlot, Slot
from ..noise.base import Noise
from ..support.memory import require_memory
from .pictures import Picture


@dataclass(frozen=True, eq=False)
class LocalMap:
    """Substring ``sources[e]`` adds, times ``shares[e]``, to the slot ``source_slots[e]``.

    Then each substring t takes the value of the slot ``target_slots[t]``. A gate's first site is
    the lowest digit of a substring.
    """

    sources: np.ndarray
    source_slots: np.ndarray
    shares: np.ndarray
    target_slots: np.ndarray

    @cached_property
    def factors(self) -> tuple[np.ndarray, np.ndarray]:
        """The map as a product of matrices: ``[substring, slot]`` times ``[slot, substring]``."""
        rank = self.target_slots.max() + 1
        gather = np.zeros((rank, len(self.target_slots)))
        np.add.at(gather, (self.source_slots, self.sources), self.shares)
        return np.eye(rank)[self.target_slots], gather


def slot_map(slot: RandomSlot | FixedSlot, picture: Picture, noise: Noise) -> LocalMap:
    """Return the map of a random gate with its noise, or of a small fixed Clifford gate."""
    if isinstance(slot, FixedSlot):
        return _clifford_gate(slot.gate)
    transfer = noise.transfer(slot.gate, slot.sites)
    if transfer is None:
        return random_gate(picture, slot.gate, len(slot.sites), noise.depolarizing or 0.0)
    return _from_matrix(transfer)


def opening_map(slot: Slot, noise: Noise) -> LocalMap | None:
    """Return the map of a gate that is the first on its sites, where noise gives it its own."""
    values = noise.opening(slot.gate, slot.sites) if isinstance(slot, RandomSlot) else None
    # The identity's f is 1, and the values already hold all else about the state.
    return None if values is None else _from_matrix(np.outer(values, np.eye(len(values))[0]))


def _from_matrix(transfer: np.ndarray) -> LocalMap:
    targets, sources = np.nonzero(transfer)
    return LocalMap(sources, targets, transfer[targets, sources], np.arange(len(transfer)))


@lru_cache(maxsize=16)
def random_gate(picture: Picture, gate: str, k: int, p: float = 0.0) -> LocalMap:
    """Return the mean over each class, followed by depolarizing noise ``p``."""
    require_memory(
        (64 if picture.patterns is None else 192) * picture.size**k,
        f"the table of a {k}-qubit gate",
        "lower k, or use times=[math.inf] or simulate()",
    )
    counts, repeats = np.zeros((1, picture.size), dtype=np.int8), np.ones(1)
    for _ in range(k):
        counts = (counts[:, None] + np.eye(picture.size, dtype=np.int8)).reshape(-1, picture.size)
        repeats = np.outer(repeats, picture.multiplicity).ravel()
    classes, substrings = picture.classes(gate, counts), np.arange(len(counts))
    sizes = np.bincount(classes, repeats)
    shares = repeats / sizes[classes]
    if picture.patterns is None:
        shares[1:] *= (1 - p) ** 2  # all but the identity
    elif gate != "permutation" or p:
        members = counts[np.unique(classes, return_index=True)[1]]
        mixing = _on_patterns(picture.equalities(members), sizes, gate, p)
        means = scipy.sparse.csr_array((shares, (classes, substrings)))
        entries = (scipy.sparse.csr_array(mixing) @ means).tocoo()
        return LocalMap(
            entries.col.astype(np.int64), entries.row.astype(np.int64), entries.data, classes
        )
    return LocalMap(substrings, classes, shares, classes)


def _on_patterns(equal: np.ndarray, sizes: np.ndarray, gate: str, p: float) -> np.ndarray:
    """Return what phases, Haar gates and noise do beyond a permutation, as a matrix on classes.

    ``equal[c, i, j]`` says whether replicas i and j agree in class c, of ``sizes[c]`` index tuples.
    """
    pairings = np.array([equal[:, 0, 1] & equal[:, 2, 3], equal[:, 0, 3] & equal[:, 1, 2]]).T
    if gate == "haar":
        weighted = pairings.T * sizes
        mixing = pairings @ np.linalg.solve(weighted @ pairings, weighted)
    else:
        mixing = np.diag(1.0 * (pairings.any(axis=1) | (gate == "permutation")))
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
def _clifford_gate(gate: FixedGate) -> LocalMap:
    """A Clifford gate C only relabels: P takes the value of C†PC."""
    images, _ = gate.pauli_map
    substrings = np.arange(len(images))
    return LocalMap(images, substrings, np.ones(len(images)), substrings)
