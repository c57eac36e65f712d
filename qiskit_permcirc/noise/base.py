"""The one type in which noise travels."""

import numpy as np

from ..ensembles.layouts import Sites
from ..gates.base import GateSet
from ..support.files import Record


class Noise:
    """A noise model fitted to a layout. This base class is no noise at all.

    Attributes:
        depolarizing: The chance that a random gate is followed by the loss of its qubits, if that
            is all there is to the model. Otherwise ``None``, and the methods below say what it is.
        weakest: The least chance of an error in any noisy gate; 1 if there are none.
        prepared: ``[site, Pauli]``: the mean ⟨P⟩² of a product state after its noisy preparation.
        fading: ``[site, Pauli]``: the share of ⟨P⟩² that measurement leaves.
        notes: What the model leaves out of this question.
    """

    depolarizing: float | None = 0.0
    weakest: float = 1.0
    prepared: np.ndarray | None = None
    fading: np.ndarray | None = None
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.depolarizing != 0

    def describe(self) -> Record:
        """Return JSON fields for a result's inputs."""
        return {}

    def transfer(self, gate: GateSet, sites: Sites) -> np.ndarray | None:
        """Return E[R²] for the Pauli transfer matrix R of a noisy random gate.

        ``None`` stands for the ideal gate followed by ``depolarizing``.
        """
        return None

    def opening(self, gate: GateSet, sites: Sites) -> np.ndarray | None:
        """Return E⟨P⟩² after a gate that is the first on its sites, if ``transfer`` misses any."""
        return None
