"""One sampling job: everything a worker needs to compute any of its samples."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..circuits.drawn import DrawnGates
from ..circuits.ensembles import draw_gates
from ..question import Question
from ..reduced import Reducer
from ..states.base import SizedState
from ..states.kinds import Product
from ..support.seeds import Purpose, stream

Evolve = Callable[[SizedState, DrawnGates, list[int]], Iterator[np.ndarray]]


@dataclass(frozen=True)
class Task:
    """A sample is an array ``[quantity, point, subsystem]``.

    Its quantities are the purity and each α's entropy, then the inverse participation ratio and
    each α's participation entropy, then each α's participation entropy of the whole state.
    """

    question: Question
    engine: str
    p: float
    alphas: tuple[float, ...]
    trajectories: int
    seed: int

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of one sample."""
        question = self.question
        return 2 + 3 * len(self.alphas), len(question.points.values), len(question.subsystems.sizes)

    def run(
        self, indices: Iterable[int], single_threaded: bool = False
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each index with its sample, which depends on nothing but the task and the index."""
        question = self.question
        compute = (
            self._by_trajectories
            if self.engine == "trajectory"
            else self._by_states(single_threaded)
        )
        for index in indices:
            state = question.state
            if state.is_random:
                state = state.draw(stream(self.seed, index, Purpose.STATE))
            gates = draw_gates(question.ensemble, question.points, self.seed, index)
            stops = sorted(set(gates.stops.tolist()))
            yield index, compute(state, gates, stops, index)[:, np.searchsorted(stops, gates.stops)]

    def _by_trajectories(
        self, state: SizedState, gates: DrawnGates, stops: list[int], index: int
    ) -> np.ndarray:
        from . import trajectory

        assert isinstance(state, Product)
        rng = stream(self.seed, index, Purpose.TRAJECTORIES)
        qubits = self.question.subsystems.qubits
        return trajectory.estimate(state.sites, gates, stops, qubits, self.trajectories, rng)

    def _by_states(self, single_threaded: bool) -> Callable[..., np.ndarray]:
        n = self.question.ensemble.num_qubits
        parts = Reducer(n, self.question.subsystems.qubits, self.alphas)
        whole = Reducer(n, [range(n)], self.alphas)
        evolve = self._evolver(single_threaded)

        def observe(state: np.ndarray) -> np.ndarray:
            rows = [parts.entanglement(state), parts.participation(state)]
            if self.alphas:
                rows.append(whole.participation(state)[1:].repeat(rows[0].shape[1], axis=1))
            return np.concatenate(rows)

        def compute(state: SizedState, gates: DrawnGates, stops: list[int], _: int) -> np.ndarray:
            return np.stack([observe(evolved) for evolved in evolve(state, gates, stops)], axis=1)

        return compute

    def _evolver(self, single_threaded: bool) -> Evolve:
        # Each engine is imported when it is used: one loads Aer, and the other Numba.
        if self.engine == "aer":
            from .aer import AerEngine

            ensemble = self.question.ensemble
            return AerEngine(ensemble.num_qubits, ensemble.k, self.p, single_threaded).evolve
        from . import direct

        fixed: Any = None if self.question.state.is_random else _narrowed(self.question.state)
        return lambda state, *rest: direct.evolve(
            _narrowed(state) if fixed is None else fixed, *rest
        )


def _narrowed(state: SizedState) -> np.ndarray:
    """Permutations keep a real state real, which halves the memory and quarters the arithmetic."""
    vector = state.vector()
    return np.ascontiguousarray(vector if vector.imag.any() else vector.real)
