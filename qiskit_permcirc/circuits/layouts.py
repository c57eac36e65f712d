"""Where an ensemble's gates go, as plain data. Every route works from this, not from the ensemble.

Positions are either random (:class:`Scatter`) or fixed (:class:`Schedule`).
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from qiskit.circuit import Instruction

from ..axes import Points
from .fixed_gates import FixedGate

Sites = tuple[int, ...]
Kind = tuple[str, int]  # a kind of random gate, and its width


@dataclass(frozen=True)
class Scatter:
    """Each step is one random gate: on any k qubits, or on one of the ``edges``."""

    num_qubits: int
    gate: str
    k: int
    edges: tuple[Sites, ...] | None = None

    @property
    def kinds(self) -> set[Kind]:
        """The kinds of random gate."""
        return {(self.gate, self.k)}

    @property
    def fixed(self) -> list["FixedSlot"]:
        """The fixed gates."""
        return []

    @property
    def num_supports(self) -> int:
        """The length of :meth:`supports`, which may be too long to build."""
        return len(self.edges) if self.edges else math.comb(self.num_qubits, self.k)

    def supports(self) -> list[Sites]:
        """Return every set of qubits on which a random gate can act."""
        return list(self.edges or itertools.combinations(range(self.num_qubits), self.k))

    def gates_until(self, points: Points) -> float:
        """Return the mean number of gates up to the last point."""
        return max(points.values) * (self.num_qubits if points.axis == "time" else 1)


@dataclass(frozen=True)
class RandomSlot:
    """The place of one random gate."""

    gate: str
    sites: Sites


@dataclass(frozen=True)
class FixedSlot:
    """The place of a gate that is the same in every draw."""

    gate: FixedGate
    sites: Sites


@dataclass(frozen=True)
class ScatterSlot:
    """The place of a whole circuit with random positions, run to one depth or time."""

    scatter: Scatter
    point: Points
    sites: Sites

    def supports(self) -> list[Sites]:
        """Return where its gates can act."""
        return [tuple(self.sites[j] for j in local) for local in self.scatter.supports()]


@dataclass(frozen=True)
class ChannelSlot:
    """The place of a reset or another fixed operation that is not unitary."""

    operation: Instruction
    sites: Sites


Slot = RandomSlot | FixedSlot | ScatterSlot | ChannelSlot


@dataclass(frozen=True, eq=False)
class Schedule:
    """Steps of gates at fixed positions. The steps repeat in turn, and depth counts them."""

    num_qubits: int
    steps: tuple[tuple[Slot, ...], ...]

    @cached_property
    def slots(self) -> list[Slot]:
        """The slots of one period."""
        return list(itertools.chain(*self.steps))

    @cached_property
    def kinds(self) -> set[Kind]:
        """The kinds of random gate."""
        lone = {(slot.gate, len(slot.sites)) for slot in self.slots if isinstance(slot, RandomSlot)}
        return lone.union(*(slot.scatter.kinds for slot in self.scatters))

    @cached_property
    def fixed(self) -> list[FixedSlot]:
        """The fixed gates."""
        return [slot for slot in self.slots if isinstance(slot, FixedSlot)]

    @cached_property
    def scatters(self) -> list[ScatterSlot]:
        """The parts whose positions are random."""
        return [slot for slot in self.slots if isinstance(slot, ScatterSlot)]

    def supports(self) -> list[Sites]:
        """Return every set of qubits on which a random gate can act."""
        lone = (slot.sites for slot in self.slots if isinstance(slot, RandomSlot))
        return list(itertools.chain(lone, *(slot.supports() for slot in self.scatters)))

    def slots_until(self, depth: int) -> int:
        """Return the number of slots in the first ``depth`` steps."""
        periods, rest = divmod(depth, len(self.steps))
        return periods * len(self.slots) + sum(map(len, self.steps[:rest]))

    def gates_until(self, points: Points) -> float:
        """Return the mean number of gates up to the last point."""
        depth = max(points.values)
        scattered = sum(slot.scatter.gates_until(slot.point) for slot in self.scatters)
        return self.slots_until(depth) + (scattered * depth if scattered else 0)

    def unrolled(self, depth: int) -> Iterator[Sequence[Slot]]:
        """Yield the first ``depth`` steps."""
        return itertools.islice(itertools.cycle(self.steps), depth)


Layout = Scatter | Schedule


def has_channels(layout: Layout) -> bool:
    """Whether some operation is not unitary."""
    return isinstance(layout, Schedule) and any(isinstance(s, ChannelSlot) for s in layout.slots)


def widest(layout: Layout) -> int:
    """Return the width of the widest gate."""
    return max([k for _, k in layout.kinds] + [len(slot.sites) for slot in layout.fixed], default=1)


def brick_schedule(num_qubits: int, gate: str, k: int, periodic: bool = False) -> Schedule:
    """Return k layers of gates side by side; layer l starts at qubit l."""
    end = num_qubits if periodic else num_qubits - k + 1
    layers = (
        tuple(
            RandomSlot(gate, tuple((start + j) % num_qubits for j in range(k)))
            for start in range(layer, end, k)
        )
        for layer in range(k)
    )
    return Schedule(num_qubits, tuple(layers))


def global_schedule(num_qubits: int, gate: str) -> Schedule:
    """Return one gate on all the qubits."""
    return Schedule(num_qubits, ((RandomSlot(gate, tuple(range(num_qubits))),),))
