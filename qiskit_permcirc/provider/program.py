"""A template as a list of steps, and as a preparation followed by the rest."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Operation
from qiskit.circuit.library import Initialize, StatePreparation
from qiskit.converters import circuit_to_dag

from ..axes import Points, Subsystems
from ..circuits.preparation import is_idle
from ..ensembles.layouts import RandomSlot, Scatter, ScatterSlot, Schedule, Slot
from ..ensembles.template_ensemble import slots_of_operation
from ..ensembles.templates import inlined, numbered_draws, recipe_of, with_tag
from ..gates.placeholders import is_placeholder
from ..gates.shared import SharedDraw
from ..question import Question
from ..states.reading import read_state
from ..support.refusals import Refusal

_MOST_SHARED_QUBITS = 16  # more would not fit on strings


@dataclass(frozen=True)
class Step:
    """An operation and its qubits. A shared draw has one list of qubits per copy."""

    operation: Operation
    copies: list[list[int]]


def steps_of(template: QuantumCircuit) -> list[Step]:
    """Return the steps in a causal order in which each shared draw acts all at once."""
    template = inlined(template)
    steps: dict[tuple[str, int], Step] = {}
    earlier: dict[tuple[str, int], set] = defaultdict(set)
    latest: dict[int, tuple[str, int]] = {}
    for position, (instruction, draw) in enumerate(numbered_draws(template)):
        if is_idle(instruction.operation):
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
        raise Refusal("it has an odd number of qubits")
    for step in steps_of(doubled):
        operation, copies = step.operation, sorted(step.copies)
        if is_placeholder(operation):
            if copies != [copies[0], [qubit + width for qubit in copies[0]]]:
                raise Refusal("a placeholder is not shared between its two halves")
            operation = with_tag(operation, "")
        for qubits in copies:
            if len({qubit // width for qubit in qubits}) > 1:
                raise Refusal(f"'{operation.name}' joins its two halves")
            if qubits:
                halves[qubits[0] // width].append(operation, [qubit % width for qubit in qubits])
    if not _same(*halves):
        raise Refusal("its two halves differ")
    return halves[0]


def _same(first: QuantumCircuit, second: QuantumCircuit) -> bool:
    """Qiskit's own equality lets matrices differ by 1e-5."""
    nodes = (circuit_to_dag(circuit).topological_op_nodes() for circuit in (first, second))
    return first == second and all(
        np.allclose(a.op.to_matrix(), b.op.to_matrix(), rtol=0, atol=1e-13)
        for a, b in zip(*nodes, strict=True)
        if a.name == b.name == "unitary"
    )


def question_of(template: QuantumCircuit, subsystems: Subsystems) -> Question:
    """Return a template as a state and one step.

    The state takes the leading operations that act on one qubit or set amplitudes.
    """
    n, touched = template.num_qubits, set[int]()
    preparation, rest = QuantumCircuit(n), list[Step]()
    for step in steps_of(template):
        operation, qubits = step.operation, [qubit for copy in step.copies for qubit in copy]
        prepares = len(qubits) < 2 or isinstance(operation, Initialize | StatePreparation)
        if prepares and not is_placeholder(operation) and touched.isdisjoint(qubits):
            preparation.append(operation, qubits)
        else:
            touched.update(qubits)
            rest.append(step)
    try:
        state = read_state(preparation, 2)
    except ValueError:  # a reset has made the state mixed
        state, rest = read_state(QuantumCircuit(n), 2), steps_of(preparation) + rest
    slots = tuple(slot for step in rest for slot in _slots(step))
    return Question(Schedule(n, (slots,)), state, Points("depth", (1,)), subsystems)


def _slots(step: Step) -> Iterator[Slot]:
    if len(step.copies) == 1:
        yield from slots_of_operation(step.operation, tuple(step.copies[0]), "the template", True)
        return
    if len(step.copies) > 2:
        raise ValueError(
            f"a draw is shared by {len(step.copies)} copies; exact means cover one or two"
        )
    sites = tuple(qubit for pair in zip(*step.copies, strict=True) for qubit in pair)
    layout, point = recipe_of(step.operation)
    if any(monitor.rate for monitor in layout.monitors):
        raise ValueError("two copies share a random measurement; give the template of one copy")
    if not layout.gate_sets:
        return
    shared = SharedDraw(layout.gate_sets[0])
    if not isinstance(layout, Scatter):
        yield RandomSlot(shared, sites)
        return
    if len(sites) > _MOST_SHARED_QUBITS:
        raise Refusal("random positions are shared by two parts that are not copies of one circuit")
    places = layout.supports()
    if not layout.gate.is_symmetric:
        places = [order for place in places for order in itertools.permutations(place)]
    edges = tuple(tuple(2 * site + copy for site in place for copy in (0, 1)) for place in places)
    yield ScatterSlot(Scatter(len(sites), shared, edges), point, sites)
