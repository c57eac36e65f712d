"""States of qudits, each held in qubits: level l is the binary number l, lowest bit first."""

import numpy as np
from qiskit import QuantumCircuit

from ..support.files import Record
from ..support.numerics import qubits_per_site, used_states
from .base import SizedState
from .kinds import Ghz, Product


class InQubits(SizedState):
    """The state ``inner`` of qudits.

    Attributes:
        block: The number of qubits of each qudit.
    """

    def __init__(self, inner: SizedState) -> None:
        self.inner, self.block = inner, qubits_per_site(inner.local_dim)
        super().__init__(inner.num_sites * self.block, 2)
        self.is_random, self.notes = inner.is_random, inner.notes

    def describe(self) -> Record:
        return self.inner.describe()

    def draw(self, rng: np.random.Generator) -> SizedState:
        return InQubits(self.inner.draw(rng))

    def participation(self, alpha: float, x_basis: bool = False) -> float:
        assert not x_basis
        return self.inner.participation(alpha)

    def circuit(self) -> QuantumCircuit:
        inner, q = self.inner, self.inner.local_dim
        if not isinstance(inner, Product | Ghz):
            return super().circuit()
        circuit, unused = QuantumCircuit(self.num_sites), (1 << self.block) - q
        blocks = np.arange(self.num_sites).reshape(-1, self.block).tolist()
        sites = inner.sites if isinstance(inner, Product) else [np.full(q, q**-0.5)]
        for amplitudes, qubits in zip(sites, blocks, strict=False):
            circuit.prepare_state(np.pad(amplitudes, (0, unused)), qubits)
        for qubit in range(len(sites) * self.block, self.num_sites):  # GHZ copies its first qudit
            circuit.cx(qubit - self.block, qubit)
        return circuit

    def _vector(self) -> np.ndarray:
        vector = np.zeros(1 << self.num_sites, complex)
        vector[used_states(self.inner.num_sites, self.inner.local_dim)] = self.inner.vector()
        return vector


def on_sites(state: SizedState) -> SizedState:
    """Return a state of qubits as it is, and one that holds qudits as those."""
    return state.inner if isinstance(state, InQubits) else state
