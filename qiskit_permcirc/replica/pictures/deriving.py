"""A picture for any gates, derived from their means.

A site of two copies has 16 weights that could be read. They are written in one of two *frames*:
pairs of Paulis, or index tuples. A species is a set of a frame's elements that no read-out tells
apart, however far it is run backwards through the gates. The problem is exact on those species.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from ...gates.means import Stage
from ...gates.shared import SharedDraw
from ...read_outs import COLLISION, NUM_LETTERS, letter_weights
from .base import Picture
from .local_maps import LocalMap
from .stages import ComplexMap, pulled_back, restricted
from .steps import Step

_ALIKE = 1e-13  # relative; rounding that passes it only splits a species that need not be split
_COST_OF_SIGNS = 1.5  # a picture that cannot cancel may have this many times the species
_PAIRED_TUPLES = [0b0000, 0b0011, 0b0110, 0b1001, 0b1100, 0b1111]


@dataclass(frozen=True, eq=False)
class DerivedPicture(Picture):
    """Its ``means @ duals`` is the identity.

    Attributes:
        is_positive: Whether f is at or above zero for every state.
    """

    means: np.ndarray
    duals: np.ndarray
    is_positive: bool
    steps: frozenset[Step]
    _maps: dict[Step, LocalMap] = field(default_factory=dict, init=False)

    @property
    def basis(self) -> np.ndarray:
        return self.means

    @cached_property
    def may_cancel(self) -> bool:
        return not self.is_positive or any(self.map_of(step).is_signed for step in self.steps)

    @cached_property
    def rescaled(self) -> "DerivedPicture":
        """The same picture in other units, so that every rounding error is another."""
        units = 1 + np.random.default_rng(0).random(self.size) / 1000
        means, duals = self.means * units[:, None], self.duals / units
        return replace(self, weights=self.weights / units, means=means, duals=duals)

    def map_of(self, step: Step) -> LocalMap:
        if step not in self._maps and isinstance(step.gate, SharedDraw):
            inner, pairs = Step.of(step.gate.inner, step.p), letter_weights(2)[:16]
            self._maps[step] = restricted(inner.stages(2), inner.gate.k, pairs, pairs.conj().T / 4)
        if step not in self._maps:
            stages = step.stages(self.copies)
            self._maps[step] = restricted(stages, step.gate.k, self.means, self.duals)
        return self._maps[step]


@lru_cache(maxsize=16)
def derived_picture(steps: frozenset[Step], letters: frozenset[int], copies: int) -> DerivedPicture:
    """Return the smaller of the two frames' pictures, or the one that cannot cancel."""
    paulis, squares = letter_weights(copies)[: 4**copies], list(range(0, 16, 5))
    if any(isinstance(step.gate, SharedDraw) for step in steps):  # its map is on all four Paulis
        return _in_frame(paulis, squares, [], steps, frozenset(range(4)), copies)
    stages = [(stage, step.gate.k) for step in steps for stage in step.stages(copies)]
    in_paulis = _in_frame(paulis, squares, stages, steps, letters, copies)
    if COLLISION not in letters:  # no purity is asked, so errors are absolute
        return in_paulis
    in_tuples = _in_frame(np.eye(16), _PAIRED_TUPLES, stages, steps, letters, copies)
    if in_tuples.size > _COST_OF_SIGNS * in_paulis.size:
        return in_paulis
    try:
        for step in steps:
            in_tuples.map_of(step)
    except ComplexMap:
        return in_paulis
    if any(in_tuples.map_of(step).wide for step in steps):  # it cannot be seen to be real
        return in_paulis
    if in_paulis.size > _COST_OF_SIGNS * in_tuples.size:
        return in_tuples
    return min(in_tuples, in_paulis, key=lambda own: (own.may_cancel, own.size))


def _in_frame(
    frame: np.ndarray,
    positive: list[int],
    stages: Sequence[tuple[Stage, int]],
    steps: frozenset[Step],
    letters: frozenset[int],
    copies: int,
) -> DerivedPicture:
    """Split species until the stages tell no more apart. Random products stand for all of them."""
    inverse, rng = np.linalg.inv(frame), np.random.default_rng(0)
    wanted = letter_weights(copies)[sorted(letters)] @ inverse
    sets = _refined(np.zeros((0, len(frame)), bool), wanted)
    count = 0
    while count < len(sets) < len(frame):
        count = len(sets)
        for stage, k in stages:
            weights = (1 + rng.random((k, len(sets)))) @ sets @ frame
            seen = pulled_back(stage, weights, 1 + rng.random(weights.shape))
            sets = _refined(sets, seen @ inverse)
    sizes, weights = sets.sum(axis=1), np.zeros((NUM_LETTERS, len(sets)))
    weights[sorted(letters)] = (wanted @ sets.T).real
    is_positive = not np.delete(sets, positive if copies == 2 else [0], axis=1).any()
    means, duals = (
        np.real_if_close(sets @ frame / sizes[:, None]),
        np.real_if_close(inverse @ sets.T),
    )
    name = f"derived ({len(sets)} species)"
    return DerivedPicture(name, 2, copies, sizes, weights, means, duals, is_positive, steps)


def _refined(sets: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return ``[species, element]``, split so that each vector is constant on every species.

    Elements on which all have been zero belong to none.
    """
    scaled = vectors / np.maximum(np.abs(vectors).max(axis=1, keepdims=True), 1e-300)
    marks = np.vstack([sets, scaled]).T
    alike = np.abs(marks[:, None] - marks).max(axis=2) < _ALIKE
    firsts = np.where(np.abs(marks).max(axis=1) < _ALIKE, -1, alike.argmax(axis=1))
    return np.unique(firsts[firsts >= 0])[:, None] == firsts
