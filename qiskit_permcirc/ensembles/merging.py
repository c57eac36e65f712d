"""Find the Clifford gates among fixed ones. Transpiling may split one into non-Cliffords."""

from collections.abc import Iterable, Iterator

from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator

from ..circuits.preparation import operations
from ..gates.fixed import FixedGate
from ..gates.pauli_maps import MAX_BLOCK
from ..gates.synthesis import synthesize
from ..support.refusals import Refusal
from .layouts import ChannelSlot, FixedSlot, Schedule, Sites, Slot


def with_cliffords(schedule: Schedule) -> Schedule:
    """Return the same schedule with every fixed gate a small Clifford gate, or refuse."""
    if all(isinstance(slot, FixedSlot) and slot.gate.clifford for slot in _not_random(schedule)):
        return schedule
    return Schedule(schedule.num_qubits, tuple(tuple(_merged(step)) for step in schedule.steps))


def _not_random(schedule: Schedule) -> Iterator[Slot]:
    return (slot for slot in schedule.slots if isinstance(slot, FixedSlot | ChannelSlot))


def _merged(step: Iterable[Slot]) -> Iterator[Slot]:
    unfinished: list[FixedSlot] = []
    for slot in _opened(step):
        if isinstance(slot, ChannelSlot):
            raise Refusal(f"'{slot.gate.name}' is not unitary")
        run = _linked(unfinished, slot.sites)
        if not isinstance(slot, FixedSlot):
            if run:
                unfinished = run
                break
            yield slot
            continue
        run.append(slot)
        wires = sorted({site for part in run for site in part.sites})
        if len(wires) > MAX_BLOCK:
            unfinished = run
            break
        unfinished = [part for part in unfinished if set(part.sites).isdisjoint(wires)]
        block = slot if len(run) == 1 else _product(run, wires)
        if block.gate.clifford:
            yield block
        else:
            unfinished += run
    if unfinished:
        raise Refusal(f"the fixed gate '{unfinished[0].gate.name}' is not a Clifford gate")


def _product(run: list[FixedSlot], wires: list[int]) -> FixedSlot:
    block = QuantumCircuit(len(wires))
    for part in run:
        block.append(part.gate.operation, [wires.index(site) for site in part.sites])
    return FixedSlot(FixedGate(UnitaryGate(Operator(block), check_input=False)), tuple(wires))


def _linked(slots: list[FixedSlot], sites: Sites) -> list[FixedSlot]:
    """Return the gates that a chain of shared qubits joins to ``sites``, in order."""
    wires = set(sites)
    for _ in range(MAX_BLOCK):
        wires.update(*(slot.sites for slot in slots if not wires.isdisjoint(slot.sites)))
    return [slot for slot in slots if not wires.isdisjoint(slot.sites)]


def _opened(step: Iterable[Slot]) -> Iterator[Slot]:
    """Yield the slots, with a wide affine table as its X and CX gates."""
    for slot in step:
        if isinstance(slot, FixedSlot) and len(slot.sites) > MAX_BLOCK and slot.gate.is_affine:
            assert slot.gate.as_table is not None
            for part, local in operations(synthesize(slot.gate.as_table[0])):
                yield FixedSlot(FixedGate(part), tuple(slot.sites[j] for j in local))
        else:
            yield slot
