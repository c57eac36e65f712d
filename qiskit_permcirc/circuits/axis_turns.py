"""The turn that brings a measurement axis onto Z."""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector

# The axes +Z, −Z, +X, −X, +Y, −Y, as the angles in rz(a) sx rz(b) sx. Odd indices are negative.
AXIS_ANGLES = math.pi * np.array([[0, 1], [0, 0], [0, 0.5], [1, 0.5], [-0.5, 0.5], [0.5, 0.5]])


def append_turns(circuit: QuantumCircuit) -> None:
    """Turn each qubit by two parameters."""
    for place, angle in enumerate(ParameterVector("axis", 2 * circuit.num_qubits)):
        circuit.rz(angle, place // 2)
        circuit.sx(place // 2)


def parameter_rows(circuit: QuantumCircuit, axes: np.ndarray) -> np.ndarray:
    """Return the values of a circuit's parameters for ``axes[row, qubit]``."""
    angles = AXIS_ANGLES[axes].reshape(len(axes), -1)
    return angles[:, [parameter.index for parameter in circuit.parameters]]
