"""The gates that a read-out feels, found by running it backwards."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...ensembles.layouts import Schedule, Sites, Slot, in_layers
from ...question import Question
from ...read_outs import COLLISION, NUM_LETTERS, SWAP, TRACE
from ..gate_maps import opening_map, slot_map
from ..pictures.base import Picture
from ..pictures.local_maps import LocalMap

REACHED = NUM_LETTERS  # in place of its letter, once a gate of the cone has reached a site


class ConeGate(NamedTuple):
    """A gate, by its number among the distinct maps."""

    number: int
    sites: Sites


class _Layer(NamedTuple):
    gates: list[ConeGate]
    numbers: np.ndarray
    sites: np.ndarray  # padded with each gate's first site


class Circuit:
    """A schedule as layers of maps.

    Attributes:
        maps: The distinct maps.
    """

    def __init__(self, question: Question, picture: Picture) -> None:
        assert isinstance(question.layout, Schedule)
        self.num_sites, self.picture = question.num_qubits, picture
        self._noise, self._numbers = question.noise, dict[LocalMap, int]()
        steps = question.layout.steps
        self._steps = [[self._layer(layer) for layer in in_layers(step)] for step in steps]
        self._openings = {
            slot.sites: self._numbers.setdefault(local, len(self._numbers))
            for slot in next(iter(in_layers(steps[0])), [])
            if (local := opening_map(slot, self._noise))
        }
        self.maps = list(self._numbers)
        self._spares = np.zeros((len(self.maps), REACHED + 1), bool)
        # Noise acts on any read-out but the trace, however weak it is.
        for letter in [TRACE] if self._noise or question.terms else [TRACE, SWAP, COLLISION]:
            weights = picture.weights[letter]
            self._spares[:, letter] = [leaves(weights, own.pull_back, own) for own in self.maps]

    @property
    def period(self) -> int:
        """The number of steps that repeat."""
        return len(self._steps)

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
            local = slot_map(slot, self.picture, self._noise)
            gates.append(ConeGate(self._numbers.setdefault(local, len(self._numbers)), slot.sites))
        padded = [(*gate.sites, *gate.sites[:1] * width)[:width] for gate in gates]
        return _Layer(gates, np.array([gate.number for gate in gates]), np.array(padded))


def leaves(vector: np.ndarray, act: Callable[[np.ndarray], np.ndarray], local: LocalMap) -> bool:
    """Whether ``act``, one direction of a map, leaves alone a vector that is on all its sites."""
    product = vector
    while len(product) < local.gather.shape[1]:
        product = np.outer(vector, product).ravel()
    return bool(np.abs(act(product) - product).max() <= 1e-13 * np.abs(product).max())
