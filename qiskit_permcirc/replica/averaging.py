"""The mean effect of a circuit with random positions, from the mean effect of one gate."""

from collections.abc import Callable

import numpy as np
import scipy

from ..axes import Points
from ..ensembles.layouts import Scatter
from .sweep import poisson_reach

_STATIONARY = 1e-15  # values are at most 1, and this is their rounding


def after_scatter(
    values: np.ndarray,
    scatter: Scatter,
    point: Points,
    one_gate: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Average over the number of gates. ``one_gate`` averages over the position of one."""
    mean = scatter.gates_until(point)
    # The mean is the start plus each step's change, times the chance that the step is taken.
    total = values.copy() if point.axis == "time" else None
    for depth in range(int(mean) if total is None else poisson_reach(mean)):
        before, values = values, one_gate(values)
        if total is not None:
            total += scipy.special.pdtrc(depth, mean) * (values - before)
        if depth % 16 == 15 and np.abs(values - before).max() < _STATIONARY:
            break
    return values if total is None else total
