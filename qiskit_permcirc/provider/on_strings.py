"""The two-copy mean of a template, by the solver's chain on strings."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator, Pauli, SparseObservable, SparsePauliOp

from ..circuits.placeholders import is_placeholder
from ..circuits.preparation import operations
from ..circuits.templates import recipe_of
from ..replica.pictures import Picture, pattern_picture, pauli_picture
from ..replica.string_chain import Strings
from ..replica.string_gates import LocalMap, clifford_gate, random_gate
from ..states.named import resolve
from ..states.recognise import recognised
from .averaging import after_placeholder
from .program import ObstacleError, placeholders_in

MAX_QUBITS = 12
_MAX_PATTERN_QUBITS = 8
_MAX_BLOCK = 4  # qubits of a run of gates whose matrix is tested for being Clifford


def mean_strings(preparation: QuantumCircuit, rest: QuantumCircuit, pauli_only: bool) -> Strings:
    """Return f after one copy of a preparation, and then of placeholders and Cliffords."""
    picture = _picture_for(rest, pauli_only)
    program = list(_with_cliffords_found(rest))
    strings = Strings(recognised(resolve(preparation)), picture, "use fewer qubits")
    for operation, qubits in program:
        if isinstance(operation, Clifford):
            strings.apply(clifford_gate(operation), tuple(qubits))
        else:
            ensemble = recipe_of(operation)[0]
            gate = random_gate(picture, ensemble.gate, ensemble.k)
            one_gate = partial(_one_gate, strings, gate, qubits)
            strings.values = after_placeholder(strings.values, operation, one_gate)
    return strings


def _one_gate(
    strings: Strings,
    gate: LocalMap,
    qubits: list[int],
    values: np.ndarray,
    places: Sequence[tuple[int, ...]],
) -> np.ndarray:
    strings.values = values
    strings.apply_one_of({tuple(qubits[j] for j in sites): gate for sites in places})
    return strings.values


def _picture_for(rest: QuantumCircuit, pauli_only: bool) -> Picture:
    ensembles = [recipe_of(placeholder)[0] for placeholder in placeholders_in(rest)]
    wide = [e.k for e in ensembles if e.gate == "permutation" and e.k > 2]
    if not wide:
        if rest.num_qubits > MAX_QUBITS:
            raise ObstacleError(f"a copy has {rest.num_qubits} qubits")
        return pauli_picture(2, resolve_y=True)
    permutations_alone = sum(e.gate == "permutation" for e in ensembles) == len(rest.data)
    if pauli_only or not permutations_alone or rest.num_qubits > _MAX_PATTERN_QUBITS:
        raise ObstacleError(f"a random permutation on {wide[0]} qubits is not a Clifford gate")
    return pattern_picture(2)


def _with_cliffords_found(rest: QuantumCircuit) -> Iterator[tuple[Any, list[int]]]:
    """Yield placeholders and Cliffords. Transpiling may split a Clifford into non-Cliffords."""
    unfinished: list[tuple[Any, list[int]]] = []
    for operation, qubits in _opened(rest):
        run = _linked(unfinished, qubits)
        if is_placeholder(operation):
            if run:
                break
            yield operation, qubits
            continue
        run.append((operation, qubits))
        wires = sorted({qubit for _, acted in run for qubit in acted})
        if len(wires) > _MAX_BLOCK:
            unfinished = run
            break
        block = QuantumCircuit(len(wires))
        for gate, acted in run:
            block.append(gate, [wires.index(qubit) for qubit in acted])
        unfinished = [entry for entry in unfinished if set(entry[1]).isdisjoint(wires)]
        if clifford := _as_clifford(block):
            yield clifford, wires
        else:
            unfinished += run
    if unfinished:
        raise ObstacleError(
            f"'{unfinished[0][0].name}' follows a placeholder and is not a Clifford gate"
        )


def _linked(gates: list[tuple[Any, list[int]]], qubits: list[int]) -> list[tuple[Any, list[int]]]:
    """Return the gates that a chain of shared qubits joins to ``qubits``, in order."""
    wires = set(qubits)
    for _ in range(_MAX_BLOCK):
        wires.update(*(acted for _, acted in gates if not wires.isdisjoint(acted)))
    return [entry for entry in gates if not wires.isdisjoint(entry[1])]


def _opened(circuit: QuantumCircuit) -> Iterator[tuple[Any, list[int]]]:
    """Yield the operations, with wide ones replaced by their definitions."""
    for operation, qubits in operations(circuit):
        inner = None
        if len(qubits) > _MAX_BLOCK and not _is_trotterised(operation):
            inner = (
                operation.to_circuit()
                if isinstance(operation, Clifford)
                else getattr(operation, "definition", None)
            )
        if inner is not None:
            yield from ((part, [qubits[j] for j in acted]) for part, acted in _opened(inner))
        elif qubits:
            yield operation, qubits


def _is_trotterised(operation: Any) -> bool:
    """Whether it is a time evolution whose definition is only an approximation."""
    if not isinstance(operation, PauliEvolutionGate):
        return False
    parts = operation.operator if isinstance(operation.operator, list) else [operation.operator]
    paulis = SparsePauliOp.sum(
        [SparsePauliOp.from_sparse_observable(SparseObservable(p)) for p in parts]
    ).paulis
    return any(paulis.anticommutes(pauli).any() for pauli in paulis)


def _as_clifford(block: QuantumCircuit) -> Clifford | None:
    try:
        matrix = Operator(block).data
        clifford = Clifford.from_matrix(matrix)
    except QiskitError:
        return None
    # Qiskit rounds, and would take a rotation by 1e-7 for the identity.
    identity = Clifford(np.eye(2 * block.num_qubits, dtype=bool))
    for before, after in zip(identity.to_labels(), clifford.to_labels(), strict=True):
        if (
            np.abs(matrix @ Pauli(before).to_matrix() - Pauli(after).to_matrix() @ matrix).max()
            > 1e-12
        ):
            return None
    return clifford
