"""Any layout and any state, on all the strings of species."""

import math
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from ...ensembles.groups import is_projecting, may_cycle
from ...ensembles.layouts import Scatter, ScatterSlot, Sites, Slot
from ...noise.base import Noise
from ...question import Question
from ...states.base import SizedState
from ...support.jit import balanced_parts, run_parts
from ..averaging import after_scatter
from ..chain import Chain
from ..counts.space import SCALE, CountSpace
from ..counts.starts import on_counts
from ..gate_maps import opening_map, scattered_map, slot_map
from ..pictures.base import Picture
from ..pictures.local_maps import LocalMap
from ..sites import SiteBySite, letters_on_sites, site_values, vector_on_strings
from . import kernels

_FLOOR = 1e-200  # keeps values that noise damps clear of subnormal numbers


class StringChain(Chain):
    """The function f on every string; site 0 is the lowest digit of its index."""

    def __init__(self, question: Question, picture: Picture) -> None:
        self.picture, self.num_sites = picture, question.num_qubits
        self._question, self._depth = question, 0
        self._touched: set[int] = set()
        self._spare: np.ndarray | None = None
        self._maps: dict[Slot | tuple[Scatter, Sites], LocalMap] = {}
        self.values = _start(question.state, picture, question.noise)
        layout = question.layout
        self.weakest_noise, self.may_cycle = question.noise.weakest, may_cycle(layout)
        self.bound = 1.0 if self.may_cycle or question.terms else None
        if is_projecting(layout) and question.noise.depolarizing is not None:
            self.least_eigenvalue = 0.0
        weights, sites = letters_on_sites(question, picture), np.arange(self.num_sites)
        self._weights = np.array(
            [weights[own.codes(len(sites)), sites] for own in question.read_outs]
        )
        self._entries = _single_entries(self._weights)
        if isinstance(layout, Scatter):
            self.window = max(64, self.num_sites**2)
        else:
            self.window = (48 if self.may_cycle else 16) * len(layout.steps)

    def step(self) -> None:
        layout = self._question.layout
        if isinstance(layout, Scatter):
            self._apply_one_of(layout, layout.supports(), self.values)
            return
        for slot in layout.steps[self._depth % len(layout.steps)]:
            if isinstance(slot, ScatterSlot):
                one_gate = partial(self._apply_one_of, slot.scatter, slot.supports())
                self.values = after_scatter(self.values, slot.scatter, slot.point, one_gate)
            else:
                is_first = self._touched.isdisjoint(slot.sites) and not self._depth
                opening = opening_map(slot, self._question.noise) if is_first else None
                self._add(opening or self._map(slot), slot.sites, self.values, keep=0.0, chance=1.0)
            self._touched.update(slot.sites)
        self._depth += 1

    def observe(self, f: np.ndarray) -> np.ndarray:
        if self._entries is not None:
            return f[self._entries[0]] * self._entries[1]
        tensor = f.reshape((self.picture.size,) * self.num_sites)
        return np.array([_contract(tensor, weights[::-1]) for weights in self._weights])

    def _map(self, slot: Slot) -> LocalMap:
        if slot not in self._maps:
            self._maps[slot] = slot_map(slot, self.picture, self._question.noise)
        return self._maps[slot]

    def _apply_one_of(
        self, scatter: Scatter, places: list[Sites], values: np.ndarray
    ) -> np.ndarray:
        """Put a random gate on one of the places, chosen uniformly."""
        self.values = values
        out = np.zeros_like(values) if self._spare is None else self._spare
        for count, sites in enumerate(places):
            if (scatter, sites) not in self._maps:
                local = scattered_map(scatter, sites, self.picture, self._question.noise)
                self._maps[scatter, sites] = local
            local = self._maps[scatter, sites]
            self._add(local, sites, out, keep=float(count > 0), chance=1 / len(places))
        self.values, self._spare = out, values
        return out

    def _add(
        self, gate: LocalMap, sites: Sites, out: np.ndarray, keep: float, chance: float
    ) -> None:
        others = [site for site in range(self.num_sites) if site not in sites]
        inner = int(math.log(128, self.picture.size))  # a block of slots stays in the fastest cache
        low, high, own = map(self._offsets, (others[:inner], others[inner:], sites))
        if gate.wide:
            strings = np.add.outer(own, np.add.outer(high, low).ravel())
            out[strings] = keep * out[strings] + chance * gate.apply(self.values[strings])
            return
        parts = [high[part] for part in balanced_parts(np.full(len(high), len(low) * len(own)))]
        (bounds, sources, shares), spread = gate.compressed
        local = low, own, (bounds, sources, chance * shares), spread
        run_parts(
            lambda part: kernels.string_step(self.values, out, keep, _FLOOR, parts[part], *local),
            len(parts),
        )

    def _offsets(self, sites: Sequence[int]) -> np.ndarray:
        """Return the index of each substring on ``sites``; the first site is its lowest digit."""
        size, offsets = self.picture.size, np.zeros(1, dtype=np.int64)
        for site in sites:
            offsets = np.add.outer(np.arange(size) * size**site, offsets).ravel()
        return offsets


def _start(state: SizedState, picture: Picture, noise: Noise) -> np.ndarray:
    if isinstance(state, SiteBySite):
        sites = site_values(state, picture, noise)
        return reduce(lambda low, site: np.outer(site, low).ravel(), sites).real.copy()
    if state.is_symmetric:
        space = CountSpace(state.num_sites, picture.size)
        return (on_counts(state, picture, space) / SCALE)[space.index_of_strings]
    return vector_on_strings(state.vector(), state.num_sites, picture).real.copy()


def _single_entries(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """If each read-out of ``[read-out, site, species]`` is one string, return them with factors."""
    if np.count_nonzero(weights, axis=2).max() > 1:
        return None
    places = weights.shape[2] ** np.arange(weights.shape[1])
    return np.abs(weights).argmax(axis=2) @ places, weights.sum(axis=2).prod(axis=1)


def _contract(tensor: np.ndarray, axis_weights: np.ndarray) -> float:
    """Sum over each axis with its weights, reading only the strings that count."""
    trimmed = [np.trim_zeros(weights, "b") for weights in axis_weights]
    tensor = tensor[tuple(slice(len(weights)) for weights in trimmed)]
    for weights in trimmed:
        tensor = np.einsum("s,s...", weights, tensor)
    return float(tensor)
