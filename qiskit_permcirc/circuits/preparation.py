"""Users' preparation circuits, and the states that they make."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import BoxOp, ControlFlowOp, ForLoopOp, Gate, Instruction, Operation
from qiskit.circuit.library import (
    IGate,
    Initialize,
    PauliEvolutionGate,
    PermutationGate,
    StatePreparation,
    UnitaryGate,
)
from qiskit.quantum_info import Clifford, Operator, SparseObservable, SparsePauliOp
from qiskit.synthesis import synth_permutation_basic

from ..gates.placeholders import is_placeholder
from ..gates.table import BasisPermutationGate
from ..support.memory import require_memory
from ..support.progress import counted

_MAX_MATRIX_QUBITS = 4
_FINAL_MEASUREMENTS = "final measurements", "the state is the one before them"


def is_idle(operation: Operation) -> bool:
    """Whether it is a barrier or a delay."""
    return _primitive_name(operation) in ("barrier", "delay")


def _primitive_name(operation: Operation) -> str:
    """A user's own gate may bear the name of a directive, but has a definition."""
    is_suspect = operation.name.startswith(("barrier", "delay", "measure", "reset", "save_"))
    return operation.name if is_suspect and getattr(operation, "definition", None) is None else ""


def operations(circuit: QuantumCircuit) -> Iterator[tuple[Operation, list[int]]]:
    """Yield each operation that does something, with the indices of its qubits."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    for instruction in circuit.data:
        if not is_idle(operation := instruction.operation):
            yield operation, [index[qubit] for qubit in instruction.qubits]


def read_preparation(circuit: QuantumCircuit) -> tuple[QuantumCircuit, tuple[str, ...]]:
    """Return a state's circuit as tables and gates with a matrix, and notes on what was dropped.

    Raises:
        ValueError: It prepares no single pure state.
    """
    unroller = _Unroller(circuit, "the state's circuit", starts_at_zero=True)
    notes = (
        f"the state's circuit is read without its {what} on qubits {_listed(qubits)}: {why}"
        for (what, why), qubits in unroller.dropped.items()
    )
    return unroller.flat, tuple(notes)


def unrolled(circuit: QuantumCircuit, name: str) -> QuantumCircuit:
    """Return a unitary circuit, whatever it acts on, as tables and gates with a matrix."""
    return _Unroller(circuit, name, starts_at_zero=False).flat


def with_known_gates(flat: QuantumCircuit) -> QuantumCircuit:
    """Open a file's own gates. Transpilers go by name, and would take some for Qiskit's."""
    known = flat.copy_empty_like()
    for operation, qubits in operations(flat):
        if operation.base_class.__module__.startswith(("qiskit.circuit.", "qiskit_permcirc.")):
            known.append(operation, qubits)
        elif operation.definition is None:
            known.append(UnitaryGate(np.asarray(operation), check_input=False), qubits)
        else:
            known.compose(with_known_gates(operation.definition), qubits, inplace=True)
    return known


def require_own_qubits(circuit: QuantumCircuit, name: str) -> None:
    """Refuse a circuit whose qubits the transpiler has relabelled, as it does to drop a swap."""
    if circuit.layout and circuit.layout.final_index_layout() != list(range(circuit.num_qubits)):
        raise ValueError(f"{name} has had its qubits moved; give the circuit from before transpile")


class _Unroller:
    """Flattens a circuit. One that starts at |0…0⟩ may hold more than gates."""

    def __init__(self, circuit: QuantumCircuit, name: str, starts_at_zero: bool) -> None:
        if circuit.parameters:
            raise ValueError(
                f"{name} has the unbound parameter {circuit.parameters[0]}; "
                "call assign_parameters first"
            )
        require_own_qubits(circuit, name)
        self.flat = QuantumCircuit(circuit.num_qubits, name=circuit.name)
        self.dropped: dict[tuple[str, str], set[int]] = defaultdict(set)
        self._name, self._starts_at_zero = name, starts_at_zero
        self._used = set() if starts_at_zero else set(range(circuit.num_qubits))
        self._changed: set[int] = set()  # by anything but an identity gate
        self._add(circuit, range(circuit.num_qubits))

    def _add(self, circuit: QuantumCircuit, wires: Sequence[int]) -> None:
        self.flat.global_phase += circuit.global_phase
        for operation, local in operations(circuit):
            qubits = [wires[qubit] for qubit in local]
            if self._starts_at_zero and (reason := self._reason_to_drop(operation, qubits)):
                self.dropped[reason].update(qubits)
                continue
            fresh = self._used.isdisjoint(qubits)
            if isinstance(operation, Initialize) and fresh:  # its resets then do nothing
                operation = operation.definition.data[-1].operation
            elif operation.name == "set_statevector" and fresh:
                operation = StatePreparation(np.asarray(operation.params[0]), normalize=True)
            if _runs_as_it_is(operation, fresh):
                self._append(operation, qubits)
            else:
                self._add(_simpler(operation, self._name), qubits)

    def _reason_to_drop(self, operation: Operation, qubits: list[int]) -> tuple[str, str] | None:
        name = _primitive_name(operation)
        if name == "measure":
            return _FINAL_MEASUREMENTS
        if name == "reset" and self._changed.isdisjoint(qubits):
            return "resets", "they come before any gate, and change nothing"
        if name.startswith("save_"):
            return "save instructions", "the state is the one at the circuit's end"
        return None

    def _append(self, operation: Operation, qubits: list[int]) -> None:
        if not isinstance(operation, IGate):
            if measured := self.dropped.get(_FINAL_MEASUREMENTS, set()).intersection(qubits):
                raise ValueError(
                    f"{self._name} is not unitary: '{operation.name}' follows a measurement of "
                    f"qubit {min(measured)}; only final measurements can be left out"
                )
            self._changed.update(qubits)
        self._used.update(qubits)
        self.flat.append(operation, qubits)


def _listed(qubits: set[int]) -> str:
    ordered = sorted(qubits)
    is_run = len(ordered) > 3 and ordered[-1] - ordered[0] == len(ordered) - 1
    return f"{ordered[0]} to {ordered[-1]}" if is_run else str(ordered)


def _runs_as_it_is(operation: Operation, fresh: bool) -> bool:
    if isinstance(operation, StatePreparation):
        return fresh and _is_plain(operation)
    small = isinstance(operation, Gate) and 0 < operation.num_qubits <= _MAX_MATRIX_QUBITS
    return isinstance(operation, BasisPermutationGate | UnitaryGate) or (
        small and hasattr(operation, "__array__")
    )


def _simpler(operation: Operation, name: str) -> QuantumCircuit:
    """Return a circuit that does what Qiskit's ``Statevector`` takes the operation to do."""
    width = operation.num_qubits
    if is_placeholder(operation):
        raise ValueError(f"{name} holds a random placeholder; draw() it first")
    if isinstance(operation, Clifford):
        return operation.to_circuit()
    circuit = QuantumCircuit(width)
    if isinstance(operation, BoxOp):
        return operation.body
    if isinstance(operation, ForLoopOp):
        values, variable, body = operation.params
        circuit = body.copy_empty_like()
        for value in values:
            bound = body.assign_parameters({variable: value}, strict=False) if variable else body
            circuit.compose(bound, inplace=True)
        return circuit
    if isinstance(operation, PermutationGate):
        return synth_permutation_basic(operation.pattern)
    # The definition of a time evolution is only a Trotter step.
    if isinstance(operation, PauliEvolutionGate) or not isinstance(operation, Instruction):
        require_memory(64 << 2 * width, f"the matrix of '{operation.name}'", "decompose() it first")
        circuit.append(UnitaryGate(Operator(operation), check_input=False), circuit.qubits)
        return circuit
    if isinstance(operation, ControlFlowOp) or operation.definition is None:
        raise ValueError(
            f"{name} is not unitary: it holds '{operation.name}'; remove noise, conditions, and "
            "resets or measurements between gates"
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
    for operation, qubits in counted(operations(flat), "preparing, gate", len(flat.data)):
        vector = apply(operation, qubits, vector)
    return vector * np.exp(1j * float(flat.global_phase))


def apply(
    operation: Operation | np.ndarray, qubits: Sequence[int], vector: np.ndarray
) -> np.ndarray:
    """Return ``vector`` after one gate or matrix."""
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


def is_trotterised(operation: Operation) -> bool:
    """Whether it is a time evolution whose definition is only an approximation."""
    if not isinstance(operation, PauliEvolutionGate):
        return False
    parts = operation.operator if isinstance(operation.operator, list) else [operation.operator]
    paulis = SparsePauliOp.sum(
        [SparsePauliOp.from_sparse_observable(SparseObservable(p)) for p in parts]
    ).paulis
    return any(paulis.anticommutes(pauli).any() for pauli in paulis)
