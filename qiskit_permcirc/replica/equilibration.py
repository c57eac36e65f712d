"""How long the entanglement takes to settle."""

import math
import warnings
from dataclasses import replace

import numpy as np
import scipy

from ..axes import Points
from ..circuits.ensembles import Ensemble, GlobalEnsemble, layout_of
from ..circuits.layouts import Schedule
from ..question import Question
from ..states.named import StateLike
from ..support import checks
from ..support.numerics import log2
from ..support.progress import expect, shown
from . import methods
from .sweep import poisson_average, walk


def equilibration_time(
    ensemble: Ensemble,
    state: StateLike,
    *,
    size: int | None = None,
    tolerance: float = 0.01,
    local_dim: int = 2,
    progress: bool | None = None,
) -> float:
    """Return the time after which ``renyi2`` stays within ``tolerance`` bits of its limit.

    For brickwork and templates, which have no time, it is a depth.

    Args:
        ensemble: A connected ensemble of circuits.
        state: The initial state.
        size: The subsystem is qubits 0…size−1; half of them by default.
        tolerance: In bits of the whole subsystem, not per site. At least 1e-6.
        local_dim: The number of levels of each site.
        progress: As for :func:`solve`.

    Raises:
        ValueError: The ensemble is global or disconnected, or :func:`solve` has no method for it.
    """
    n = layout_of(ensemble).num_qubits
    if isinstance(ensemble, GlobalEnsemble):
        raise ValueError("a global ensemble is one gate and takes no time; use a circuit ensemble")
    tolerance = checks.real("tolerance", tolerance, 1e-6)
    size = n // 2 if size is None else checks.integer("size", size)
    with shown(progress):
        question = Question.ask(ensemble, state, None, math.inf, size, None, None, local_dim)
        for note in question.notes:
            warnings.warn(note, stacklevel=2)
        return _settling_time(question, tolerance)


def _settling_time(question: Question, tolerance: float) -> float:
    n, limit = question.num_qubits, methods.answer(question).log2_means[0, 0, 0]
    is_layered = isinstance(question.layout, Schedule)
    likely = 40 * n * (1 if is_layered else math.ceil(math.log(n)))
    plan = methods.cheapest(replace(question, points=Points("depth", (likely,))), needs_chain=True)
    assert plan.chain is not None
    expect(plan.seconds)
    chain = plan.chain()

    def excess(log2_observed: np.ndarray) -> np.ndarray:
        return np.abs(chain.read(log2_observed)[0, :, 0] - limit) - tolerance

    # Go on until the depths left out could move the answer only in its sixth digit.
    history, settled = [], max(1e-6 * min(tolerance, 1), 1e-10) - tolerance
    for depth in walk(chain, 10**18, likely):
        history.append(chain.observe(chain.values))
        if (
            depth
            and depth % chain.window == 0
            and excess(log2(history[-chain.window :])).max() < settled
        ):
            break

    if is_layered:
        return float(np.flatnonzero(excess(log2(history)) > 0).max(initial=-1) + 1)

    def excess_at(times: np.ndarray | float) -> np.ndarray:
        return excess(poisson_average(history, n * np.atleast_1d(times)))

    end = len(history) / n
    while excess_at(end)[0] > 0:
        end *= 2
    grid = np.linspace(0, end, 129)
    outside = np.flatnonzero(excess_at(grid) > 0)
    if not len(outside):
        return 0.0
    return scipy.optimize.brentq(
        lambda time: excess_at(time)[0], *grid[outside[-1] : outside[-1] + 2], xtol=1e-9
    )
