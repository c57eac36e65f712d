"""What the solver reads from the mean of one or two copies, as data.

A read-out puts one *letter* on each of some sites, and the trace on all the others. The letters
below 16 are Paulis: P on the first copy and Q on the second is P + 4Q, where a Pauli is z + 2x.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .axes import Subsystems

TRACE, SWAP, COLLISION = 0, 16, 17
NUM_LETTERS = 18
PAULIS = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])


class ReadOut(NamedTuple):
    """Some sites, and the letter on each. A single letter stands for all of them."""

    sites: Sequence[int]
    letters: Sequence[int] | int

    def codes(self, num_sites: int) -> np.ndarray:
        """Return the letter on every site."""
        codes, sites = np.full(num_sites, TRACE), self.sites
        codes[slice(len(sites)) if isinstance(sites, range) else list(sites)] = self.letters
        return codes


@dataclass(frozen=True)
class Terms:
    """Pauli strings, on one copy of the state or on two."""

    read_outs: Sequence[ReadOut]
    copies: int


def purities(subsystems: Subsystems) -> list[ReadOut]:
    """Return the purity of each subsystem, and then the inverse participation ratio of each."""
    return [ReadOut(qubits, kind) for kind in (SWAP, COLLISION) for qubits in subsystems.qubits]


def letter_weights(copies: int) -> np.ndarray:
    """Return ``[letter, digit]``: each letter's weights on the indices of a qubit's copies."""
    weights, single = np.zeros((NUM_LETTERS, 4**copies), complex), PAULIS.conj().reshape(4, 4)
    if copies == 1:
        weights[:4] = single
        return weights
    weights[:16] = [np.kron(first, second) for second in single for first in single]
    weights[SWAP], weights[COLLISION] = (
        weights[:16:5].sum(axis=0) / 2,
        weights[:6:5].sum(axis=0) / 2,
    )
    return weights


def pauli_sum(values: np.ndarray, copies: int) -> np.ndarray:
    """Return Σ values[P] · P/2 on one copy, or Σ values[P] · P⊗P/4 on two, by its digit."""
    letters = slice(4) if copies == 1 else slice(0, 16, 5)
    return values @ letter_weights(copies)[letters].conj() / 2**copies
