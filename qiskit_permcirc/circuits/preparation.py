"""Users' preparation circuits, and the states that they make."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Gate, Instruction
from qiskit.circuit.library import (
    Initialize,
    PauliEvolutionGate,
    PermutationGate,
    StatePreparation,
    UnitaryGate,
)
from qiskit.quantum_info import Clifford, Operator
from qiskit.synthesis import synth_permutation_basic

from ..support.memory import require_memory
from .gates import BasisPermutationGate
from .placeholders import is_placeholder

IDLE = ("barrier", "delay")
_MAX_MATRIX_QUBITS = 4


def operations(circuit: QuantumCircuit) -> Iterator[tuple[Any, list[int]]]:
    """Yield each operation that does something, with the indices of its qubits."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    for instruction in circuit.data:
        if instruction.name not in IDLE:
            yield instruction.operation, [index[qubit] for qubit in instruction.qubits]


def unitary_preparation(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit as tables and gates with a matrix, or refuse it as no pure state."""
    if circuit.parameters:
        raise ValueError(
            f"the state's circuit has the unbound parameter {circuit.parameters[0]}; "
            "call assign_parameters first"
        )
    require_own_qubits(circuit, "the state's circuit")
    flat = QuantumCircuit(circuit.num_qubits, name=circuit.name)
    _unroll(circuit, range(circuit.num_qubits), flat, set())
    return flat


def require_own_qubits(circuit: QuantumCircuit, name: str) -> None:
    """Refuse a circuit whose qubits the transpiler has relabelled, as it does to drop a swap."""
    if circuit.layout and circuit.layout.final_index_layout() != list(range(circuit.num_qubits)):
        raise ValueError(f"{name} has had its qubits moved; give the circuit from before transpile")


def _unroll(
    circuit: QuantumCircuit, wires: Sequence[int], flat: QuantumCircuit, used: set[int]
) -> None:
    flat.global_phase += circuit.global_phase
    for operation, local in operations(circuit):
        qubits = [wires[qubit] for qubit in local]
        fresh = used.isdisjoint(qubits)
        if isinstance(operation, Initialize) and fresh:  # its resets then do nothing
            operation = operation.definition.data[-1].operation
        if _runs_as_it_is(operation, fresh):
            flat.append(operation, qubits)
        else:
            _unroll(_simpler(operation), qubits, flat, used)
        used.update(qubits)


def _runs_as_it_is(operation: Any, fresh: bool) -> bool:
    if isinstance(operation, StatePreparation):
        return fresh and _is_plain(operation)
    small = isinstance(operation, Gate) and 0 < operation.num_qubits <= _MAX_MATRIX_QUBITS
    return isinstance(operation, BasisPermutationGate | UnitaryGate) or (
        small and hasattr(operation, "__array__")
    )


def _simpler(operation: Any) -> QuantumCircuit:
    """Return a circuit that does what Qiskit's ``Statevector`` takes the operation to do."""
    width = operation.num_qubits
    if is_placeholder(operation):
        raise ValueError("the state's circuit holds a random placeholder; draw() it first")
    if isinstance(operation, Clifford):
        return operation.to_circuit()
    circuit = QuantumCircuit(width)
    if isinstance(operation, PermutationGate):
        return synth_permutation_basic(operation.pattern)
    # The definition of a time evolution is only a Trotter step.
    if isinstance(operation, PauliEvolutionGate) or not isinstance(operation, Instruction):
        require_memory(64 << 2 * width, f"the matrix of '{operation.name}'", "decompose() it first")
        circuit.append(UnitaryGate(Operator(operation), check_input=False), circuit.qubits)
        return circuit
    if isinstance(operation, ControlFlowOp) or operation.definition is None:
        raise ValueError(
            f"the state's circuit is not unitary: it holds '{operation.name}'; remove "
            "measurements (remove_final_measurements), resets and noise"
        )
    return operation.definition


def _is_plain(preparation: StatePreparation) -> bool:
    """Whether the parameters are the amplitudes, and not a label or those of an inverse."""
    return (
        preparation.name == "state_preparation"
        and len(preparation.params) == (2**preparation.num_qubits)
        and not isinstance(preparation.params[0], str)
    )


def fingerprint(flat: QuantumCircuit) -> str:
    """Return a hash of what an unrolled circuit does, the same in every process."""
    digest = hashlib.sha256()
    for operation, qubits in operations(flat):
        if isinstance(operation, BasisPermutationGate):
            content = [operation.table, () if operation.phases is None else operation.phases]
        else:
            content = operation.params
        digest.update(f"{operation.name}{qubits}".encode())
        for part in content:
            digest.update(
                part.encode()
                if isinstance(part, str)
                else np.asarray(part, dtype=complex).tobytes()
            )
    return digest.hexdigest()


def final_amplitudes(flat: QuantumCircuit) -> np.ndarray:
    """Run an unrolled circuit on |0…0⟩. Tables never become matrices."""
    vector = np.zeros(2**flat.num_qubits, dtype=complex)
    vector[0] = 1
    for operation, qubits in operations(flat):
        vector = apply(operation, qubits, vector)
    return vector * np.exp(1j * float(flat.global_phase))


def apply(operation: Any, qubits: Sequence[int], vector: np.ndarray) -> np.ndarray:
    """Return ``vector`` after one gate."""
    width = len(vector).bit_length() - 1
    axes, front = [width - 1 - qubit for qubit in reversed(qubits)], range(len(qubits))
    rows = np.moveaxis(vector.reshape((2,) * width), axes, front).reshape(2 ** len(qubits), -1)
    if isinstance(operation, BasisPermutationGate):
        if operation.phases is not None:
            rows = rows * np.exp(1j * operation.phases)[:, None]
        rows = rows[np.argsort(operation.table)]
    elif isinstance(operation, StatePreparation):  # on fresh qubits
        rows = np.outer(np.array(operation.params, dtype=complex), rows[0])
    else:
        rows = np.asarray(operation) @ rows
    return np.moveaxis(rows.reshape((2,) * width), front, axes).reshape(-1)
