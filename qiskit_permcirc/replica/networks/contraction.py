"""Exact contraction of a subsystem's light cone, from a product state."""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from ...circuits.layouts import Schedule, has_channels
from ...question import Question
from ...states.kinds import HaarProduct, Product
from ...support.memory import TooLargeError, available_memory
from ...support.numerics import log2
from ...support.progress import counted
from ...support.refusals import Refusal
from ..gate_maps import LocalMap
from ..pictures import picture_for
from ..plans import Answer, Plan
from ..sites import fading, site_values
from .light_cone import KINDS, Circuit, ConeGate
from .tensors import Indices, Order, find_order, first_order, log2_contracted

_MAX_GATES = 100_000
_PROBED_DEPTHS = (12, 20, 28, 44, 76)
_HOPELESS = 2**12  # times the room; no search shrinks a first order so much
_MAX_SUBSTRINGS = 2**20  # of one gate
_SECONDS_PER_GATE = 3e-4  # to build its tensors and find their order
_SECONDS_PER_TENSOR = 1e-5  # to build it

Support = tuple[int, ...]  # the species, or slots, that can have any weight


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover fixed positions from a product state at any N, while the light cone is small enough."""
    layout = question.layout
    if not isinstance(layout, Schedule) or layout.scatters or has_channels(layout):
        return None
    if not isinstance(question.state, Product | HaarProduct):
        raise Refusal("contracting a light cone needs a product state")
    networks = _Networks(question)
    depths, subsystems = sorted(set(question.points.values)), question.subsystems.qubits

    # A middling subsystem at rising depths shows soon if there is no hope.
    n, deepest = question.num_qubits, depths[-1]
    probe = max(subsystems, key=lambda qubits: min(len(qubits), n - len(qubits)))
    probes = [(qubits, kind) for qubits in (probe, max(subsystems, key=len)) for kind in KINDS]

    def fits(qubits: Sequence[int], kind: int, depth: int) -> bool:
        order = networks.order(qubits, kind, depth, to_beat)
        return order.entries < networks.room and networks.seconds < to_beat

    if not networks.can_build(probe, deepest, to_beat) or any(
        networks.first_look(probe, KINDS[0], depth) > _HOPELESS * networks.room
        for depth in _PROBED_DEPTHS
        if depth < deepest
    ):
        probes = []
    elif deepest > _PROBED_DEPTHS[0]:  # the largest goes first, so that no long search is wasted
        looks = {probe: networks.first_look(*probe, deepest) for probe in probes}
        probes.sort(key=lambda probe: -looks[probe])
        # With many subsystems, a long search for each of them would outlast any patience.
        if looks[probes[0]] > networks.room * (_HOPELESS if len(subsystems) <= 8 else 1):
            probes = []
    cells = itertools.product(subsystems, KINDS, reversed(depths))
    if probes and fits(*probes[0], deepest) and all(itertools.starmap(fits, cells)):
        return Plan(networks.seconds, lambda: networks.answer(question))
    if to_beat < math.inf:
        return None
    raise TooLargeError(f"the light cone at depth {deepest} is too large to contract")


@dataclass
class _Network:
    """Tensors, each as its place on the line, a key for its values, and its indices."""

    parts: list[tuple[float, Hashable, Indices]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    log2_factor: float = 0.0  # from the sites that no gate reaches

    def new_index(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def in_order(self) -> tuple[tuple[Hashable, ...], tuple[Indices, ...]]:
        """Return the keys and the indices of the tensors, along the line."""
        parts = sorted(self.parts, key=lambda part: part[0])
        # Indices of size one are left out: they would pile up past NumPy's limit on axes.
        indices = tuple(tuple(j for j in own if self.sizes[j] > 1) for *_, own in parts)
        return tuple(key for _, key, _ in parts), indices


class _Networks:
    """A question's networks. Those of one shape share an order, and equal ones a value."""

    def __init__(self, question: Question) -> None:
        picture = picture_for(question)
        if any(picture.size**k > _MAX_SUBSTRINGS for _, k in question.layout.kinds):
            raise Refusal("the gates are too wide to contract")
        self._circuit, self._name = Circuit(question, picture), f"{picture.name} light cone"
        self.sites = np.real_if_close(site_values(question.state, picture, question.noise), 4)
        self._weights = self._circuit.vectors[:, None] * fading(question, picture)
        self._bare = log2(np.sum(self._weights * self.sites, axis=-1).real)
        self._tensors: dict[Hashable, np.ndarray] = {}
        self._pieces: dict[Hashable, tuple[list[Hashable], list[Support]]] = {}
        self._orders: dict[Hashable, Order] = {}
        self._distinct: dict[Hashable, int] = {}
        self._jobs: list[tuple[Sequence[Hashable], Sequence[Indices], Order]] = []
        self._cells: dict[Hashable, tuple[int, float]] = {}
        self.room = available_memory() / 2 / self.sites.itemsize  # in entries
        self.seconds = 0.0  # roughly what the networks met so far would take
        self._search_share = 0.25 / min(len(question.subsystems.sizes), 16)

    def can_build(self, qubits: Sequence[int], depth: int, to_beat: float) -> bool:
        """Whether the light cones have few enough gates to be worth planning."""
        return all(
            self._gates(self._circuit.read_out(qubits, kind), depth, to_beat) is not None
            for kind in KINDS
        )

    def first_look(self, qubits: Sequence[int], kind: int, depth: int) -> float:
        """Return the entries that a network needs after the shortest search for an order."""
        network = self._build(qubits, kind, depth, math.inf)
        return (
            math.inf
            if network is None
            else first_order(network.in_order()[1], network.sizes).entries
        )

    def order(self, qubits: Sequence[int], kind: int, depth: int, to_beat: float) -> Order:
        """Plan the contraction for one result."""
        if (qubits, kind, depth) not in self._cells:
            network = self._build(qubits, kind, depth, to_beat)
            if network is None:
                return Order(math.inf, math.inf, ())
            self.seconds += _SECONDS_PER_TENSOR * len(network.parts)
            keys, indices = network.in_order()
            shape = indices, tuple(network.sizes)
            if shape not in self._orders:
                search = self._search_share * to_beat
                self._orders[shape] = find_order(indices, network.sizes, search, self.room)
            if (keys, shape) not in self._distinct:
                self._distinct[keys, shape] = len(self._jobs)
                self._jobs.append((keys, indices, self._orders[shape]))
                self.seconds += self._orders[shape].seconds
            self._cells[qubits, kind, depth] = self._distinct[keys, shape], network.log2_factor
        return self._jobs[self._cells[qubits, kind, depth][0]][2]

    def answer(self, question: Question) -> Answer:
        """Contract each distinct network once."""
        depths, subsystems = question.points.values, question.subsystems.qubits
        cells = [
            self._cells[qubits, kind, d] for kind in KINDS for d in depths for qubits in subsystems
        ]
        numbers, values = sorted({number for number, _ in cells}), {}
        for number in counted(numbers, "network", len(numbers)):
            keys, indices, order = self._jobs[number]
            values[number] = log2_contracted(
                [self._tensors[key].squeeze() for key in keys], indices, order.path
            )
        logs = np.array([values[number] + factor for number, factor in cells])
        return Answer(logs.reshape(2, len(depths), -1), self._name)

    def _gates(self, codes: np.ndarray, depth: int, to_beat: float) -> list[ConeGate] | None:
        gates, most = list[ConeGate](), min(_MAX_GATES, to_beat / _SECONDS_PER_GATE)
        for count, layers in enumerate(self._circuit.backwards(codes, depth)):
            step = self._circuit.as_first(layers) if count == depth - 1 else layers
            gates += [gate for layer in step for gate in layer]
            if len(gates) > most:
                return None
            if not gates and count >= self._circuit.period:  # nothing will ever be felt
                break
        return gates

    def _build(
        self, qubits: Sequence[int], kind: int, depth: int, to_beat: float
    ) -> _Network | None:
        codes = self._circuit.read_out(qubits, kind)
        if (gates := self._gates(codes, depth, to_beat)) is None:
            return None
        network, wires = _Network(), dict[int, tuple[int, Support]]()
        for gate in gates:
            for site in (site for site in gate.sites if site not in wires):
                weights = self._weights[codes[site], site]
                support = tuple(np.flatnonzero(weights).tolist()) or (0,)
                wires[site] = network.new_index(len(support)), support
                self._add_vector(network, site, weights, *wires[site])
            self._add_gate(network, gate, wires)
        for site, wire in wires.items():
            self._add_vector(network, site, self.sites[site], *wire)
        bare = self._bare[codes, np.arange(len(codes))]
        bare[list(wires)] = 0
        network.log2_factor = float(bare.sum())
        return network

    def _add_vector(
        self, network: _Network, site: int, values: np.ndarray, index: int, support: Support
    ) -> None:
        key = values.tobytes(), support
        if key not in self._tensors:
            self._tensors[key] = values[list(support)]
        network.parts.append((site, key, (index,)))

    def _add_gate(
        self, network: _Network, gate: ConeGate, wires: dict[int, tuple[int, Support]]
    ) -> None:
        above, supports = zip(*(wires[site] for site in gate.sites), strict=True)
        if (gate.number, supports) not in self._pieces:
            tensors, below = _pruned(
                self._circuit.maps[gate.number], supports, self._circuit.picture.size
            )
            keys: list[Hashable] = [(gate.number, supports, half) for half in range(len(tensors))]
            self._tensors |= dict(zip(keys, tensors, strict=True))
            self._pieces[gate.number, supports] = keys, below
        keys, below = self._pieces[gate.number, supports]
        inputs = tuple(network.new_index(len(support)) for support in below)
        wires.update(zip(gate.sites, zip(inputs, below, strict=True), strict=True))
        place = sum(gate.sites) / len(gate.sites)
        if len(keys) == 1:
            network.parts.append((place, keys[0], (*above, *inputs)))
        else:
            slot = network.new_index(len(self._tensors[keys[1]]))
            network.parts += [(place, keys[0], (*above, slot)), (place, keys[1], (slot, *inputs))]


def _pruned(
    local: LocalMap, above: Sequence[Support], species: int
) -> tuple[list[np.ndarray], list[Support]]:
    """Return a gate as one tensor or as two joined by its slots, without entries of no weight."""
    k, (scatter, gather) = len(above), local.factors
    offsets = (np.array(support) * species**place for place, support in enumerate(above))
    scatter = scatter[reduce(np.add.outer, offsets)]
    live = scatter.reshape(-1, len(gather)).any(axis=0)
    scatter, gather = scatter[..., live], gather[live].T.reshape((species,) * k + (-1,)).T
    felt = np.nonzero(gather.any(axis=0))
    below = [tuple(np.unique(column).tolist()) for column in felt]
    gather = gather[np.ix_(range(len(gather)), *below)]
    if 2 * len(gather) > gather[0].size:
        return [np.tensordot(scatter, gather, 1)], below
    return [scatter, gather], below
