"""What every engine says of itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...reduced import Reducer
from ...support import cutoffs
from ...support.memory import require_memory
from ..sample import Draw, Request, Sample
from ..work import Batch, Work

Sampler = Callable[[Draw], Sample]  # its points are the draw's stops


class Engine(ABC):
    """A way to compute samples. It imports Aer or Numba only once it runs.

    Attributes:
        is_exact: Whether it gives each circuit's own values, and not estimates of them.
        effect: What it gives, for advice.
    """

    name: ClassVar[str]
    is_exact: ClassVar[bool] = True
    effect: ClassVar[str] = "to sample the circuits"

    @abstractmethod
    def accept(self, request: Request) -> Request:
        """Return the request in the form that this engine takes, or raise ``Refusal``."""

    @abstractmethod
    def seconds(self, request: Request) -> float:
        """Return roughly how long one sample takes."""

    @abstractmethod
    def method(self, request: Request) -> str:
        """Return the ``method`` of the result."""

    @abstractmethod
    def sampler(self, request: Request, is_worker: bool) -> AbstractContextManager[Sampler]:
        """Set up to compute samples. A worker of an executor keeps to one thread."""

    def stand_in(self, request: Request) -> str | None:
        """Return the name of an engine that should run this request in this one's place."""
        return None

    def strays(self, request: Request) -> bool:
        """Whether the direct engine would give other numbers, and so should be preferred."""
        return False

    def notes(self, request: Request, draws: Sample) -> list[str]:
        """Return what a reader of these samples must know."""
        return []

    def run(
        self, request: Request, numbers: Sequence[int], is_worker: bool = False
    ) -> Iterator[Batch]:
        """Yield the samples with these numbers."""
        with self.sampler(request, is_worker) as compute:
            for number in numbers:
                draw = request.draw(number)
                with cutoffs.watching() as cut_off:
                    sample = compute(draw).at(np.searchsorted(draw.stops, draw.gates.stops))
                yield Batch([number], sample.indexed(None), cut_off)


@dataclass(frozen=True)
class EngineRun(Work):
    """An engine with its request."""

    engine: Engine
    request: Request

    @property
    def num_qubits(self) -> int:
        return self.request.question.num_qubits

    def seconds(self) -> float:
        return self.engine.seconds(self.request)

    def shapes(self) -> list[tuple[int, ...]]:
        return self.request.shapes()

    def run(self, numbers: Sequence[int], is_worker: bool) -> Iterator[Batch]:
        return self.engine.run(self.request, numbers, is_worker)

    def to_rows(self, values: Sequence[np.ndarray]) -> list:
        return Sample._make(values).to_rows()

    def from_rows(self, rows: list) -> Sample:
        return Sample.from_rows(rows)


class Observer:
    """Turns statevectors or density matrices into samples."""

    def __init__(self, request: Request) -> None:
        n, self._alphas = request.question.num_qubits, request.alphas
        self._parts = Reducer(n, request.question.subsystems.qubits, self._alphas)
        self._whole = Reducer(n, [range(n)], self._alphas)

    def __call__(self, states: Iterable[np.ndarray]) -> Sample:
        return Sample.of_points([self._one(state) for state in states])

    def _one(self, state: np.ndarray) -> Sample:
        spectral, diagonal = self._parts.entanglement(state), self._parts.participation(state)
        total = self._whole.participation(state)[1:, 0] if self._alphas else np.empty(0)
        return Sample(spectral[0], spectral[1:], diagonal[0], diagonal[1:], total)


def require_matrices(request: Request) -> None:
    """Refuse gates whose matrices would not fit, though their draws do."""
    layout = request.question.layout
    for gates in layout.gate_sets:
        if gates.is_clifford and not gates.least_group.maps_basis:
            size = int(layout.gates_until(request.question.points) + 3) * 16 << 2 * gates.k
            require_memory(size, f"the matrices of Clifford gates with k={gates.k}", "lower k")


def seconds_to_observe(request: Request) -> float:
    """Return roughly how long one sample's reduced states take, from a statevector."""
    question, n = request.question, request.question.num_qubits
    side = max(min(size, n - size) for size in question.subsystems.sizes)
    cuts = len(question.subsystems.listed or [side])
    each = 1e-4 + 2.0**n * (1e-8 + 1e-10 * 2**side) + 2e-10 * 8**side * bool(request.alphas)
    overhead = len(question.subsystems.sizes) * (1.5e-4 if request.alphas else 2e-5)
    return len(question.points.values) * (cuts * each + overhead)
