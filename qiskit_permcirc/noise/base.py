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

    def for_spreading(self, prepared: int, site: int, copies: int) -> "Noise":
        """Return the model for an echo (two copies) or a forward circuit (one).

        The circuit starts in eigenstates of the Pauli ``prepared``. An echo reads each site against
        its own start, and its ``transfer`` pairs each gate with its inverse. A forward circuit
        reads against ``site``. ``fading`` is what preparing and measuring leave of the signal.
        """
        return self

    def pauli_gate(self, pauli: int, site: int) -> np.ndarray:
        """Return the factor that a Pauli gate gives to I, Z, X and Y."""
        return np.array([1.0 if other in (0, pauli) else -1.0 for other in range(4)])

    def opening(self, gate: GateSet, sites: Sites) -> np.ndarray | None:
        """Return E⟨P⟩² after a gate that is the first on its sites, if ``transfer`` misses any."""
        return None
