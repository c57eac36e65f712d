"""Fitting circuits to a backend."""

from collections.abc import Iterable

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target, TranspilerError, generate_preset_pass_manager

from ..circuits.layouts import Layout, widest
from ..circuits.preparation import operations
from ..support import checks
from ..targets import DEAD_EDGE_ERROR, gate_error, readout_errors


class Device:
    """A backend without its dead edges, and the qubits chosen on it."""

    def __init__(
        self, backend: BackendV2, gates: Layout, width: int, qubits: Iterable[int] | None
    ) -> None:
        if not isinstance(backend, BackendV2):
            raise TypeError(f"backend must be a BackendV2; got {backend!r}")
        self.name, self.target = backend.name, _without_dead_edges(backend.target)
        self._readout_errors = readout_errors(self.target) if self.target.num_qubits else {}
        available = self.target.num_qubits or width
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
        if self.layout is None and width == gates.num_qubits and self._fits_in_place(gates):
            self.layout = list(range(width))  # where DeviceNoise expects them

    def compile(self, circuit: QuantumCircuit, seed: int) -> QuantumCircuit:
        """Return an ISA circuit. It is checked here because not every sampler checks."""
        # Higher levels would merge and elide gates, and the depth would not be the one asked.
        manager = generate_preset_pass_manager(
            1, target=self.target, initial_layout=self.layout, seed_transpiler=seed
        )
        try:
            compiled = manager.run(circuit)
        except TranspilerError as error:
            raise ValueError(
                f"the circuit does not fit the working edges of {self.name}; choose other qubits= "
                f"or another backend ({error.message})"
            ) from error
        for operation, qubits in operations(compiled):
            if not self.target.instruction_supported(operation.name, tuple(qubits)):
                raise ValueError(
                    f"{self.name} has no '{operation.name}' on {qubits}; choose other qubits="
                )
        return compiled

    def readout_of(self, measured: list[int]) -> np.ndarray:
        """Return the readout error of each measured qubit, for mitigation."""
        errors = [self._readout_errors.get(qubit) for qubit in measured]
        for qubit, error in zip(measured, errors, strict=True):
            if error is None or error >= 0.5:
                raise ValueError(
                    f"mitigate_readout needs a readout error below 0.5, and {self.name} reports "
                    f"{error} for qubit {qubit}; choose other qubits=, or turn it off"
                )
        return np.array(errors)

    def _fits_in_place(self, gates: Layout) -> bool:
        coupling = self.target.build_coupling_map()
        if coupling is None or widest(gates) != 2:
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


def _without_dead_edges(target: Target) -> Target:
    dead = {
        (name, qubits)
        for name in target
        for qubits in target[name]
        if qubits
        and len(qubits) == 2
        and (gate_error(target, name, qubits) or 0) >= DEAD_EDGE_ERROR
    }
    if not dead:
        return target
    working = Target(num_qubits=target.num_qubits, dt=target.dt)
    for name in target:
        operation = target.operation_from_name(name)
        kept = {
            qubits: entry for qubits, entry in target[name].items() if (name, qubits) not in dead
        }
        if kept and not isinstance(operation, type):
            working.add_instruction(operation, kept, name=name)
    if not any(len(qubits or ()) == 2 for qubits in working.qargs):
        raise ValueError("the backend reports every edge as dead; choose another backend")
    return working
