"""A template as a list of steps, and as a preparation followed by the rest."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag

from ..circuits.placeholders import is_placeholder
from ..circuits.preparation import IDLE, operations, read_preparation
from ..circuits.templates import inlined, numbered_draws, with_tag


class ObstacleError(ValueError):
    """Why one exact method does not fit a template."""


@dataclass(frozen=True)
class Step:
    """An operation and its qubits. A shared draw has one list of qubits per copy."""

    operation: Any
    copies: list[list[int]]


def steps_of(template: QuantumCircuit) -> list[Step]:
    """Return the steps in a causal order in which each shared draw acts all at once."""
    template = inlined(template)
    steps: dict[tuple[str, int], Step] = {}
    earlier: dict[tuple[str, int], set] = defaultdict(set)
    latest: dict[int, tuple[str, int]] = {}
    for position, (instruction, draw) in enumerate(numbered_draws(template)):
        if instruction.name in IDLE:
            continue
        if instruction.clbits or instruction.is_control_flow():
            raise ValueError(
                f"the template holds '{instruction.name}'; remove what uses classical bits"
            )
        key = ("fixed", position) if draw is None else ("draw", draw)
        qubits = [template.find_bit(qubit).index for qubit in instruction.qubits]
        steps.setdefault(key, Step(instruction.operation, [])).copies.append(qubits)
        earlier[key] |= {latest[qubit] for qubit in qubits if qubit in latest}
        latest.update(dict.fromkeys(qubits, key))
    try:
        return [steps[key] for key in TopologicalSorter(earlier).static_order()]
    except CycleError:
        raise ValueError(
            "one copy of a shared draw depends on the other; no exact method fits"
        ) from None


def single_copy(doubled: QuantumCircuit) -> QuantumCircuit:
    """Undo ``two_copies``."""
    width, odd = divmod(doubled.num_qubits, 2)
    halves = QuantumCircuit(width), QuantumCircuit(width)
    if odd:
        raise ObstacleError("it has an odd number of qubits")
    for step in steps_of(doubled):
        operation, copies = step.operation, sorted(step.copies)
        if is_placeholder(operation):
            if copies != [copies[0], [qubit + width for qubit in copies[0]]]:
                raise ObstacleError("a placeholder is not shared between its two halves")
            operation = with_tag(operation, "")
        for qubits in copies:
            if len({qubit // width for qubit in qubits}) > 1:
                raise ObstacleError(f"'{operation.name}' joins its two halves")
            if qubits:
                halves[qubits[0] // width].append(operation, [qubit % width for qubit in qubits])
    if not _same(*halves):
        raise ObstacleError("its two halves differ")
    return halves[0]


def _same(first: QuantumCircuit, second: QuantumCircuit) -> bool:
    """Qiskit's own equality lets matrices differ by 1e-5."""
    nodes = (circuit_to_dag(circuit).topological_op_nodes() for circuit in (first, second))
    return first == second and all(
        np.allclose(a.op.to_matrix(), b.op.to_matrix(), rtol=0, atol=1e-13)
        for a, b in zip(*nodes, strict=True)
        if a.name == b.name == "unitary"
    )


def split_preparation(template: QuantumCircuit) -> tuple[QuantumCircuit, QuantumCircuit]:
    """Return all that no placeholder precedes, and the rest."""
    preparation, rest = QuantumCircuit(template.num_qubits), QuantumCircuit(template.num_qubits)
    touched: set[int] = set()
    for step in steps_of(template):
        if len(step.copies) > 1:
            raise ObstacleError("it shares a draw between several places")
        if is_placeholder(step.operation) or touched.intersection(step.copies[0]):
            touched.update(step.copies[0])
            rest.append(step.operation, step.copies[0])
        else:
            preparation.append(step.operation, step.copies[0])
    try:
        return read_preparation(preparation)[0], rest
    except ValueError as error:
        raise ObstacleError(str(error)) from None


def placeholders_in(circuit: QuantumCircuit) -> Iterator[Any]:
    """Yield the placeholders of an inlined circuit."""
    return (operation for operation, _ in operations(circuit) if is_placeholder(operation))
