"""Gates on qudits, each of which is held in qubits."""

from dataclasses import dataclass

import numpy as np

from ..support.numerics import qubits_per_site, used_states
from .base import Group
from .sectors import SectorGates


@dataclass(frozen=True, repr=False)
class QuditGates(SectorGates):
    """The levels in use are one sector. Each other basis state is its own, and so stays put."""

    local_dim: int = 2

    @property
    def averages_as(self) -> Group | None:
        return None

    @property
    def is_symmetric(self) -> bool:
        """The order of its qudits makes no difference. That of its qubits is never drawn."""
        return True

    @property
    def sectors(self) -> np.ndarray:
        sectors = np.arange(1 << self.k)
        sectors[used_states(self.k // qubits_per_site(self.local_dim), self.local_dim)] = 0
        return sectors
