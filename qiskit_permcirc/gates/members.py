"""The gates of a user's list: checking them, storing them as JSON, and building them cheaply."""

import itertools
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction
from qiskit.circuit.library import (
    CCXGate,
    CSwapGate,
    UnitaryGate,
    get_standard_gate_name_mapping,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.synthesis import two_qubit_cnot_decompose

from ..support.files import Record
from ..support.memory import require_memory
from .cliffords import as_gate
from .fixed import FixedGate
from .table import BasisPermutationGate

_NOT_UNITARY = 1e-8  # a smaller defect is rounding, and is taken out


def record_of(name: str, gate: object) -> Record:
    """Check one of a user's gates, and return it as JSON fields."""
    if isinstance(gate, list | tuple | range | np.ndarray) and _dimensions(name, gate) == 1:
        try:
            gate = BasisPermutationGate(gate)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    if isinstance(gate, BasisPermutationGate):
        phases = {} if gate.phases is None else {"phases": gate.phases.tolist()}
        return {"table": gate.table.tolist(), **phases}
    if isinstance(gate, Gate | QuantumCircuit) and _has_parameters(gate):
        raise ValueError(f"{name} has an unbound parameter; give it a number")
    matrix = _unitary(name, gate)
    if isinstance(gate, Gate) and gate.base_class is _standard_class(gate.name):
        return {"name": gate.name, "params": list(map(float, gate.params))}
    return {"real": matrix.real.tolist(), "imag": matrix.imag.tolist()}


def gate_of(record: Record) -> Gate:
    """Undo :func:`record_of`, in the form that takes the fewest CX."""
    if "name" in record:
        return _standard_class(record["name"])(*record["params"])
    if "table" in record:
        return _cheapest(BasisPermutationGate(record["table"], record.get("phases")))
    fixed = FixedGate(UnitaryGate(np.array(record["real"]) + 1j * np.array(record["imag"])))
    if fixed.as_table is not None:
        return _cheapest(BasisPermutationGate(*fixed.as_table))
    return fixed.operation if fixed.clifford is None else as_gate(fixed.clifford.to_circuit())


def _dimensions(name: str, values: list | tuple | range | np.ndarray) -> int:
    try:
        return np.ndim(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; give a square matrix") from None


def _has_parameters(gate: Gate | QuantumCircuit) -> bool:
    return gate.is_parameterized() if isinstance(gate, Gate) else bool(gate.parameters)


def _unitary(name: str, gate: object) -> np.ndarray:
    width = getattr(gate, "num_qubits", None) or 0
    require_memory(1000 << 2 * width, f"the matrix of {name}", "give a narrower gate")
    try:
        matrix = np.array(Operator(gate).data)
    except (QiskitError, TypeError, ValueError):
        kind = f"'{gate.name}'" if isinstance(gate, Instruction) else f"a {type(gate).__name__}"
        raise ValueError(
            f"{name} is {kind}, which is not unitary; each entry of the list must be a Qiskit "
            "gate, a table or a unitary matrix"
        ) from None
    size = len(matrix)
    if matrix.shape != (size, size) or size < 2 or size & (size - 1):
        raise ValueError(f"{name} must be a square matrix of size 2, 4, 8, …; got {matrix.shape}")
    defect = np.abs(matrix.conj().T @ matrix - np.eye(size)).max()
    if not defect < _NOT_UNITARY:
        raise ValueError(
            f"{name} is not unitary: U†U is {defect:.1g} from the identity; give its entries to "
            "nine digits or more"
        )
    if defect < 1e-14:
        return matrix
    left, _, right = np.linalg.svd(matrix)
    return left @ right


@cache
def _standard_class(name: str) -> type:
    gate = get_standard_gate_name_mapping().get(name)
    return gate.base_class if isinstance(gate, Gate) else object


def _cheapest(table: BasisPermutationGate) -> Gate:
    """Our synthesis is made for random tables. CZ, iSWAP, Toffoli and Fredkin gates need less."""
    fixed = FixedGate(table)
    if table.num_qubits == 2:
        fewest = two_qubit_cnot_decompose.num_basis_gates(fixed.matrix)
        if fewest < table.definition.count_ops().get("cx", 0):
            return as_gate(fixed.clifford.to_circuit()) if fixed.clifford else UnitaryGate(table)
    if table.num_qubits == 3:
        for gate, order in itertools.product(
            (CCXGate(), CSwapGate()), itertools.permutations(range(3))
        ):
            circuit = QuantumCircuit(3, name=f"fixed_{gate.name}")
            circuit.append(gate, order)
            if np.abs(Operator(circuit).data - fixed.matrix).max() < 1e-14:
                return circuit.to_gate(label=gate.name)
    return table
