"""All-to-all circuits, on the species of the perturbed site and the counts of all the others."""

import numpy as np

from ...ensembles.groups import may_cycle
from ...ensembles.layouts import Scatter
from ...question import Question
from ...states.operators import Perturbed
from ...support.memory import require_memory
from ..chain import Chain
from ..counts.space import CountSpace
from ..gate_maps import placed_maps
from ..pictures import in_picture
from ..pictures.base import Picture
from ..pictures.local_maps import LocalMap
from ..plans import Plan, chain_plan
from ..sites import perturbed_values, probes_of


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover any gates on sites chosen at random."""
    layout, p = question.layout, question.noise.depolarizing
    if not isinstance(layout, Scatter) or layout.edges or p is None:
        return None
    if not isinstance(question.state, Perturbed):
        return None
    question, picture = in_picture(question)
    n, species = layout.num_qubits, picture.size
    states, tuples = species * CountSpace.count(n - 1, species), CountSpace.count(layout.k, species)
    rows = CountSpace.count(n - 1, species - 1)
    what = f"the {picture.name} picture of {n} sites, with {states:,} count vectors,"
    require_memory(48 * states + 16 * species**2 * rows * tuples, what, "use fewer qubits")
    per_step = 1e-5 * species**2 + 1e-9 * species * tuples * (states + 8 * species * rows)
    return chain_plan(
        "counts",
        question,
        picture,
        lambda: _Tagged(question, picture),
        0.2 + 1e-7 * states,
        per_step,
    )


class _Tagged(Chain):
    """Its values are ``[species of the perturbed site, count vector]``."""

    bound = 1.0

    def __init__(self, question: Question, picture: Picture) -> None:
        from ..counts.moves import Move, on_count_vectors  # loads Numba

        layout, state, species = question.layout, question.state, picture.size
        assert isinstance(layout, Scatter)
        assert isinstance(state, Perturbed)
        n, k, space = layout.num_qubits, layout.k, CountSpace(layout.num_qubits - 1, species)
        self.window, self.may_cycle = max(64, n), may_cycle(layout)
        self.weakest_noise = question.noise.weakest
        background, own = perturbed_values(state, picture)
        self.values = np.outer(own, space.tabulate(lambda counts: (background**counts).prod(1)))
        self._spare = np.empty_like(self.values)

        def move(local: LocalMap, width: int, chance: float) -> Move:
            made = Move(space, width, on_count_vectors(local, species, width))
            made.scale(chance)
            return made

        local = placed_maps(question, picture)[0][0][0][0].explicit
        self._moves = []
        if k < n:
            elsewhere = move(local, k, 1 - k / n)
            self._moves += [(elsewhere, tag, tag) for tag in range(species)]
        for before, after in np.ndindex(species, species):  # the tag is the gate's first site
            part = LocalMap(local.spread[after::species], local.gather[:, before::species])
            if (part.spread @ part.gather).count_nonzero():
                self._moves.append((move(part, k - 1, k / n), before, after))

        sites, self._weights = probes_of(question, picture)
        alone = space.index(np.eye(species, dtype=int)) if n > 1 else 0
        self._entries = np.where(
            sites[:, None] == state.site, space.size * np.arange(species), alone
        )

        self._bands = self._as_bands(k) if species == 2 else None
        self._used = None if self._bands is None else np.argwhere(self._bands.any(axis=3))

    def step(self) -> None:
        if self._bands is None or self._used is None:
            self._by_moves()
            return
        from .kernels import apply_bands

        apply_bands(self._bands, self._used, self.values, self._spare)
        self.values, self._spare = self._spare, self.values

    def _as_bands(self, k: int) -> np.ndarray:
        """With two species, a step moves one count by at most k. Return it as banded matrices.

        They are ``[tag after, tag before, band, count]``, found by stepping combs of counts.
        """
        start, width, counts = self.values, 2 * k + 1, np.arange(self.values.shape[1])
        bands = np.zeros((2, 2, width, len(counts)))
        for before, tooth in np.ndindex(2, width):
            self.values = np.outer(np.eye(2)[before], counts % width == tooth)
            self._by_moves()
            bands[:, before, (tooth - counts + k) % width, counts] = self.values
        self.values = start
        return bands * (np.abs(bands) > 1e-100)

    def _by_moves(self) -> None:
        self._spare.fill(1e-200)  # clear of subnormal numbers
        for move, before, after in self._moves:
            move.add(self.values[before], self._spare[after], slice(None))
        self.values, self._spare = self._spare, self.values

    def observe(self, f: np.ndarray) -> np.ndarray:
        return np.vecdot(f.ravel()[self._entries], self._weights)
