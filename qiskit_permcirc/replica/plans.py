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

from ..circuits.layouts import Scatter
from ..question import Question
from .sweep import Chain, require_resolved_noise, sweep


class Answer(NamedTuple):
    """``log2_means[purity or ipr, point, subsystem]``, and how they were found."""

    log2_means: np.ndarray
    method: str
    truncation_error: np.ndarray | float = 0.0  # in bits, [point, subsystem]


@dataclass(frozen=True)
class Plan:
    """A way to answer, and roughly how long it takes on one core.

    Attributes:
        chain: Builds the Markov chain, if the method is one that can run to any depth.
    """

    seconds: float
    run: Callable[[], Answer]
    chain: Callable[[], Chain] | None = None


Method = Callable[[Question, float], Plan | None]


def chain_plan(
    name: str, question: Question, build: Callable[[], Chain], set_up: float, per_step: float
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
    return Plan(
        set_up + likely * per_step, lambda: Answer(sweep(build(), points, n, likely), name), build
    )
