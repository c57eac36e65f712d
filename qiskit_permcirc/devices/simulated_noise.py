"""The noise that an Aer simulator really applies, whatever its target reports."""

from collections.abc import Iterable
from typing import TypedDict

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.circuit.library import PauliGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.providers import BackendV2
from qiskit.quantum_info import PTM, Kraus, SuperOp
from qiskit.transpiler import Target

from .targets import Qubits, readout_error


class _Step(TypedDict, total=False):
    name: str
    qubits: list[int]
    params: list


class _Entry(TypedDict, total=False):
    """One error of ``NoiseModel.to_dict()``."""

    type: str
    operations: list[str]
    gate_qubits: list[list[int]]
    instructions: list[list[_Step]]
    probabilities: list


class SimulatedNoise:
    """The errors of Aer's ``NoiseModel``. A site's Pauli has the index z + 2x."""

    def __init__(self, entries: Iterable[_Entry]) -> None:
        self._entries = {
            (entry["type"], name, qubits and tuple(qubits)): entry
            for entry in entries
            for name in entry["operations"]
            for qubits in entry.get("gate_qubits", [None])
        }
        self._transfers: dict[tuple[str, int | Qubits], np.ndarray] = {}

    def after(self, name: str, qubits: Qubits) -> np.ndarray:
        """Return the Pauli transfer matrix of a gate's error; the first qubit is the low digit."""
        width = len(qubits)
        if (entry := self._entry("qerror", name, qubits)) is None:
            return np.eye(4**width)
        if (key := (name, qubits if "gate_qubits" in entry else width)) not in self._transfers:
            self._transfers[key] = _transfer(entry, width)
        return self._transfers[key]

    def gate_error(self, name: str, qubits: Qubits) -> float:
        """Return a gate's average infidelity, which is what a device would report."""
        d = 2 ** len(qubits)
        return max(0.0, float(d - np.trace(self.after(name, qubits)) / d) / (d + 1))

    def readout_error(self, qubit: int) -> float:
        """Return the mean chance of a wrong reading, with any error just before it."""
        entry = self._entry("roerror", "measure", (qubit,))
        contrast = 1.0 if entry is None else np.trace(entry["probabilities"]) - 1
        return float(1 - contrast * self.after("measure", (qubit,))[1, 1]) / 2

    def _entry(self, kind: str, name: str, qubits: Qubits) -> _Entry | None:
        """As in Aer, an error on named qubits replaces one on all qubits."""
        return self._entries.get((kind, name, qubits), self._entries.get((kind, name, None)))


def _transfer(entry: _Entry, width: int) -> np.ndarray:
    terms = zip(entry["probabilities"], entry["instructions"], strict=True)
    parts = [chance * PTM(_channel(steps, width)).data.real for chance, steps in terms]
    # Qiskit orders a site's Paulis as I, X, Y, Z.
    order = np.arange(4**width).reshape([4] * width)[np.ix_(*[[0, 3, 1, 2]] * width)].ravel()
    return np.sum(parts, axis=0)[np.ix_(order, order)]


def simulated_noise(backend: BackendV2 | Target) -> SimulatedNoise | None:
    """Return the noise of a backend that is or holds Aer, or ``None`` to go by its target."""
    for simulator in (backend, getattr(backend, "simulator", None)):
        if not any(kind.__module__.startswith("qiskit_aer.") for kind in type(simulator).__mro__):
            continue
        if (model := getattr(simulator, "options", {}).get("noise_model")) is not None:
            return SimulatedNoise((model if isinstance(model, dict) else model.to_dict())["errors"])
        if readout_error(getattr(backend, "target", backend), 0) is not None:
            return SimulatedNoise([])  # it has a device's target, but none of its noise
    return None


def _channel(steps: list[_Step], width: int) -> SuperOp:
    circuit = QuantumCircuit(width)
    for step in steps:
        circuit.append(_instruction(step["name"], step.get("params", [])), step["qubits"])
    return SuperOp(circuit)


def _instruction(name: str, params: list) -> Instruction:
    if name == "kraus":
        return Kraus(list(params)).to_instruction()
    if name in ("pauli", "unitary"):
        return (PauliGate if name == "pauli" else UnitaryGate)(*params)
    if (known := get_standard_gate_name_mapping().get(name)) is None:
        raise ValueError(
            f"the backend's noise_model has an error made of '{name}', which cannot be read; "
            "build that error with kraus_error"
        )
    return known.base_class(*params)
