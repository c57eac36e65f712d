"""Gates that map basis states to basis states keep the number of non-zero amplitudes."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from ...ensembles.drawn import Tables
from ...ensembles.groups import least_group
from ...ensembles.layouts import widest
from ...sparse.strings import Strings, count_of, strings_of
from ...states.base import participation_of
from ...support.memory import require_memory
from ...support.refusals import Refusal
from ..sample import Draw, Request, Sample
from .base import Engine, Sampler

_WORDS = 16  # of strings that go through the gates together


class SparseEngine(Engine):
    """GHZ, Dicke and subset states, at any width."""

    name = "sparse"

    def accept(self, request: Request) -> Request:
        question = request.question
        if not (question.is_unitary and least_group(question.layout).maps_basis):
            raise Refusal(
                "engine='sparse' needs gates that map basis states to basis states, no noise and "
                "no measurements"
            )
        count, n = count_of(request.state(0)), question.num_qubits
        size = (count + 64) * (n // 2 + 400) + 64 * _WORDS * n
        require_memory(size, f"{count:,} strings of {n} qubits", "lower num_qubits")
        return request

    def seconds(self, request: Request) -> float:
        question, layout = request.question, request.question.layout
        count, gates = count_of(request.state(0)), layout.gates_until(question.points)
        is_sliced = not least_group(layout).has_phases and widest(layout) <= 3
        per_cut = 2e-4 + 2e-7 * count + 2e-9 * count**1.5
        per_point = len(question.subsystems.sizes) * per_cut + 1e-9 * count * question.num_qubits
        per_gate = 3e-7 + count * (3e-11 if is_sliced else 2e-9)
        return 2e-4 + gates * per_gate + len(question.points.values) * per_point

    def method(self, request: Request) -> str:
        return "sparse amplitudes"

    @contextmanager
    def sampler(self, request: Request, is_worker: bool) -> Iterator[Sampler]:
        from ...sparse.cuts import SparseReducer  # loads Numba

        question = request.question
        reduce = SparseReducer(question.num_qubits, question.subsystems.qubits, request.alphas)

        def points(draw: Draw) -> Iterator[Sample]:
            strings = strings_of(draw.state)
            total = np.array([participation_of(strings.amplitudes, a) for a in request.alphas])
            for done, stop in pairwise([0, *draw.stops]):
                strings = _after(strings, draw.gates.tables.part(done, stop))
                spectral, diagonal = reduce(strings)
                yield Sample(spectral[0], spectral[1:], diagonal[0], diagonal[1:], total)

        yield lambda draw: Sample.of_points(list(points(draw)))


def _after(strings: Strings, tables: Tables) -> Strings:
    from . import kernels, sliced

    planes, amplitudes = np.pad(strings.planes, [(0, 2), (0, 0)]), strings.amplitudes
    if not len(tables.phases) and tables.widths.max(initial=0) <= sliced.MAX_WIDTH:
        sliced.run_planes(planes, *tables[:4])
        return Strings(planes[:-2], amplitudes if amplitudes.imag.any() else amplitudes.real)
    angles, as_bytes = np.zeros(len(amplitudes)), planes.view(np.uint8)
    for first in range(0, len(amplitudes), 64 * _WORDS):
        own, packed = angles[first : first + 64 * _WORDS], as_bytes[:, first // 8 :]
        bits = np.unpackbits(packed[:, : 8 * _WORDS], axis=1, count=len(own), bitorder="little")
        kernels.run_strings(bits, own, *tables)
        packed[:, : -(-len(own) // 8)] = np.packbits(bits, axis=1, bitorder="little")
    return Strings(planes[:-2], amplitudes * np.exp(1j * angles))
