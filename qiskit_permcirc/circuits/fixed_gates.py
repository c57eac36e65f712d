"""A user's operations as gates and channels that the routes can take."""

from collections.abc import Iterator

from qiskit import QuantumCircuit
from qiskit.circuit import Operation

from ..gates.fixed import FixedGate
from ..gates.pauli_maps import MAX_BLOCK
from .preparation import is_trotterised, operations, unrolled, with_known_gates


def fixed_gates(operation: Operation, name: str) -> Iterator[tuple[FixedGate, list[int]]]:
    """Yield a unitary operation as one small gate, or as the parts of a wide one, with qubits."""
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    if operation.num_qubits > MAX_BLOCK and operation.name == "PauliEvolution":
        alone = alone if is_trotterised(operation) else alone.decompose()
    flat = with_known_gates(unrolled(alone, name))
    if len(flat.data) > 1 and flat.num_qubits <= MAX_BLOCK:
        flat.name = f"fixed_{operation.name}"
        yield (
            FixedGate(flat.to_gate(label=operation.name), operation.name),
            list(range(flat.num_qubits)),
        )
    else:
        yield from ((FixedGate(part), qubits) for part, qubits in operations(flat))
