"""One gate with all that follows it, as the pictures see it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from ...ensembles.layouts import Layout, Scatter, ScatterSlot
from ...gates import means
from ...gates.base import Recipe
from ...gates.fixed import FixedGate
from ...support.refusals import Refusal

_MAX_DIGIT_BITS = 24  # a fixed gate's mean is tried on all its index tuples


@dataclass(frozen=True)
class Step:
    """A gate, and the chance ``p`` that its qubits are then lost."""

    gate: Recipe = field(compare=False)
    p: float
    key: Hashable

    @classmethod
    def of(cls, gate: Recipe, p: float = 0.0) -> "Step":
        """Equal fixed gates make one step, and have no noise."""
        key = gate.key if isinstance(gate, FixedGate) else gate
        return cls(gate, p if gate.is_random else 0.0, key)

    def stages(self, copies: int) -> list[means.Stage]:
        """Return the parts of its mean, in the order that they act."""
        if not self.gate.is_random and 2 * copies * self.gate.k > _MAX_DIGIT_BITS:
            raise Refusal(f"a fixed gate on {self.gate.k} qubits is too wide for an exact mean")
        return [*self.gate.mean(copies), *[means.depolarizing(self.p, copies)] * bool(self.p)]


def steps_of(layout: Layout, p: float) -> Iterator[Step]:
    """Yield the step of each slot."""
    for slot in [layout] if isinstance(layout, Scatter) else layout.slots:
        yield Step.of(slot.scatter.gate if isinstance(slot, ScatterSlot) else slot.gate, p)
