"""What a method hands the solver.

A method is a function from a :class:`Question`, and the seconds of the best plan so far, to a
:class:`Plan`. It returns ``None`` if the question is not of its kind or it sees that it cannot win,
and raises ``Refusal`` if it cannot answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..ensembles.groups import is_projecting
from ..ensembles.layouts import Scatter
from ..question import Question
from ..support.numerics import log2
from .chain import Chain
from .pictures.base import Picture
from .sweep import require_resolved_noise, sweep


class Answer(NamedTuple):
    """log₂ of the size of each mean, ``[point, read-out]``, and how they were found."""

    log2_sizes: np.ndarray
    method: str
    truncation_error: np.ndarray | float = 0.0
    signs: np.ndarray | float = 1.0

    @classmethod
    def of_means(cls, means: np.ndarray, method: str, errors: np.ndarray | float = 0.0) -> "Answer":
        """Return means that a double holds. Their truncation errors are absolute."""
        return cls(log2(np.abs(means)), method, errors, np.sign(means))

    @property
    def means(self) -> np.ndarray:
        """The means themselves."""
        return self.signs * np.exp2(self.log2_sizes)

    def as_purities(self) -> tuple[np.ndarray, np.ndarray]:
        """Return log₂ of ``[purity or ipr, point, subsystem]``, and the larger of their errors."""
        errors = np.broadcast_to(self.truncation_error, self.log2_sizes.shape)
        return np.array(np.hsplit(self.log2_sizes, 2)), np.maximum(*np.hsplit(errors, 2))


@dataclass(frozen=True)
class Plan:
    """A way to answer, and roughly how long it takes on one core.

    Attributes:
        chain: Builds the Markov chain, if the method is one that can run to any depth.
        may_cancel: Whether rounding could swamp its purities, so that they must be checked.
    """

    seconds: float
    run: Callable[[], Answer]
    chain: Callable[[], Chain] | None = None
    may_cancel: bool = False


Method = Callable[[Question, float], Plan | None]


def chain_plan(
    space: str,
    question: Question,
    picture: Picture,
    build: Callable[[], Chain],
    set_up: float,
    per_step: float,
) -> Plan:
    """Return the plan to sweep a chain, given the seconds that its parts take."""
    points, n = question.points, question.num_qubits
    steps = max(points.values) * (n if points.axis == "time" else 1)
    require_resolved_noise(steps, question.noise.weakest)
    one_at_a_time = isinstance(question.layout, Scatter)
    until_still = (60 + 8 * math.log(n)) * n + 30 * (
        n if one_at_a_time else 1
    ) / question.noise.weakest
    likely = min(steps + 8 * math.sqrt(steps) * (points.axis == "time"), until_still)

    def run() -> Answer:
        log2_sizes, signs = sweep(build(), points, n, likely)
        return Answer(log2_sizes, f"{picture.name} chain on {space}", signs=signs)

    worked = likely
    if is_projecting(question.layout) and not (question.noise or question.terms):
        early = min(likely, n * math.log(n + 1))  # the later steps come from series
        worked = early + (likely - early) / 3
    return Plan(set_up + worked * per_step, run, build, picture.may_cancel)
