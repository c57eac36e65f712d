"""The exact route."""

import math
from dataclasses import replace

import numpy as np

from ..axes import Integers, QubitLists, Reals
from ..circuits.ensembles import Ensemble
from ..noise import Depolarizing, DeviceNoise, describe_noise
from ..question import Question
from ..results.curves import PageCurves, exact_curves
from ..states.named import StateLike
from . import methods
from .sweep import sweep


def solve(
    ensemble: Ensemble,
    state: StateLike,
    *,
    depths: Integers = None,
    times: Reals = None,
    sizes: Integers = None,
    subsystems: QubitLists = None,
    noise: Depolarizing | DeviceNoise | None = None,
    local_dim: int = 2,
    progress: bool | None = None,
) -> PageCurves:
    """Return the exact ensemble mean of each purity and inverse participation ratio.

    It picks the cheapest exact method, and records which in ``method``. It never approximates.

    Args:
        ensemble: The random circuits.
        state: The initial state.
        depths: Numbers of gates, or of layers for brickwork.
        times: In place of ``depths``: the number of gates is Poisson with mean N·time.
            ``math.inf`` is the late-time limit. A global ensemble needs neither.
        sizes: Size n means qubits 0…n−1. The default is every size from 0 to N.
        subsystems: In place of ``sizes``: a list of qubits for each subsystem.
        noise: ``Depolarizing(p)`` after each gate, or ``DeviceNoise(backend)``.
        local_dim: The number of levels of each site.
        progress: Whether to show a bar. By default, long runs do on terminals and in notebooks.

    Raises:
        ValueError: An argument is invalid, or no exact method fits. The message names the route
            that works.
        MemoryError: The method does not fit in memory. This is a ``ValueError`` too.
    """
    asked = Question.ask(ensemble, state, depths, times, sizes, subsystems, local_dim)
    errors = methods.checked_noise(noise, asked)
    question, points = asked.simplified(), asked.points
    late = np.array([points.axis is None or value == math.inf for value in points.values])

    logs = np.empty((2, len(late), len(question.subsystems.sizes)))
    names = []
    if late.any():
        logs[:, late] = methods.limit(question, errors)[:, None]
        names.append("closed form")
    if not late.all():
        chain, name = methods.chain_for(question, errors)
        finite = replace(points, values=tuple(v for v in points.values if v != math.inf))
        logs[:, ~late] = sweep(chain, finite, ensemble.num_qubits, progress)
        names.insert(0, name)

    inputs = asked.describe() | describe_noise(errors)
    return exact_curves(" and ".join(names), inputs, logs[0], logs[1], asked.notes)
