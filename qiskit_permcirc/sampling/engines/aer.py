"""Aer's statevector, or its density matrix under noise."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from ...ensembles.layouts import widest
from ...support.memory import require_memory
from ...support.refusals import Refusal
from ...support.seeds import Purpose, stream
from ..sample import Draw, Request, Sample
from .base import Engine, Observer, Sampler, require_matrices, seconds_to_observe

_MAX_TABLE = 6  # qubits; Aer has no permutation gate, and would need the dense matrix
_MAX_NOISY_GATE = 4  # qubits; Aer holds the channel as 4^k Pauli terms
_LONG_RUN = 1.5  # seconds


class AerEngine(Engine):
    """Any state and any gates, with or without noise."""

    name = "aer"

    def accept(self, request: Request) -> Request:
        question, n = request.question, request.question.num_qubits
        if question.noise and any(own.k > _MAX_NOISY_GATE for own in question.layout.gate_sets):
            raise Refusal(f"noise on Aer needs k ≤ {_MAX_NOISY_GATE}", "lower k")
        require_memory(
            96 << (2 * n if question.noise else n),
            f"simulating a {self._held(request)} of {n} qubits",
            "lower num_qubits",
        )
        require_matrices(request)
        return request

    def stand_in(self, request: Request) -> str | None:
        layout = request.question.layout
        is_tables = any(own.least_group.maps_basis for own in layout.gate_sets) or layout.fixed
        return (
            "direct"
            if is_tables and widest(layout) > _MAX_TABLE and not request.question.noise
            else None
        )

    def seconds(self, request: Request) -> float:
        return 1e-3 + self._seconds_in_aer(request) + seconds_to_observe(request)

    def strays(self, request: Request) -> bool:
        """Aer draws outcomes in its own way, so it agrees with the others only in distribution."""
        return bool(request.question.layout.monitors)

    def method(self, request: Request) -> str:
        return f"Aer {self._held(request)}"

    @contextmanager
    def sampler(self, request: Request, is_worker: bool) -> Iterator[Sampler]:
        from .aer_runs import Evolver, InAnotherProcess, Simulator

        question, observe = request.question, Observer(request)
        p, widths = question.noise.depolarizing or 0.0, {own.k for own in question.layout.gate_sets}
        is_long = not is_worker and self._seconds_in_aer(request) > _LONG_RUN
        with closing((InAnotherProcess if is_long else Simulator)(p, widths, is_worker)) as aer:
            evolver = Evolver(aer, question.num_qubits, is_mixed=bool(p))

            def compute(draw: Draw) -> Sample:
                rng = stream(request.seed, draw.number, Purpose.OUTCOMES)
                return observe(evolver.evolve(draw.state, draw.gates, draw.stops, rng))

            yield compute

    def _seconds_in_aer(self, request: Request) -> float:
        question = request.question
        entries = 2.0 ** (question.num_qubits * (2 if question.noise else 1))
        gates = question.layout.gates_until(question.points) + question.num_qubits
        per_gate = 6e-5 + 1e-9 * entries * 2 ** widest(question.layout) * (
            8 if question.noise else 1
        )
        return gates * per_gate + 1e-7 * entries

    def _held(self, request: Request) -> str:
        return "density matrix" if request.question.noise else "statevector"
