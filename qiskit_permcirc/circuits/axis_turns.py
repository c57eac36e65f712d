"""The turn that brings a measurement axis onto Z."""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector

# The axes +Z, −Z, +X, −X, +Y, −Y, as the angles in rz(a) sx rz(b) sx. Odd indices are negative.
AXIS_ANGLES = math.pi * np.array([[0, 1], [0, 0], [0, 0.5], [1, 0.5], [-0.5, 0.5], [0.5, 0.5]])


def append_turns(circuit: QuantumCircuit, is_reversed: bool = False) -> None:
    """Turn each qubit by two parameters. In reverse, the turn prepares an axis from |0⟩."""
    name, turns = "start" if is_reversed else "axis", circuit.copy_empty_like()
    for place, angle in enumerate(ParameterVector(name, 2 * circuit.num_qubits)):
        turns.rz(angle, place // 2)
        turns.sx(place // 2)
    turns.global_phase = 0
    circuit.compose(turns.reverse_ops() if is_reversed else turns, inplace=True)


def preparing(axes: np.ndarray) -> np.ndarray:
    """Return the turns that prepare these axes in reverse. Reversing mirrors the Y axis."""
    return axes ^ (axes >= 4)


def parameter_rows(circuit: QuantumCircuit, axes: np.ndarray) -> np.ndarray:
    """Return the values of a circuit's parameters for ``axes[row, qubit]``.

    If it also has turns in reverse, their axes are the last ones of each row.
    """
    angles = AXIS_ANGLES[axes].reshape(len(axes), -1)
    places = (
        own.index - len(own.vector) * (own.vector.name == "start") for own in circuit.parameters
    )
    return angles[:, list(places)]
