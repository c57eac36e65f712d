"""Circuits with placeholders: reading them, drawing them and doubling them."""

import itertools
import json
import uuid
from collections import Counter
from collections.abc import Hashable, Iterator

from qiskit import QuantumCircuit
from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    ControlFlowOp,
    Gate,
    Instruction,
    Operation,
)

from ..axes import Points
from ..circuits.preparation import require_own_qubits
from ..gates import named
from ..gates.measurements import Monitor
from ..gates.placeholders import RANDOM_GATE, RANDOM_MEASUREMENT, is_placeholder, monitor_of
from ..support.seeds import Seed, resolve_seed
from .drawing import draw_gates, require_drawable
from .drawn import OUTCOMES
from .families import from_description, layout_of, points_of
from .layouts import Layout, MonitorSlot, Schedule, global_schedule
from .monitored import monitored

# Measurements are numbered apart from gates, so that adding one changes no gate.
_FIRST_MEASUREMENT = 2**40


def draw(template: QuantumCircuit, *, seed: Seed = None) -> QuantumCircuit:
    """Return a copy of a template with each placeholder replaced by a random draw.

    A template is a circuit that holds :class:`RandomGate` or :class:`RandomMeasurement`
    placeholders, or one from an ensemble's ``template`` method. The measurements that are drawn
    write their outcomes, in order, to a new classical register named ``"outcomes"``.

    Raises:
        TypeError: ``template`` is not a circuit.
        ValueError: A placeholder is inside control flow.

    Example:
        >>> dict(pc.draw(pc.BrickworkEnsemble(4).template(depth=2), seed=1).count_ops())
        {'basis_permutation': 3}
    """
    seed = resolve_seed(seed)
    template = inlined(template)
    parts = [
        (instruction, None if number is None else _drawn(instruction, seed, number))
        for instruction, number in numbered_draws(template)
    ]
    circuit = template.copy_empty_like()
    circuit.metadata = {**template.metadata, "seed": seed}
    if count := sum(part.num_clbits for _, part in parts if part is not None):
        name, taken = OUTCOMES, {register.name for register in template.cregs + template.qregs}
        while name in taken:
            name += "_"
        circuit.add_register(ClassicalRegister(count, name))
    new_bits = iter(circuit.clbits[template.num_clbits :])
    for instruction, part in parts:
        if part is None:
            circuit.append(instruction)
        else:
            bits = list(itertools.islice(new_bits, part.num_clbits))
            circuit.compose(part, instruction.qubits, bits, inplace=True)
    return circuit


def _drawn(placeholder: CircuitInstruction, seed: int, number: int) -> QuantumCircuit:
    layout, point = recipe_of(placeholder.operation)
    require_drawable(layout, point)
    return draw_gates(layout, point, seed, number).circuit(layout.num_qubits)


def two_copies(template: QuantumCircuit) -> QuantumCircuit:
    """Return two copies of a template side by side, which get the same random gates when drawn.

    The first copy is on qubits 0…N−1, and the second on N…2N−1. The mean of
    :func:`swap_observable` on this circuit is the mean purity.

    Raises:
        TypeError: ``template`` is not a circuit.
        ValueError: It uses classical bits, or ``transpile`` has moved its qubits.
    """
    template = inlined(template)
    require_own_qubits(template, "template")
    width = template.num_qubits
    doubled = QuantumCircuit(2 * width, global_phase=2 * template.global_phase)
    # Unique, so that doubled templates can be composed without sharing draws by accident.
    family = uuid.uuid4().hex[:12]
    members: Counter[int] = Counter()
    for instruction, number in numbered_draws(template):
        if instruction.clbits:
            raise ValueError(
                f"template holds '{instruction.name}', which uses classical bits; "
                "measure after two_copies"
            )
        for offset in (0, width):
            operation = instruction.operation
            if number is not None:
                operation = with_tag(operation, f"{family}-{number}/{members[number]}")
                members[number] += 1
            doubled.append(
                operation, [offset + template.find_bit(q).index for q in instruction.qubits]
            )
    return doubled


def with_tag(placeholder: Instruction, tag: str) -> Instruction:
    """Return a copy of a placeholder with the tag ``"<draw>/<member>"``."""
    tagged = placeholder.copy()
    tagged.params = [placeholder.params[0], tag, *placeholder.params[2:]]
    return tagged


def numbered_draws(template: QuantumCircuit) -> Iterator[tuple[CircuitInstruction, int | None]]:
    """Yield each instruction with the number of its draw, or ``None`` if it is not random.

    A tagged placeholder that recurs is a new draw, shared with its partners' next recurrence.
    That needs an order that no transpiler can change, so it must recur on a qubit that it has used.
    """
    numbers: dict[Hashable, int] = {}
    of_gates, of_measurements = itertools.count(), itertools.count(_FIRST_MEASUREMENT)
    recurrences: Counter[str] = Counter()
    latest: dict[str, set] = {}
    for instruction in template.data:
        if not is_placeholder(instruction):
            yield instruction, None
            continue
        tag = instruction.operation.params[1]
        if tag and tag in latest and latest[tag].isdisjoint(instruction.qubits):
            raise ValueError(
                "one result of two_copies is used on different qubits, so its draws cannot be told "
                "apart; compose the templates first, then call two_copies"
            )
        latest[tag] = set(instruction.qubits)
        recurrences[tag] += 1
        if (key := (tag.split("/")[0], recurrences[tag])) not in numbers:
            is_measurement = instruction.name == RANDOM_MEASUREMENT
            numbers[key] = next(of_measurements if is_measurement else of_gates)
        yield instruction, numbers[key]


def recipe_of(placeholder: Instruction) -> tuple[Layout, Points]:
    """Return what a placeholder draws. One random gate is the global ensemble on its qubits."""
    if placeholder.name == RANDOM_GATE:
        return global_schedule(named.sized(placeholder.params[0], placeholder.num_qubits)), Points()
    if placeholder.name == RANDOM_MEASUREMENT:
        return Schedule(1, ((MonitorSlot(monitor_of(placeholder), (0,)),),)), Points()
    recipe = json.loads(placeholder.params[0])
    ensemble, point = from_description(recipe["ensemble"]), recipe["point"]
    monitor = Monitor(**recipe["ensemble"].get("monitor", {"rate": 0, "then": None}))
    layout = monitored(layout_of(ensemble), monitor)
    return layout, points_of(ensemble, point.get("depth"), point.get("time"))


def inlined(template: QuantumCircuit) -> QuantumCircuit:
    """Return the template with every sub-circuit that holds a placeholder opened up."""
    if not isinstance(template, QuantumCircuit):
        raise TypeError(f"template must be a QuantumCircuit; got {type(template).__name__}")
    flat = template.copy_empty_like()
    for instruction in template.data:
        if not _hides_placeholder(instruction.operation):
            flat.append(instruction, copy=False)
        elif isinstance(instruction.operation, ControlFlowOp):
            raise ValueError("template has a placeholder inside control flow; move it outside")
        else:
            inner = inlined(instruction.operation.definition)
            flat.compose(inner, instruction.qubits, instruction.clbits, inplace=True)
    return flat


def _hides_placeholder(operation: Operation) -> bool:
    if isinstance(operation, Gate):  # cannot hold one, and its definition may be costly
        return False
    blocks = getattr(operation, "blocks", None) or [getattr(operation, "definition", None)]
    return any(
        is_placeholder(inner) or _hides_placeholder(inner.operation)
        for block in blocks
        if block is not None
        for inner in block.data
    )
