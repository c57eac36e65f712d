"""Fitting circuits to a backend."""

import math
import warnings
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers import BackendV2

from ...circuits.axis_turns import parameter_rows
from ...devices.compiling import Compiler, Stages
from ...devices.simulated_noise import SimulatedNoise, simulated_noise
from ...devices.targets import dead_edges, dead_qubits, names_qubits, readout_error
from ...ensembles.layouts import Layout, widest
from ...support import checks
from ..jobs.backend_jobs import Pub
from ..jobs.runners import is_simulator


class Device:
    """A backend, and the qubits chosen on it.

    Attributes:
        layout: The physical qubit on which each qubit starts; ``None`` leaves it to the transpiler.
        dead_edges: The edges that are avoided.
    """

    def __init__(
        self, backend: BackendV2, gates: Layout, width: int, qubits: Iterable[int] | None
    ) -> None:
        if not isinstance(backend, BackendV2):
            raise TypeError(f"backend must be a BackendV2; got {backend!r}")
        self.name, self._target = backend.name, backend.target
        self._backend, self._stages = backend, Stages.of(backend)
        self._compiler = Compiler(self._target, self.name, self._stages)
        self.dead_edges = [list(edge) for edge in dead_edges(self._target)]
        available = self._target.num_qubits or width
        if width > available:
            raise ValueError(
                f"this needs {width} qubits and the backend has {available}; lower num_qubits or "
                "choose a larger backend (protocol='bell' needs 2N qubits, 'randomized' N)"
            )
        self.layout = (
            None if qubits is None else list(checks.qubit_list("qubits", qubits, available))
        )
        if self.layout is not None and len(self.layout) != width:
            raise ValueError(f"qubits must list {width} physical qubits; got {len(self.layout)}")
        if self.layout is not None and not (is_simulator(backend) or names_qubits(self._target)):
            warnings.warn(
                f"{self.name} does not list its gates by qubit, so its service may run on other "
                "qubits than qubits= names; leave out qubits= if any will do",
                stacklevel=3,
            )
        if self.layout is None and width == gates.num_qubits and self._fits_in_place(gates):
            self.layout = list(range(width))  # where DeviceNoise expects them

    def compile(self, circuit: QuantumCircuit, axes: np.ndarray | None, seed: int) -> list[Pub]:
        """Return the ISA circuits that measure along each row of ``axes``, if there are any."""
        if axes is not None and self._stages.need_angles:
            rows = parameter_rows(circuit, axes)
            return [(row,) for row in self._compiler.compile_rows(circuit, rows, self.layout, seed)]
        compiled = self._compiler.compile(circuit, self.layout, seed)
        return [(compiled,) if axes is None else (compiled, parameter_rows(compiled, axes))]

    def readout_of(self, measured: list[int]) -> np.ndarray:
        """Return the readout error of each measured qubit, for mitigation."""
        errors = [
            self._noise.readout_error(qubit) if self._noise else readout_error(self._target, qubit)
            for qubit in measured
        ]
        for qubit, error in zip(measured, errors, strict=True):
            if error is None or error >= 0.5:
                raise ValueError(
                    f"mitigate_readout needs a readout error below 0.5, and {self.name} reports "
                    f"{error} for qubit {qubit}; choose other qubits=, or turn it off"
                )
        return np.array(errors)

    @cached_property
    def _noise(self) -> SimulatedNoise | None:
        return simulated_noise(self._backend)

    def _fits_in_place(self, gates: Layout) -> bool:
        coupling = self._compiler.working.build_coupling_map()
        has_dead_qubit = min(dead_qubits(self._target), default=math.inf) < gates.num_qubits
        if coupling is None or widest(gates) != 2 or has_dead_qubit:
            return False
        edges = {frozenset(edge) for edge in coupling.get_edges()}
        places = [*gates.supports(), *(slot.sites for slot in gates.fixed)]
        return all(frozenset(sites) in edges for sites in places if len(sites) == 2)


def measured_qubits(compiled: QuantumCircuit) -> list[int]:
    """Return the physical qubit that each classical bit reads, wherever routing has left it."""
    read = {
        compiled.find_bit(step.clbits[0]).index: compiled.find_bit(step.qubits[0]).index
        for step in compiled.data
        if step.name == "measure"
    }
    return [read[bit] for bit in sorted(read)]
