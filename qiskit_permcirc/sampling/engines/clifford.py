"""Clifford gates, such as two-qubit permutations, need no statevector."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

import numpy as np
from qiskit.quantum_info import Clifford

from ...clifford.products import ProductObserver
from ...clifford.starts import Start, start_of, tableau_of
from ...ensembles.groups import least_group
from ...ensembles.layouts import Schedule, widest
from ...ensembles.merging import with_cliffords
from ...reduced import Entropies
from ...states.base import SizedState
from ...support.memory import require_memory
from ...support.refusals import Refusal
from ..sample import Draw, Request, Sample
from .base import Engine, Sampler

_UNDERFLOW_BITS = 900
_WIDEST_TABLEAU = 20_000  # qubits, which take 200 MB


class CliffordEngine(Engine):
    """Product and stabilizer states under Clifford gates, at any width."""

    name = "clifford"

    def accept(self, request: Request) -> Request:
        question, layout = request.question, request.question.layout
        for gates in layout.gate_sets:
            if not gates.is_clifford:
                raise Refusal(
                    "engine='clifford' needs Clifford gates, such as permutations with k ≤ 2; "
                    f"'{gates.label}' with k={gates.k} is not"
                )
            if question.noise and gates.k > 2:
                raise Refusal("engine='clifford' takes noise only after gates with k ≤ 2")
        try:
            if isinstance(layout, Schedule):
                question = replace(question, layout=with_cliffords(layout))
            request = replace(request, question=question)
            start = _start(request, request.state(0))
        except Refusal as refusal:
            raise type(refusal)(f"engine='clifford' does not fit: {refusal.cause}") from None
        if not _by_ranks(request, start):
            if layout.monitors:
                raise Refusal(
                    "engine='clifford' takes measurements only from a stabilizer state, and "
                    "without noise"
                )
            _product_observer(request, start)
            return request
        n = question.num_qubits
        require_memory(n * n, f"the stabilizers of {n} qubits", "lower num_qubits")
        if max(min(size, n - size) for size in question.subsystems.sizes) > _UNDERFLOW_BITS:
            # No double holds such a purity, so its logarithm is kept too.
            return replace(request, alphas=tuple(dict.fromkeys((*request.alphas, 2.0))))
        return request

    def seconds(self, request: Request) -> float:
        question, start = request.question, _start(request, request.state(0))
        n, gates = question.num_qubits, question.layout.gates_until(question.points)
        k = widest(question.layout)
        gates *= 1 if k <= 2 else 50 * k * k  # a wide Clifford gate is drawn as many small ones
        chains = len(question.subsystems.listed or [0])
        if _by_ranks(request, start):
            per_gate = 1e-7 + 2e-9 * n * sum(own.rate for own in question.layout.monitors)
            return 2e-4 + per_gate * gates + len(question.points.values) * chains * 3e-12 * n**3
        factors = n + (2 * gates if question.noise else 0)
        each = 5e-4 * chains + 2e-7 * gates + factors * _product_observer(request, start).seconds
        side = max(min(size, n - size) for size in question.subsystems.sizes)
        return len(question.points.values) * (each + 2e-10 * 8**side * bool(request.alphas))

    def strays(self, request: Request) -> bool:
        """Orders below 1 feel eigenvalues that a density matrix loses to rounding."""
        by_ranks = _by_ranks(request, _start(request, request.state(0)))
        return min(request.alphas, default=1) < 1 and not by_ranks

    def method(self, request: Request) -> str:
        by_ranks = _by_ranks(request, _start(request, request.state(0)))
        return "Clifford, stabilizer ranks" if by_ranks else "Clifford, Pauli sums"

    @contextmanager
    def sampler(self, request: Request, is_worker: bool) -> Iterator[Sampler]:
        from ...clifford.stabilizers import RankObserver, advance, columns_of, identity_tableau

        question, fixed = request.question, _start(request, request.state(0))
        p = question.noise.depolarizing or 0.0

        def start_of_draw(draw: Draw) -> Start | Clifford:
            return _start(request, draw.state) if question.state.is_random else fixed

        def by_ranks(draw: Draw) -> Iterator[Entropies]:
            columns = columns_of(start_of_draw(draw)) if initial is None else initial.copy()
            owners, gates = draw.gates.cliffords
            for done, stop in pairwise([0, *np.searchsorted(owners, draw.stops)]):
                advance(columns, gates.part(done, stop))
                yield ranks(columns)

        def by_tableau(draw: Draw) -> Iterator[Entropies]:
            start, tableau = start_of_draw(draw), identity_tableau(question.num_qubits)
            owners, gates = draw.gates.cliffords
            advance(tableau, start.gates)
            for done, stop in pairwise([0, *np.searchsorted(owners, draw.stops)]):
                advance(tableau, gates.part(done, stop))
                yield sums(start, gates.part(0, 0), np.ones(0), is_worker, tableau)

        def by_sums(draw: Draw) -> Iterator[Entropies]:
            start = start_of_draw(draw)
            owners, parts = draw.gates.cliffords
            gates, before = start.gates.then(parts), len(start.gates.widths)
            is_random = np.array([recipe.is_random for recipe in draw.gates.recipes], bool)
            kept = 1 - p * is_random[draw.gates.recipe_of[owners]]
            damping = np.concatenate([np.ones(before), kept])
            for stop in before + np.searchsorted(owners, draw.stops):
                yield sums(start, gates.part(0, stop), damping[:stop], is_worker)

        if _by_ranks(request, fixed):
            initial = None if question.state.is_random else columns_of(fixed)
            ranks, observe = RankObserver(_marginals(request), len(request.alphas)), by_ranks
        else:
            sums = _product_observer(request, fixed)
            observe = by_tableau if _is_tableau_cheaper(request) else by_sums
        count = len(question.subsystems.sizes)
        yield lambda draw: Sample.of_points([_sample(found, count) for found in observe(draw)])

    def notes(self, request: Request, draws: Sample) -> list[str]:
        names = ("ipr", "participation", "total_participation")
        unknown = [name for name in names if np.isnan(getattr(draws, name)).any()]
        if not unknown:
            return []
        return [
            f"some values of {' and '.join(unknown)} are NaN: without a statevector, the marginal "
            "of so many qubits is out of reach. Purities and entropies are complete"
        ]


def _start(request: Request, state: SizedState) -> Start | Clifford:
    tableau = tableau_of(state)
    return start_of(state) if tableau is None or request.question.noise else tableau


def _by_ranks(request: Request, start: Start | Clifford) -> bool:
    return not request.question.noise and (isinstance(start, Clifford) or start.is_stabilizer)


def _is_tableau_cheaper(request: Request) -> bool:
    """Whether following every Pauli once beats running a few back from each point.

    Under noise it cannot serve, since each gate is then a factor of its own.
    """
    question, n = request.question, request.question.num_qubits
    looks = len(question.points.values) * len(question.subsystems.listed or [0])
    return not question.noise and n <= min(_WIDEST_TABLEAU, 200 * (looks - 1))


def _marginals(request: Request) -> list[Sequence[int]]:
    """Return the subsystems, and last the whole state if its participation entropy is wanted."""
    whole = [range(request.question.num_qubits)] if request.alphas else []
    return [*request.question.subsystems.qubits, *whole]


def _product_observer(request: Request, start: Start) -> ProductObserver:
    question = request.question
    return ProductObserver(
        question.num_qubits,
        question.subsystems.qubits,
        _marginals(request),
        request.alphas,
        is_pure=not question.noise,
        keeps_basis=start.keeps_basis and least_group(question.layout).maps_basis,
    )


def _sample(found: Entropies, count: int) -> Sample:
    parts = (values[..., :count] for values in found)
    return Sample._make([*parts, found.participation[:, -1]])
