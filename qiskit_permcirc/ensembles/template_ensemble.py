"""A user's own circuit as an ensemble."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Never

from qiskit import QuantumCircuit
from qiskit.circuit import Instruction

from ..circuits.fixed_gates import fixed_gates
from ..circuits.preparation import is_idle, require_own_qubits
from ..gates.fixed import Channel
from ..gates.named import short_name
from ..gates.placeholders import is_placeholder
from ..support.files import Record
from ..support.slips import hiding_slips, refuse_slips
from .families import Ensemble
from .layouts import (
    ChannelSlot,
    FixedSlot,
    MonitorSlot,
    RandomSlot,
    Scatter,
    ScatterSlot,
    Schedule,
    Sites,
    Slot,
    widest,
)
from .templates import inlined, numbered_draws, recipe_of

_WIDEST_CHANNEL = 2  # qubits; a wider one is taken apart


class TemplateEnsemble(Ensemble):
    """Circuits that repeat a step which you design, with new random gates in each repetition.

    The depth is the number of repetitions.

    Args:
        step: One period of the circuit. It can hold ordinary unitary gates, which are the same in
            every draw, and :class:`RandomGate` and :class:`RandomMeasurement` placeholders.

    Attributes:
        gate: The kind of its random gates. It is ``"mixed"`` if there are several kinds, and
            ``"fixed"`` if no gate is random.
        k: The number of qubits of its widest gate.

    Raises:
        TypeError: ``step`` is not a circuit.
        ValueError: ``step`` is empty, is not unitary, has unbound parameters, or uses one random
            draw in several places, as a result of :func:`two_copies` does.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> step = QuantumCircuit(3)
        >>> _ = step.append(pc.RandomGate("permutation", 2), [0, 1])
        >>> _ = step.cz(1, 2)
        >>> len(pc.TemplateEnsemble(step).draw(depth=4, seed=1))
        8
    """

    def __init__(self, step: QuantumCircuit) -> None:
        if not isinstance(step, QuantumCircuit):
            raise TypeError(f"step must be a QuantumCircuit; got {type(step).__name__}")
        require_own_qubits(step, "step")
        if step.parameters:
            raise ValueError(
                f"step has the unbound parameter {step.parameters[0]}; call assign_parameters first"
            )
        slots = tuple(slots_of(step, "step"))
        if not slots:
            raise ValueError("step has no gates; append a RandomGate to it")
        self._step, self._schedule = step.copy(), Schedule(step.num_qubits, (slots,))
        kinds = {gates.label for gates in self._schedule.gate_sets} or {"fixed"}
        self.gate = kinds.pop() if len(kinds) == 1 else "mixed"
        self.num_qubits, self.k = step.num_qubits, widest(self._schedule)

    @property
    def step(self) -> QuantumCircuit:
        """A copy of the circuit that repeats."""
        return self._step.copy()

    @hiding_slips
    def template(
        self, depth: int | None = None, *, time: float | None = None, **misspelt: Never
    ) -> QuantumCircuit:
        """Return ``depth`` repetitions of the step, with its placeholders."""
        refuse_slips(self.template, misspelt)
        circuit = QuantumCircuit(self.num_qubits)
        step = inlined(self._step)
        for _ in range(self._one_point(depth, time).depths[0]):
            for instruction in step.data:
                wires = [step.find_bit(qubit).index for qubit in instruction.qubits]
                circuit.append(instruction.operation, wires)
        return circuit

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TemplateEnsemble) and self._describe() == other._describe()

    def __hash__(self) -> int:
        return hash(repr(self._describe()))

    def __reduce__(self) -> tuple[type, tuple[QuantumCircuit]]:
        return TemplateEnsemble, (self._step,)

    def __repr__(self) -> str:
        gates = len(self._schedule.slots)
        return f"TemplateEnsemble(<a step of {gates} gates on {self.num_qubits} qubits>)"

    def _layout(self) -> Schedule:
        return self._schedule

    def _describe(self) -> Record:
        step = [_described(slot) for slot in self._schedule.slots]
        return {"name": "template", "num_qubits": self.num_qubits, "gate": self.gate, "step": step}


def slots_of(circuit: QuantumCircuit, name: str, allow_channels: bool = False) -> Iterator[Slot]:
    """Yield a circuit's operations as slots."""
    circuit, draws = inlined(circuit), set[int | None]()
    for instruction, draw in numbered_draws(circuit):
        operation = instruction.operation
        sites = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
        if instruction.clbits:
            raise ValueError(
                f"{name} holds '{operation.name}', which uses classical bits; for a measurement "
                "use pc.RandomMeasurement(1), and remove anything else"
            )
        if draw in draws:
            raise ValueError(f"{name} shares a draw between places; give it before two_copies")
        draws |= {draw} - {None}
        yield from slots_of_operation(operation, sites, name, allow_channels)


def slots_of_operation(
    operation: Instruction, sites: Sites, name: str, allow_channels: bool
) -> Iterator[Slot]:
    """Yield one operation as slots."""
    if is_idle(operation) or not sites:
        return
    if is_placeholder(operation):
        layout, point = recipe_of(operation)
        if isinstance(layout, Scatter):
            yield ScatterSlot(layout, point, sites)
        elif all(monitor.rate for monitor in layout.monitors):
            yield replace(layout.slots[0], sites=sites)
        return
    try:
        parts: list[Slot] = [
            FixedSlot(gate, tuple(own)) for gate, own in fixed_gates(operation, name)
        ]
    except ValueError as error:
        if not allow_channels or isinstance(error, MemoryError):
            raise
        if len(sites) > _WIDEST_CHANNEL and getattr(operation, "definition", None) is not None:
            parts = list(slots_of(operation.definition, name, allow_channels))
        else:
            parts = [ChannelSlot(Channel(operation), tuple(range(len(sites))))]
    yield from (replace(part, sites=tuple(sites[j] for j in part.sites)) for part in parts)


def _described(slot: Slot) -> list[object]:
    if isinstance(slot, RandomSlot):
        return [short_name(slot.gate), list(slot.sites)]
    if isinstance(slot, FixedSlot):
        return ["fixed", list(slot.sites), slot.gate.fingerprint()]
    if isinstance(slot, MonitorSlot):
        return ["measurement", list(slot.sites), slot.gate.describe()]
    assert isinstance(slot, ScatterSlot)
    monitor = {"monitor": slot.scatter.monitor.describe()} if slot.scatter.monitor else {}
    scatter, edges = slot.scatter, [list(edge) for edge in slot.scatter.edges or ()]
    return [
        short_name(scatter.gate),
        list(slot.sites),
        {"k": scatter.k, "edges": edges, **slot.point.describe(), **monitor},
    ]
