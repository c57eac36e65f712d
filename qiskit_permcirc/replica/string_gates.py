"""What one gate does to f on strings: a sparse map on the substrings of its sites."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, PauliList

from ..circuits.synthesis import synthesize
from ..support.memory import require_memory
from .pictures import Picture


@dataclass(frozen=True)
class LocalMap:
    """Substring ``sources[e]`` adds, times ``shares[e]``, to the slot ``source_slots[e]``.

    Then each substring t takes the value of the slot ``target_slots[t]``.
    """

    sources: np.ndarray
    source_slots: np.ndarray
    shares: np.ndarray
    target_slots: np.ndarray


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
    classes = picture.classes(gate, counts)
    shares = repeats / np.bincount(classes, repeats)[classes]
    shares[1:] *= (1 - p) ** 2  # all but the identity
    return LocalMap(np.arange(len(classes)), classes, shares, classes)


def clifford_gate(clifford: Clifford) -> LocalMap:
    """Return a fixed Clifford gate, which only relabels Pauli strings."""
    sources = _heisenberg_images(clifford)
    substrings = np.arange(len(sources))
    return LocalMap(sources, substrings, np.ones(len(sources)), substrings)


def device_gate(p: float) -> LocalMap:
    """Return a random two-qubit permutation with depolarizing noise ``p`` on each CX it needs."""
    images, cx_counts = _two_qubit_permutations()
    shares = np.repeat((1 - p) ** (2.0 * cx_counts)[:, None], 16, axis=1)
    shares[:, 0] = 1
    substrings = np.arange(16)
    slots = np.tile(substrings, len(images))
    return LocalMap(images.ravel(), slots, shares.ravel() / len(images), substrings)


@cache
def _two_qubit_permutations() -> tuple[np.ndarray, np.ndarray]:
    """Flips only change signs, so the six tables that fix 00 stand for all 24."""
    circuits: Sequence[QuantumCircuit] = [
        synthesize(np.array([0, *rest])) for rest in itertools.permutations([1, 2, 3])
    ]
    images = [_heisenberg_images(Clifford(circuit)) for circuit in circuits]
    return np.array(images), np.array([circuit.count_ops().get("cx", 0) for circuit in circuits])


def _heisenberg_images(clifford: Clifford) -> np.ndarray:
    """Return the string C†PC for each string P; a site's species is z + 2x."""
    places = 4 ** np.arange(clifford.num_qubits)
    species = np.arange(4**clifford.num_qubits)[:, None] // places % 4
    images = PauliList.from_symplectic(species % 2 == 1, species >= 2).evolve(clifford, frame="h")
    return (images.z + 2 * images.x) @ places
