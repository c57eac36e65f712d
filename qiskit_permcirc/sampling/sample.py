"""What is asked of an engine, and what it gives for one circuit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..ensembles.drawing import draw_gates
from ..ensembles.drawn import DrawnGates
from ..question import Question
from ..states.base import SizedState
from ..support.seeds import Purpose, stream


class Sample(NamedTuple):
    """One circuit's values, indexed ``[point, subsystem]``, after an axis for α where there is one.

    With one more axis in front, it holds many circuits.
    """

    purity: np.ndarray
    entropy: np.ndarray
    ipr: np.ndarray
    participation: np.ndarray
    total_participation: np.ndarray  # [α, point]

    @classmethod
    def without_entropies(cls, purity: np.ndarray, ipr: np.ndarray) -> "Sample":
        """Return a sample for no α."""
        nothing = np.empty((*purity.shape[:-2], 0, *purity.shape[-2:]))
        return cls(purity, nothing, ipr, nothing, nothing[..., 0])

    @classmethod
    def of_points(cls, points: Sequence["Sample"]) -> "Sample":
        """Join samples that each lack the axis of points."""
        purity, entropy, ipr, participation, total = map(np.array, zip(*points, strict=True))
        return cls(purity, entropy.swapaxes(0, 1), ipr, participation.swapaxes(0, 1), total.T)

    def at(self, points: np.ndarray) -> "Sample":
        """Return the values at some of the points."""
        *others, total = self
        return Sample._make([*(values[..., points, :] for values in others), total[:, points]])

    def indexed(self, index: int | None) -> "Sample":
        """Return one of many circuits; or with ``None``, one circuit as a batch."""
        return Sample._make(values[index] for values in self)

    def to_rows(self) -> list:
        """Return the ``values`` of a checkpoint's record."""
        total = np.broadcast_to(self.total_participation[..., None], self.entropy.shape)
        rows = [self.purity[None], self.entropy, self.ipr[None], self.participation, total]
        values = np.concatenate(rows)
        return np.where(np.isnan(values), np.array(None), values).tolist()

    @classmethod
    def from_rows(cls, rows: list) -> "Sample":
        """Undo :meth:`to_rows`."""
        alphas = (len(rows) - 2) // 3
        parts = np.split(np.array(rows, dtype=float), np.cumsum([1, alphas, 1, alphas]))
        purity, entropy, ipr, participation, total = parts
        return cls(purity[0], entropy, ipr[0], participation, total[..., 0])


class Draw(NamedTuple):
    """One circuit and its state. ``stops`` are the distinct numbers of gates asked for, rising."""

    number: int
    state: SizedState
    gates: DrawnGates
    stops: list[int]


@dataclass(frozen=True)
class Request:
    """Everything that a worker needs to compute any sample of a run."""

    question: Question
    alphas: tuple[float, ...]
    trajectories: int
    seed: int

    def draw(self, number: int) -> Draw:
        """Return a draw, which depends on nothing but the request and its number."""
        gates = draw_gates(self.question.layout, self.question.points, self.seed, number)
        return Draw(number, self.state(number), gates, sorted(set(gates.stops.tolist())))

    def state(self, number: int) -> SizedState:
        """Return a draw's initial state."""
        state = self.question.state
        return state.draw(stream(self.seed, number, Purpose.STATE)) if state.is_random else state

    def shapes(self) -> list[tuple[int, ...]]:
        """Return the shape of each field of a sample."""
        cells = len(self.question.points.values), len(self.question.subsystems.sizes)
        by_alpha = (len(self.alphas), *cells)
        return [cells, by_alpha, cells, by_alpha, by_alpha[:2]]
