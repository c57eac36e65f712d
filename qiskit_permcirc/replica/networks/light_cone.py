"""The gates that a read-out feels, found by running it backwards."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...circuits.cliffords import with_cliffords
from ...circuits.layouts import FixedSlot, RandomSlot, Schedule, Sites, Slot
from ...question import Question
from ..gate_maps import LocalMap, opening_map, slot_map
from ..pictures import Picture

# What each site's read-out is. A site that a gate of the cone has reached is no longer bare.
TRACE, SWAP, COLLISION, REACHED = range(4)
KINDS = (SWAP, COLLISION)  # of the purity, and of the inverse participation ratio


class ConeGate(NamedTuple):
    """A gate, by its number among the distinct maps."""

    number: int
    sites: Sites


class _Layer(NamedTuple):
    gates: list[ConeGate]
    numbers: np.ndarray
    sites: np.ndarray  # padded with each gate's first site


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


class Circuit:
    """A schedule as layers of maps.

    Attributes:
        maps: The distinct maps.
        vectors: The weights of a site's read-out, for ``TRACE``, ``SWAP`` and ``COLLISION``.
    """

    def __init__(self, question: Question, picture: Picture) -> None:
        assert isinstance(question.layout, Schedule)
        self.num_sites, self.picture = question.num_qubits, picture
        self.vectors = np.array([picture.trace, picture.swap, picture.collision])
        self._noise, self._numbers = question.noise, dict[LocalMap, int]()
        steps = with_cliffords(question.layout).steps
        self._steps = [[self._layer(layer) for layer in in_layers(step)] for step in steps]
        self._openings = {
            slot.sites: self._numbers.setdefault(local, len(self._numbers))
            for slot in next(iter(in_layers(steps[0])), [])
            if (local := opening_map(slot, self._noise))
        }
        self.maps = list(self._numbers)
        self._spares = np.array([self._spared_by(local) for local in self.maps]).reshape(-1, 4)

    @property
    def period(self) -> int:
        """The number of steps that repeat."""
        return len(self._steps)

    def read_out(self, qubits: Sequence[int], kind: int) -> np.ndarray:
        """Return each site's read-out."""
        codes = np.full(self.num_sites, TRACE)
        codes[slice(len(qubits)) if isinstance(qubits, range) else list(qubits)] = kind
        return codes

    def backwards(self, codes: np.ndarray, depth: int) -> Iterator[list[list[ConeGate]]]:
        """Yield each step from the last, as its layers of the gates that change the read-out."""
        codes = codes.copy()
        for step in reversed(range(depth)):
            layers = []
            for layer in reversed(self._steps[step % self.period]):
                seen = codes[layer.sites]
                idle = (seen == seen[:, :1]).all(axis=1) & self._spares[layer.numbers, seen[:, 0]]
                felt = np.flatnonzero(~idle)
                codes[layer.sites[felt]] = REACHED
                layers.append([layer.gates[index] for index in felt.tolist()])
            yield layers

    def as_first(self, step: list[list[ConeGate]]) -> list[list[ConeGate]]:
        """Return a step of :meth:`backwards` as it is where the circuit begins."""
        if not self._openings:
            return step
        first = [ConeGate(self._openings.get(sites, number), sites) for number, sites in step[-1]]
        return [*step[:-1], first]

    def _layer(self, slots: list[Slot]) -> _Layer:
        gates, width = [], max(len(slot.sites) for slot in slots)
        for slot in slots:
            assert isinstance(slot, RandomSlot | FixedSlot)
            local = slot_map(slot, self.picture, self._noise)
            gates.append(ConeGate(self._numbers.setdefault(local, len(self._numbers)), slot.sites))
        padded = [(*gate.sites, *gate.sites[:1] * width)[:width] for gate in gates]
        return _Layer(gates, np.array([gate.number for gate in gates]), np.array(padded))

    def _spared_by(self, local: LocalMap) -> list[bool]:
        """Return, for each read-out, whether the map leaves it alone if all its sites have it."""
        spared = []
        for code, vector in enumerate(self.vectors):
            weights = vector
            while len(weights) < len(local.target_slots):
                weights = np.outer(vector, weights).ravel()
            slots = np.bincount(local.target_slots, weights)
            after = np.bincount(
                local.sources, slots[local.source_slots] * local.shares, len(weights)
            )
            # Noise acts on any but the trace, however weak it is.
            is_exempt = code == TRACE or not self._noise
            spared.append(
                is_exempt and np.allclose(after, weights, rtol=0, atol=1e-12 * weights.max())
            )
        return [*spared, False]
