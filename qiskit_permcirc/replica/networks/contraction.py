"""Exact contraction of each read-out's light cone."""

import itertools
import math
from collections.abc import Hashable, Sequence

import numpy as np

from ...ensembles.layouts import Schedule
from ...question import Question
from ...states.kinds import Ghz
from ...support.memory import TooLargeError, available_memory
from ...support.numerics import log2
from ...support.progress import counted
from ...support.refusals import Refusal
from ..pictures import in_picture
from ..plans import Answer, Plan
from ..sites import SiteBySite
from .bundles import bundles_of
from .cone_networks import Builder, Network
from .light_cone import ConeGate
from .tensors import Indices, Order, contracted, find_order, first_order

_MAX_GATES = 100_000
_PROBED_GATES = (150, 400, 800, 2000, 5000, 12_000)  # the last ones of a cone, as a first test
_HOPELESS = 2**12  # times the room; no search shrinks a first order so much
_SECONDS_PER_GATE = 3e-4  # to build its tensors and find their order
_SECONDS_PER_TENSOR = 1e-5  # to build it


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover fixed positions at any N, while the light cone is small enough."""
    layout = question.layout
    if not isinstance(layout, Schedule) or layout.scatters:
        return None
    if not isinstance(question.state, SiteBySite | Ghz):
        raise Refusal("contracting a light cone needs a product or GHZ state")
    networks, depths = _Networks(question, to_beat), sorted(set(question.points.depths))
    hardest = networks.hardest(depths[-1])
    cells = itertools.product(range(len(networks.bundles)), reversed(depths))
    if hardest is not None and all(
        itertools.starmap(networks.fits, [(hardest, depths[-1]), *cells])
    ):
        return Plan(networks.seconds, networks.answer, may_cancel=networks.picture.may_cancel)
    if to_beat < math.inf:
        return None
    where = f" at depth {depths[-1]}" * (depths[-1] > 1)
    raise TooLargeError(f"the light cone{where} is too large to contract")


class _Networks:
    """A question's networks. Those of one shape share an order, and equal ones a value.

    Attributes:
        seconds: Roughly what the networks met so far would take.
    """

    def __init__(self, question: Question, to_beat: float) -> None:
        self._question, self.picture = in_picture(question)
        self._builder, self._to_beat = Builder(self._question, self.picture), to_beat
        self.bundles, self.seconds = bundles_of(question), 0.0
        self._room = available_memory() / 2 / self._builder.itemsize  # in entries
        self._orders: dict[Hashable, Order] = {}
        self._distinct: dict[Hashable, int] = {}
        self._jobs: list[tuple[Sequence[Hashable], Sequence[Indices], Order]] = []
        self._cells: dict[tuple[int, int], list[tuple[int, complex]]] = {}

    def hardest(self, depth: int) -> int | None:
        """Return a bundle that is likely to be the largest, or ``None`` if there is no hope."""
        n, bundles = self._question.num_qubits, self.bundles
        sizes = np.array([len(own.closed.sites) + len(own.open_sites) for own in bundles])
        middling = int(np.minimum(sizes, n - sizes).argmax())
        probes = list(dict.fromkeys([middling, int(sizes.argmax())]))
        if self._question.terms is None:  # each purity has its participation ratio
            probes += [j + len(bundles) // 2 for j in probes]
        if (gates := self._gates(middling, depth)) is None:
            return None
        for count in (count for count in _PROBED_GATES if 1.4 * count < len(gates)):
            if self._first_look(middling, gates[:count]) > _HOPELESS:
                return None
        if len(gates) <= _PROBED_GATES[0]:
            return middling
        # With many read-outs, a long search for each of them would outlast any patience.
        most, excesses = _HOPELESS if len(bundles) <= 16 else 1, {}
        for probe in probes:
            excesses[probe] = self._first_look(probe, self._gates(probe, depth))
            if excesses[probe] > most:
                return None
        return max(excesses, key=excesses.__getitem__)

    def fits(self, number: int, depth: int) -> bool:
        """Plan one bundle at one depth, and return whether the whole is still worth running."""
        if (number, depth) in self._cells:
            return True
        if (network := self._network(number, depth)) is None:
            return False
        self.seconds += _SECONDS_PER_TENSOR * len(network.parts)
        keys, indices = network.in_order()
        shape = indices, tuple(network.sizes)
        if shape not in self._orders:
            search = 0.5 * self._to_beat / min(len(self.bundles), 32)
            self._orders[shape] = find_order(indices, network.sizes, search, self._room)
        order, self._cells[number, depth] = self._orders[shape], []
        for product in np.flatnonzero(np.isfinite(network.log2_factors)).tolist():
            own = self._builder.with_state(network, keys, product)
            if (own, shape) not in self._distinct:
                self._distinct[own, shape] = len(self._jobs)
                self._jobs.append((own, indices, order))
                self.seconds += order.seconds
            self._cells[number, depth] += [
                (self._distinct[own, shape], network.log2_factors[product])
            ]
        return order.entries < self._room and self.seconds < self._to_beat

    def answer(self) -> Answer:
        """Contract each distinct network once."""
        depths, values = self._question.points.depths, []
        for keys, indices, order in counted(self._jobs, "network", len(self._jobs)):
            tensors = [self._builder.tensors[key].squeeze() for key in keys]
            values.append(contracted(tensors, indices, order.path))
        means, exponents = np.zeros((2, len(depths), len(self._question.read_outs)))
        for number, bundle in enumerate(self.bundles):
            places, weights = self._builder.entries(bundle)
            for point, depth in enumerate(depths):
                terms = [
                    (values[job][0], values[job][1] + log)
                    for job, log in self._cells[number, depth]
                ]
                top = max((log.real for _, log in terms), default=0.0)
                total = sum(value[places] * 2 ** (log - top) for value, log in terms)
                means[point, bundle.numbers] = np.real(total) * weights
                exponents[point, bundle.numbers] = top
        name = f"{self.picture.name} light cone"
        return Answer(log2(np.abs(means)) + exponents, name, signs=np.sign(means))

    def _gates(self, number: int, depth: int) -> list[ConeGate] | None:
        most = min(_MAX_GATES, self._to_beat / _SECONDS_PER_GATE)
        return self._builder.gates(self.bundles[number], depth, most)

    def _network(self, number: int, depth: int) -> Network | None:
        gates = self._gates(number, depth)
        return None if gates is None else self._builder.network(self.bundles[number], gates)

    def _first_look(self, number: int, gates: list[ConeGate] | None) -> float:
        """Return how many times the room a network needs, after the shortest search."""
        if gates is None:
            return math.inf
        network = self._builder.network(self.bundles[number], gates)
        return first_order(network.in_order()[1], network.sizes).entries / self._room
