"""Where an ensemble's gates go, as plain data. Every route works from this, not from the ensemble.

Positions are either random (:class:`Scatter`) or fixed (:class:`Schedule`).
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..axes import Points, in_blocks
from ..gates.base import GateSet
from ..gates.fixed import Channel, FixedGate
from ..gates.measurements import Monitor

Sites = tuple[int, ...]


@dataclass(frozen=True)
class Scatter:
    """Each step is one random gate: on any k qubits, or on one of the ``edges``.

    Attributes:
        monitor: What may measure each of a gate's qubits after it.
        block: The qubits of each site. It is sites that are drawn, and that ``edges`` join.
    """

    num_qubits: int
    gate: GateSet
    edges: tuple[Sites, ...] | None = None
    monitor: Monitor | None = None
    block: int = 1

    @property
    def num_sites(self) -> int:
        """The number of qubits, or of the qudits that they hold."""
        return self.num_qubits // self.block

    @property
    def k(self) -> int:
        """The number of qubits of each gate. Their order is random too."""
        return self.gate.k

    @property
    def gate_sets(self) -> list[GateSet]:
        """The distinct sets of random gates."""
        return [self.gate]

    @property
    def fixed(self) -> list["FixedSlot"]:
        """The fixed gates."""
        return []

    @property
    def monitors(self) -> list[Monitor]:
        """The distinct kinds of random measurement."""
        return [self.monitor] if self.monitor else []

    def slot_on(self, sites: Sites) -> "RandomSlot":
        """Return one of its gates, once it has a place."""
        return RandomSlot(self.gate, sites, self.monitor)

    @property
    def num_supports(self) -> int:
        """The length of :meth:`supports`, which may be too long to build."""
        return len(self.edges) if self.edges else math.comb(self.num_sites, self.k // self.block)

    def supports(self) -> list[Sites]:
        """Return every set of qubits on which a random gate can act."""
        places = self.edges or itertools.combinations(range(self.num_sites), self.k // self.block)
        return [in_blocks(sites, self.block) for sites in places]

    def gates_until(self, points: Points) -> float:
        """Return the mean number of gates up to the last point."""
        return max(points.values) * (self.num_sites if points.axis == "time" else 1)


@dataclass(frozen=True)
class RandomSlot:
    """The place of one random gate, and what may measure each of its qubits after it."""

    gate: GateSet
    sites: Sites
    monitor: Monitor | None = None


@dataclass(frozen=True)
class MonitorSlot:
    """The place of a random measurement that follows no gate of its own."""

    gate: Monitor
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

    gate: Channel
    sites: Sites


Slot = RandomSlot | FixedSlot | ScatterSlot | ChannelSlot | MonitorSlot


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
    def gate_sets(self) -> list[GateSet]:
        """The distinct sets of random gates."""
        lone = (slot.gate for slot in self.slots if isinstance(slot, RandomSlot))
        return list(dict.fromkeys([*lone, *(slot.scatter.gate for slot in self.scatters)]))

    @cached_property
    def fixed(self) -> list[FixedSlot]:
        """The fixed gates."""
        return [slot for slot in self.slots if isinstance(slot, FixedSlot)]

    @cached_property
    def monitors(self) -> list[Monitor]:
        """The distinct kinds of random measurement."""
        return list(filter(None, dict.fromkeys(map(monitor_in, self.slots))))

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
        depth = max(points.depths)
        scattered = sum(slot.scatter.gates_until(slot.point) for slot in self.scatters)
        return self.slots_until(depth) + (scattered * depth if scattered else 0)

    def unrolled(self, depth: int) -> Iterator[Sequence[Slot]]:
        """Yield the first ``depth`` steps."""
        return itertools.islice(itertools.cycle(self.steps), depth)


Layout = Scatter | Schedule


def monitor_in(slot: Slot) -> Monitor | None:
    """Return what may measure a slot's qubits."""
    if isinstance(slot, ScatterSlot):
        return slot.scatter.monitor
    if isinstance(slot, RandomSlot):
        return slot.monitor
    return slot.gate if isinstance(slot, MonitorSlot) else None


def is_unitary(layout: Layout) -> bool:
    """Whether every operation is a gate."""
    slots = layout.slots if isinstance(layout, Schedule) else ()
    return not (layout.monitors or any(isinstance(slot, ChannelSlot) for slot in slots))


def gates_of(layout: Layout) -> list[GateSet | FixedGate]:
    """Return the sets of random gates, and the fixed gates."""
    return [*layout.gate_sets, *(slot.gate for slot in layout.fixed)]


def widest(layout: Layout) -> int:
    """Return the width of the widest gate."""
    return max((gate.k for gate in gates_of(layout)), default=1)


def in_layers(step: Sequence[Slot]) -> list[list[Slot]]:
    """Group a step's gates into layers that share no qubit, each gate as early as it can go."""
    layers: list[list[Slot]] = []
    busy_until: dict[int, int] = {}
    for slot in step:
        level = max(busy_until.get(site, 0) for site in slot.sites)
        busy_until |= dict.fromkeys(slot.sites, level + 1)
        layers += [[]] if level == len(layers) else []
        layers[level].append(slot)
    return [sorted(layer, key=lambda slot: min(slot.sites)) for layer in layers]


def is_line(layout: Layout) -> bool:
    """Whether every gate has a fixed place, on neighbouring sites of an open line."""
    if not isinstance(layout, Schedule) or layout.scatters:
        return False
    return all(max(slot.sites) - min(slot.sites) < len(slot.sites) for slot in layout.slots)


def brick_schedule(num_qubits: int, gate: GateSet, periodic: bool = False) -> Schedule:
    """Return k layers of gates side by side; layer l starts at qubit l."""
    k = gate.k
    end = num_qubits if periodic else num_qubits - k + 1
    layers = (
        tuple(
            RandomSlot(gate, tuple((start + j) % num_qubits for j in range(k)))
            for start in range(layer, end, k)
        )
        for layer in range(k)
    )
    return Schedule(num_qubits, tuple(layers))


def global_schedule(gate: GateSet) -> Schedule:
    """Return one gate on all the qubits."""
    return Schedule(gate.k, ((RandomSlot(gate, tuple(range(gate.k))),),))
