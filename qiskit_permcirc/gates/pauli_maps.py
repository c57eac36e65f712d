"""Clifford gates as tables on Pauli strings. A site's Pauli has the code z + 2x."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit.library import IGate, XGate, YGate, ZGate

PAULI_GATES = (IGate(), ZGate(), XGate(), YGate())
MAX_BLOCK = 4  # qubits of a gate, or a run of them, that is judged by its matrix

# For a gate C and each Pauli P: the code of C†PC, and whether it is negative. Site j adds 4^j.
PauliMap = tuple[np.ndarray, np.ndarray]


class CliffordGates(NamedTuple):
    """Gates in order, in the form that the kernels take.

    Gate g acts on ``sites[g, :widths[g]]``. It pulls the string with code c on those sites back to
    ``images[starts[g] + c]``, and changes its sign where ``flips`` is set.
    """

    sites: np.ndarray
    widths: np.ndarray
    starts: np.ndarray
    images: np.ndarray
    flips: np.ndarray

    @classmethod
    def picked(cls, maps: Sequence[PauliMap], picks: np.ndarray) -> "CliffordGates":
        """Return one gate for each pick among the maps, on the first qubits."""
        images = [np.empty(0, np.int64), *(images for images, _ in maps)]
        flips = [np.empty(0, bool), *(flips for _, flips in maps)]
        lengths = np.array(list(map(len, images)))
        widths = np.log2(lengths[1:]).astype(np.int64) // 2
        sites = np.broadcast_to(np.arange(MAX_BLOCK), (len(picks), MAX_BLOCK))
        tables = np.concatenate(images), np.concatenate(flips)
        return cls(sites, widths[picks], np.cumsum(lengths)[picks], *tables)

    def part(self, first: int, stop: int) -> "CliffordGates":
        """Return a range of the gates."""
        return self.at(slice(first, stop))

    def at(self, rows: slice | np.ndarray) -> "CliffordGates":
        """Return some of the gates, in a new order."""
        return CliffordGates(self.sites[rows], self.widths[rows], self.starts[rows], *self[3:])

    def then(self, later: "CliffordGates") -> "CliffordGates":
        """Return these gates, followed by others."""
        if not len(self.widths):
            return later
        moved = later._replace(starts=later.starts + len(self.images))
        return CliffordGates._make(map(np.concatenate, zip(self, moved, strict=True)))
