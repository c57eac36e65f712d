"""How long the entanglement takes to settle."""

import math
import warnings
from dataclasses import replace
from typing import Never

import numpy as np
import scipy

from .. import advice
from ..axes import Points
from ..ensembles.families import Ensemble, GlobalEnsemble, layout_of
from ..ensembles.layouts import Schedule
from ..question import Question
from ..states.named import StateLike
from ..support import checks
from ..support.checks import Keywords
from ..support.numerics import log2
from ..support.progress import expect, shown
from ..support.slips import hiding_slips, refuse_slips
from . import methods
from .plans import Plan
from .sweep import history, poisson_average


@hiding_slips
def equilibration_time(
    ensemble: Ensemble,
    state: StateLike,
    *,
    size: int | None = None,
    tolerance: float = 0.01,
    local_dim: int = 2,
    progress: bool | None = None,
    **misspelt: Never,
) -> float:
    """Return the time after which ``renyi2`` stays within ``tolerance`` of its late-time limit.

    Brickwork and templates have no continuous time, so for them the result is a depth.

    Args:
        ensemble: The random circuits. Their gates must connect all the qubits.
        state: The initial state.
        size: The subsystem is qubits 0…size−1. The default is half of the qubits.
        tolerance: The allowed distance from the limit, in bits for the whole subsystem and not per
            site. It must be at least 1e-6.
        local_dim: The number of levels of each site.
        progress: Whether to show a progress bar, as for :func:`solve`.

    Raises:
        ValueError: The ensemble is global or disconnected, or :func:`solve` has no method for it.
    """
    refuse_slips(equilibration_time, misspelt)
    if isinstance(ensemble, GlobalEnsemble):
        raise ValueError("a global ensemble is one gate and takes no time; use a circuit ensemble")
    tolerance = checks.real("tolerance", tolerance, 1e-6)
    arguments = {"ensemble": ensemble, "state": state, "local_dim": local_dim}
    with shown(progress), advice.advising(_ROUTE, arguments | {"size": size}):
        question = _asked(arguments | {"size": size})
        for note in question.notes:
            warnings.warn(note, stacklevel=2)
        return _settling_time(question, tolerance)


def _asked(arguments: Keywords) -> Question:
    size = arguments.get("size")
    half = layout_of(arguments["ensemble"]).num_qubits // 2
    size = half if size is None else checks.integer("size", size)
    return Question.of(arguments | {"times": math.inf, "sizes": size})


def _planned(question: Question) -> tuple[Plan, Plan, int]:
    """Return the plans for the limit and for the chain, and the steps that it is likely to take."""
    n, late = question.num_qubits, methods.cheapest(question)
    likely = 40 * n * (1 if isinstance(question.layout, Schedule) else math.ceil(math.log(n)))
    deep = replace(question, points=Points("depth", (likely,)))
    return late, methods.cheapest(deep, needs_chain=True, to_beat=0.0), likely


_ROUTE = advice.Route("equilibration_time", lambda call: _planned(_asked(call))[1].seconds)


def _settling_time(question: Question, tolerance: float) -> float:
    late, plan, likely = _planned(question)
    n, limit = question.num_qubits, late.run().log2_sizes[0, 0]
    is_layered = isinstance(question.layout, Schedule)
    assert plan.chain is not None
    expect(plan.seconds)
    chain = plan.chain()

    def excess(log2_observed: np.ndarray) -> np.ndarray:
        return np.abs(chain.read(log2_observed)[:, 0] - limit) - tolerance

    # Go on until the depths left out could move the answer only in its sixth digit.
    rows, settled = [], max(1e-6 * min(tolerance, 1), 1e-10) - tolerance
    for depth, row in enumerate(history(chain, 10**18, likely)):
        rows.append(row)
        is_due = depth > 0 and depth % chain.window == 0
        if is_due and excess(log2(rows[-chain.window :])).max() < settled:
            break

    if is_layered:
        return float(np.flatnonzero(excess(log2(rows)) > 0).max(initial=-1) + 1)

    def excess_at(times: np.ndarray | float) -> np.ndarray:
        return excess(poisson_average(rows, n * np.atleast_1d(times))[0])

    end = len(rows) / n
    while excess_at(end)[0] > 0:
        end *= 2
    grid = np.linspace(0, end, 129)
    outside = np.flatnonzero(excess_at(grid) > 0)
    if not len(outside):
        return 0.0
    return scipy.optimize.brentq(
        lambda time: excess_at(time)[0], *grid[outside[-1] : outside[-1] + 2], xtol=1e-9
    )
