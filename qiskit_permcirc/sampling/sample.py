"""What is asked of an engine, and what it gives for one circuit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..circuits.drawing import draw_gates
from ..circuits.drawn import DrawnGates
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
        nothing = np.empty((0, *purity.shape))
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

    def to_rows(self) -> list:
        """Return the ``values`` of a checkpoint's record."""
        total = np.broadcast_to(self.total_participation[..., None], self.entropy.shape)
        rows = [self.purity[None], self.entropy, self.ipr[None], self.participation, total]
        return np.concatenate(rows).tolist()

    @classmethod
    def from_rows(cls, rows: list) -> "Sample":
        """Undo :meth:`to_rows`."""
        alphas = (len(rows) - 2) // 3
        parts = np.split(np.array(rows), np.cumsum([1, alphas, 1, alphas]))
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
        question, state = self.question, self.question.state
        if state.is_random:
            state = state.draw(stream(self.seed, number, Purpose.STATE))
        gates = draw_gates(question.layout, question.points, self.seed, number)
        return Draw(number, state, gates, sorted(set(gates.stops.tolist())))

    def shapes(self) -> list[tuple[int, ...]]:
        """Return the shape of each field of a sample."""
        cells = len(self.question.points.values), len(self.question.subsystems.sizes)
        by_alpha = (len(self.alphas), *cells)
        return [cells, by_alpha, cells, by_alpha, by_alpha[:2]]
