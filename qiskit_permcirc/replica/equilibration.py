"""How long the entanglement takes to settle."""

import math
import warnings

import numpy as np
import scipy

from ..circuits.ensembles import BrickworkEnsemble, Ensemble, GlobalEnsemble, check_ensemble
from ..question import Question
from ..states.named import StateLike
from ..support import checks
from ..support.numerics import log2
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

    For brickwork, which has no time, it is a number of layers.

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
    check_ensemble(ensemble)
    if isinstance(ensemble, GlobalEnsemble):
        raise ValueError("a global ensemble is one gate and takes no time; use a circuit ensemble")
    tolerance = checks.real("tolerance", tolerance, 1e-6)
    n = ensemble.num_qubits
    size = n // 2 if size is None else checks.integer("size", size)
    question = Question.ask(ensemble, state, None, math.inf, size, None, local_dim).simplified()
    for note in question.notes:
        warnings.warn(note, stacklevel=2)
    limit = methods.limit(question, 0.0)[0, 0]
    chain, _ = methods.chain_for(question, 0.0)

    def excess(log2_observed: np.ndarray) -> np.ndarray:
        return np.abs(chain.read(log2_observed)[0, :, 0] - limit) - tolerance

    # Go on until the depths left out could move the answer only in its sixth digit.
    history, settled = [], max(1e-6 * min(tolerance, 1), 1e-10) - tolerance
    for depth in walk(chain, 10**18, progress):
        history.append(chain.observe(chain.values))
        if (
            depth
            and depth % chain.window == 0
            and excess(log2(history[-chain.window :])).max() < settled
        ):
            break

    if isinstance(ensemble, BrickworkEnsemble):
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
