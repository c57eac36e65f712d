"""Operators that never grow: each gate moves them from site to site, or averages them away.

The function f is then the background, plus a *change* on any one site. That is exact at any size.
"""

import itertools
from functools import reduce

import numpy as np
import scipy

from ...ensembles.layouts import Scatter, Schedule, Sites
from ...question import Question
from ...states.operators import Perturbed
from ..chain import Chain
from ..gate_maps import placed_maps
from ..pictures import in_picture
from ..pictures.local_maps import LocalMap
from ..plans import Answer, Plan, chain_plan
from ..sites import perturbed_values, probes_of

_ROUNDING = 1e-13


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover any layout whose gates keep the background, and never turn one change into two."""
    state, layout = question.state, question.layout
    if not isinstance(state, Perturbed) or (isinstance(layout, Schedule) and layout.scatters):
        return None
    question, picture = in_picture(question)
    background, own = perturbed_values(state, picture)
    sites, read = probes_of(question, picture)
    change, constant = own - own[0] * background, own[0] * read @ background
    means = np.tile(constant, (len(question.points.values), 1))
    unchanged = Plan(0.0, lambda: Answer.of_means(means, "closed form"))
    if not own.any():  # no read-out, run backwards, ever meets the perturbation
        return unchanged
    steps = placed_maps(question, picture)
    maps = {local: len(where) for step in steps for layer in step for local, where in layer}
    species, found = np.flatnonzero(change), dict[LocalMap, np.ndarray]()
    for _ in range(picture.size):  # each round may meet more species
        for local, k in maps.items():
            if (moves := _moves(local, k, background, species)) is None:
                return None
            found[local] = moves
        reached = np.flatnonzero(sum(own.any(axis=(0, 2, 3)) for own in found.values()))
        if np.isin(reached, species).all():
            break
        species = np.union1d(species, reached)
    if not len(species):
        return unchanged

    def build() -> Chain:
        blocks = {local: moves[:, species] for local, moves in found.items()}
        if isinstance(layout, Scatter) and len(steps[0][0]) < layout.num_supports:
            rows, start, matrices = (
                1 * (sites != state.site),
                0,
                [_all_to_all(layout, *blocks.values())],
            )
        else:
            rows, start = sites, state.site
            matrices = [
                _step(step, blocks, state.num_sites, len(species), isinstance(layout, Scatter))
                for step in steps
            ]
        values = np.zeros((matrices[0].shape[0] // len(species), len(species)))
        values[start] = change[species]
        return _Changes(values, matrices, rows, read[:, species], constant)

    return chain_plan("single sites", question, picture, build, 0.01, 1e-5 + 2e-8 * len(sites))


class _Changes(Chain):
    """Its values are ``[site, species]``, flat. All-to-all, the sites but one share a row."""

    bound, may_cycle = 1.0, True

    def __init__(
        self,
        values: np.ndarray,
        matrices: "list[scipy.sparse.csr_array]",
        rows: np.ndarray,
        weights: np.ndarray,
        constant: np.ndarray,
    ) -> None:
        self.values, self.window = values.ravel(), 48 * len(matrices)
        self._matrices, self._weights, self._constant = itertools.cycle(matrices), weights, constant
        self._entries = np.arange(values.size).reshape(values.shape)[rows]

    def step(self) -> None:
        self.values = next(self._matrices) @ self.values + 1e-200  # clear of subnormal numbers

    def observe(self, f: np.ndarray) -> np.ndarray:
        return self._constant + np.vecdot(f[self._entries], self._weights)


def _moves(
    local: LocalMap, k: int, background: np.ndarray, species: np.ndarray
) -> np.ndarray | None:
    """Return ``[site, any species, site, given species]``: where a gate takes each change."""
    size = len(background)

    def changed(site: int, vector: np.ndarray) -> np.ndarray:
        return reduce(np.kron, [vector if j == site else background for j in reversed(range(k))])

    units = np.array([[changed(site, unit) for unit in np.eye(size)] for site in range(k)])
    before = np.vstack([changed(0, background), *units[:, species]]).T
    after = local.apply(before)
    # The background is 1 at the identity, so a change shows alone where all else is the identity.
    moves = after[np.outer(size ** np.arange(k), np.arange(size)), 1:]
    moves[:, 0] = 0
    rebuilt = np.column_stack([before[:, 0], np.tensordot(units, moves, ([0, 1], [0, 1]))])
    if np.abs(after - rebuilt).max() > _ROUNDING:
        return None
    return (moves * (np.abs(moves) > _ROUNDING)).reshape(k, size, k, len(species))


def _step(
    layers: list[list[tuple[LocalMap, Sites]]],
    blocks: dict[LocalMap, np.ndarray],
    num_sites: int,
    count: int,
    is_one_gate: bool,
) -> "scipy.sparse.csr_array":
    """Return the matrix of some layers, or of one gate that is picked from a layer at random."""
    total = scipy.sparse.eye_array(num_sites * count, format="csr")
    for layer in layers:
        entries = []
        for local, sites in layer:
            at = np.add.outer(count * np.array(sites), np.arange(count)).ravel()
            moved = blocks[local].reshape(len(at), -1) - np.eye(len(at))
            entries.append([moved.ravel(), np.repeat(at, len(at)), np.tile(at, len(at))])
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        chance = 1 / len(layer) if is_one_gate else 1
        total += scipy.sparse.csr_array((chance * values, (rows, columns)), total.shape) @ total
    return total


def _all_to_all(layout: Scatter, block: np.ndarray) -> "scipy.sparse.csr_array":
    """Return the step on the perturbed site's change, and on that of any other site."""
    n, k, kept = layout.num_qubits, layout.k, np.eye(block.shape[1])
    stays, arrives = block[0, :, 0] - kept, block[0, :, 1:].sum(axis=1)
    sources = np.array([[0, n - 1], [1, n - 2]]) / max(n - 1, 1)
    moved = np.kron(np.eye(2), stays) + np.kron(sources, arrives)
    return scipy.sparse.csr_array(np.eye(len(moved)) + k / n * moved)
