"""Damage on lines and rings, exactly: the chance that a run of sites holds any damage.

Suppose that each gate turns any damage on its two sites into one of q² − 1 patterns at random. A
gate that crosses one end of a run then moves that end by one site, and the runs form a closed set.
"""

import itertools

import numpy as np

from ...ensembles.layouts import Scatter, Schedule, Sites
from ...question import Question
from ...states.operators import Perturbed
from ...support.memory import require_memory
from ..chain import Chain
from ..gate_maps import placed_maps
from ..pictures import in_picture
from ..pictures.local_maps import LocalMap
from ..plans import Plan, chain_plan
from ..sites import perturbed_values, probes_of

_PATTERNS = (2, 4)  # q: a flipped bit has 2 patterns on a site, and a Pauli has 4


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover noiseless gates on neighbouring pairs, if they treat the perturbation as damage."""
    state, layout, n = question.state, question.layout, question.num_qubits
    if not isinstance(state, Perturbed) or question.copies != 2 or not question.is_unitary or n < 3:
        return None
    if layout.scatters if isinstance(layout, Schedule) else not layout.edges:
        return None
    slots = layout.slots if isinstance(layout, Schedule) else ()
    if any(
        _bond(sites, n) is None for sites in [slot.sites for slot in slots] or layout.supports()
    ):
        return None
    question, picture = in_picture(question)
    steps, (sound, damaged) = placed_maps(question, picture), perturbed_values(state, picture)
    maps = {local for step in steps for layer in step for local, _ in layer}
    q = next((q for q in _PATTERNS if all(_spreads(own, sound, damaged, q) for own in maps)), None)
    if q is None:
        return None
    require_memory(32 * n * n, f"the runs of {n} sites", "use fewer qubits")

    def chances(layer: list[tuple[LocalMap, Sites]]) -> np.ndarray:
        gates = np.bincount([_bond(sites, n) or 0 for _, sites in layer], minlength=n)
        return gates / (len(layer) if isinstance(layout, Scatter) else 1)

    def build() -> Chain:
        sites, weights = probes_of(question, picture)
        bonds = [list(map(chances, step)) for step in steps]
        return _Runs(question, bonds, q, sites, weights @ sound, weights @ damaged)

    per_step = max(map(len, steps)) * (1e-5 + 2e-9 * n * n)
    return chain_plan("runs of sites", question, picture, build, 0.2, per_step)


class _Runs(Chain):
    """Its values are ``[first site, length]``. An open line is a ring with one idle bond."""

    bound = 1.0

    def __init__(
        self,
        question: Question,
        steps: list[list[np.ndarray]],
        q: int,
        sites: np.ndarray,
        if_sound: np.ndarray,
        if_damaged: np.ndarray,
    ) -> None:
        assert isinstance(question.state, Perturbed)
        n, self._is_layered = question.num_qubits, isinstance(question.layout, Schedule)
        self.values = 1.0 * ((question.state.site - np.arange(n))[:, None] % n < np.arange(n + 1))
        self._spare, self._steps, self._q = self.values.copy(), itertools.cycle(steps), q
        self._sites, self._if_sound, self._if_damaged = sites, if_sound, if_damaged
        self.window = 16 * (len(steps) if self._is_layered else n)

    def step(self) -> None:
        from .kernels import move_ends  # loads Numba

        for bonds in next(self._steps):
            # In a layer the two ends move in turn. A single gate meets only one of them.
            for left, right in [(1, 0), (0, 1)] if self._is_layered else [(1, 1)]:
                move_ends(
                    self.values, self._spare, left * bonds, np.tile(right * bonds, 2), self._q
                )
                self.values, self._spare = self._spare, self.values

    def observe(self, f: np.ndarray) -> np.ndarray:
        return self._if_sound + f[self._sites, 1] * (self._if_damaged - self._if_sound)


def _bond(sites: Sites, num_sites: int) -> int | None:
    """Return the right-hand site of a pair of neighbours on a ring."""
    pairs = [sites, sites[::-1]] if len(sites) == 2 else []
    return next((right for left, right in pairs if (left + 1) % num_sites == right), None)


def _spreads(local: LocalMap, sound: np.ndarray, damaged: np.ndarray, q: int) -> bool:
    pairs = np.array([np.kron(*pair) for pair in itertools.product([sound, damaged], repeat=2)])
    mixed = np.array([0, 1, 1, q - 1]) @ pairs / (q + 1)
    return bool(np.abs(local.apply(pairs.T).T - [pairs[0], mixed, mixed, mixed]).max() < 1e-13)
