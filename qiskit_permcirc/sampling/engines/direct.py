"""A statevector whose amplitudes we move ourselves, with no circuit objects."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...circuits.groups import gate_kind, is_affine
from ...states.base import SizedState
from ...support.memory import require_memory
from ...support.refusals import Refusal
from ..sample import Draw, Request, Sample
from .base import Engine, Observer, Sampler, seconds_to_observe


class DirectEngine(Engine):
    """Any state and any gates, without noise."""

    name = "direct"

    def accept(self, request: Request) -> Request:
        n = request.question.num_qubits
        if request.question.noise:
            raise Refusal("engine='direct' holds a pure state; leave out noise")
        require_memory(80 << n, f"simulating a statevector of {n} qubits", "lower num_qubits")
        return request

    def seconds(self, request: Request) -> float:
        question, layout = request.question, request.question.layout
        per_gate = 0 if is_affine(layout) else 2e-9 if gate_kind(layout) == "haar" else 2e-10
        per_amplitude = 2e-8 + per_gate * layout.gates_until(question.points)
        return 2.0**question.num_qubits * per_amplitude + seconds_to_observe(request)

    def method(self, request: Request) -> str:
        return "direct statevector"

    @contextmanager
    def sampler(self, request: Request, is_worker: bool) -> Iterator[Sampler]:
        from .amplitudes import evolve

        state, observe = request.question.state, Observer(request)
        fixed = None if state.is_random else _narrowed(state)

        def compute(draw: Draw) -> Sample:
            start = _narrowed(draw.state) if fixed is None else fixed
            return observe(evolve(start, draw.gates, draw.stops))

        yield compute


def _narrowed(state: SizedState) -> np.ndarray:
    """Permutations keep a real state real, which halves the memory and quarters the arithmetic."""
    vector = state.vector()
    return np.ascontiguousarray(vector if vector.imag.any() else vector.real)
