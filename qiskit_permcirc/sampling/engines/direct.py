"""A statevector whose amplitudes we move ourselves, with no circuit objects."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ...ensembles.drawing import draw_many, is_of_one_kind
from ...ensembles.groups import is_affine, least_group
from ...ensembles.layouts import widest
from ...reduced import Reducer
from ...states.base import SizedState
from ...support.memory import require_memory
from ...support.refusals import Refusal
from ...support.seeds import Purpose, stream
from ..sample import Draw, Request, Sample
from ..work import Batch
from .base import Engine, Observer, Sampler, require_matrices, seconds_to_observe

_BATCH_ENTRIES = 2**16


class DirectEngine(Engine):
    """Any state and any gates, without noise."""

    name = "direct"

    def accept(self, request: Request) -> Request:
        n = request.question.num_qubits
        if request.question.noise:
            raise Refusal("engine='direct' holds a pure state, and takes no noise")
        require_memory(80 << n, f"simulating a statevector of {n} qubits", "lower num_qubits")
        require_matrices(request)
        return request

    def seconds(self, request: Request) -> float:
        question, layout = request.question, request.question.layout
        per_gate = 0 if is_affine(layout) else 1e-10 if least_group(layout).maps_basis else 1e-9
        per_gate = 3e-9 if layout.monitors else per_gate
        per_amplitude = 5e-9 + per_gate * layout.gates_until(question.points)
        return 2.0**question.num_qubits * per_amplitude + seconds_to_observe(request)

    def method(self, request: Request) -> str:
        return "direct statevector"

    @contextmanager
    def sampler(self, request: Request, is_worker: bool) -> Iterator[Sampler]:
        from .amplitudes import evolve_and_measure

        state, observe = request.question.state, Observer(request)
        fixed = None if state.is_random else _narrowed(state)

        def compute(draw: Draw) -> Sample:
            start = _narrowed(draw.state) if fixed is None else fixed
            rng, threads = (
                stream(request.seed, draw.number, Purpose.OUTCOMES),
                1 if is_worker else 64,
            )
            return observe(evolve_and_measure(start, draw.gates, draw.stops, threads, rng))

        yield compute

    def run(
        self, request: Request, numbers: Sequence[int], is_worker: bool = False
    ) -> Iterator[Batch]:
        """Small states go many at a time, since Python would cost more than they do."""
        question, layout = request.question, request.question.layout
        size = _BATCH_ENTRIES // (2**layout.num_qubits + int(layout.gates_until(question.points)))
        is_narrow = (
            is_of_one_kind(layout) and least_group(layout).maps_basis and widest(layout) <= 3
        )
        if size < 8 or request.alphas or not is_narrow:
            yield from super().run(request, numbers, is_worker)
            return
        reducer = Reducer(question.num_qubits, question.subsystems.qubits)
        for first in range(0, len(numbers), size):
            batch = numbers[first : first + size]
            yield Batch(batch, _together(request, batch, reducer))


def _together(request: Request, numbers: Sequence[int], reducer: Reducer) -> Sample:
    from .amplitudes import evolve_many

    question = request.question
    gates, done = draw_many(question.layout, question.points, request.seed, numbers)
    states = map(request.state, numbers) if question.state.is_random else [question.state]
    vectors = np.array([_narrowed(state) for state in states])
    purity, ipr = np.empty((2, len(numbers), *request.shapes()[0]))
    for point in np.argsort(question.points.values):
        vectors = evolve_many(vectors, gates.tables, np.column_stack([done, gates.stops[:, point]]))
        done = gates.stops[:, point]
        purity[:, point], ipr[:, point] = reducer.of_many(vectors)
    return Sample.without_entropies(purity, ipr)


def _narrowed(state: SizedState) -> np.ndarray:
    """Permutations keep a real state real, which halves the memory and quarters the arithmetic."""
    vector = state.vector()
    return np.ascontiguousarray(vector if vector.imag.any() else vector.real)
