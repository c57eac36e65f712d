"""One gate with all that follows it, as the pictures see it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace

from ...ensembles.layouts import Layout, RandomSlot, Scatter, ScatterSlot, Slot
from ...gates import means
from ...gates.base import Recipe
from ...gates.fixed import FixedGate
from ...gates.measurements import Monitor
from ...support.refusals import Refusal

_MAX_DIGIT_BITS = 24  # a fixed gate's mean is tried on all its index tuples


@dataclass(frozen=True)
class Step:
    """A gate, the chance ``p`` that its qubits are then lost, and what may measure them next."""

    gate: Recipe = field(compare=False)
    p: float
    key: Hashable
    monitor: Monitor | None = None

    @classmethod
    def of(cls, gate: Recipe, p: float = 0.0) -> "Step":
        """Equal fixed gates make one step, and have no noise."""
        key = gate.key if isinstance(gate, FixedGate) else gate
        return cls(gate, p if gate.is_random else 0.0, key)

    @classmethod
    def at(cls, slot: Slot, p: float) -> "Step":
        """Return the step of a slot, or of each gate in it."""
        slot = slot.scatter.slot_on(()) if isinstance(slot, ScatterSlot) else slot
        monitor = slot.monitor if isinstance(slot, RandomSlot) else None
        return replace(cls.of(slot.gate, p), monitor=monitor)

    def stages(self, copies: int) -> list[means.Stage]:
        """Return the parts of its mean, in the order that they act."""
        if not self.gate.is_random and 2 * copies * self.gate.k > _MAX_DIGIT_BITS:
            raise Refusal(f"a fixed gate on {self.gate.k} qubits is too wide for an exact mean")
        noise = [means.depolarizing(self.p, copies)] if self.p else []
        return [
            *self.gate.mean(copies),
            *noise,
            *(self.monitor.mean(copies) if self.monitor else ()),
        ]


def steps_of(layout: Layout, p: float) -> Iterator[Step]:
    """Return the step of each slot."""
    slots = [layout.slot_on(())] if isinstance(layout, Scatter) else layout.slots
    return (Step.at(slot, p) for slot in slots)
