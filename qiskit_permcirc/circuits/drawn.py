"""One draw of an ensemble, as arrays."""

from dataclasses import dataclass

import numpy as np
import scipy
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import UnitaryGate

from .gates import BasisPermutationGate


@dataclass(frozen=True)
class DrawnGates:
    """Gates in order, one row each: tables with or without phases, or else unitaries.

    ``stops[p]`` is the number of gates that have acted at the p-th depth or time.
    """

    sites: np.ndarray
    stops: np.ndarray
    tables: np.ndarray | None = None
    phases: np.ndarray | None = None
    unitaries: np.ndarray | None = None

    @staticmethod
    def uniforms_needed(gate: str, k: int) -> int:
        """Return how many uniform numbers make one gate."""
        return 2 << 2 * k if gate == "haar" else (2 if gate == "automaton" else 1) << k

    @classmethod
    def from_uniforms(
        cls, gate: str, sites: np.ndarray, stops: np.ndarray, uniforms: np.ndarray
    ) -> "DrawnGates":
        """Turn each row of uniform numbers into one gate."""
        size = 1 << sites.shape[1]
        if gate == "haar":
            return cls(sites, stops, unitaries=_haar_unitaries(uniforms, size))
        phases = 2 * np.pi * uniforms[:, size:] if gate == "automaton" else None
        return cls(sites, stops, np.argsort(uniforms[:, :size], axis=1), phases)

    def operation(self, index: int) -> Gate:
        """Return one gate as a Qiskit object."""
        if self.unitaries is not None:
            return UnitaryGate(self.unitaries[index], check_input=False)
        assert self.tables is not None
        phases = None if self.phases is None else self.phases[index]
        return BasisPermutationGate(self.tables[index], phases)

    def matrices(self) -> np.ndarray:
        """Return every gate's matrix."""
        if self.unitaries is not None:
            return self.unitaries
        assert self.tables is not None
        factors = 1 + 0j if self.phases is None else np.exp(1j * self.phases)[:, None]
        return (self.tables[:, None] == np.arange(self.tables.shape[1])[:, None]) * factors

    def circuit(self, num_qubits: int) -> QuantumCircuit:
        """Return all the gates as a circuit."""
        circuit = QuantumCircuit(num_qubits)
        for index, sites in enumerate(self.sites.tolist()):
            circuit.append(self.operation(index), sites, copy=False)
        return circuit


def complex_normals(uniforms: np.ndarray) -> np.ndarray:
    """Turn pairs of uniform numbers along the last axis into complex Gaussian ones."""
    return scipy.special.ndtri(np.maximum(uniforms, 2.0**-54)).view(complex)


def _haar_unitaries(uniforms: np.ndarray, size: int) -> np.ndarray:
    q, r = np.linalg.qr(complex_normals(uniforms).reshape(-1, size, size))
    # QR is Haar only once the phases on R's diagonal are divided out.
    diagonal = np.diagonal(r, axis1=1, axis2=2)
    return q * (diagonal / np.abs(diagonal))[:, None, :]
