"""The mean effect of a placeholder, from the mean effect of one gate."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from ..circuits.ensembles import supports
from ..circuits.templates import recipe_of
from ..replica.sweep import poisson_reach

_STATIONARY = 1e-15  # values are at most 1, and this is their rounding
# Takes an array, and the placeholder's own qubits that one gate is equally likely to act on.
OneGate = Callable[[np.ndarray, Sequence[tuple[int, ...]]], np.ndarray]


def after_placeholder(values: np.ndarray, placeholder: Any, one_gate: OneGate) -> np.ndarray:
    """Average over the positions of the placeholder's gates, and over their number."""
    ensemble, points = recipe_of(placeholder)
    places, (point,) = supports(ensemble), points.values
    mean = ensemble.num_qubits * point if points.axis == "time" else None
    # The mean is the start plus each step's change, times the chance that the step is taken.
    total = None if mean is None else values.copy()
    for depth in range(point if mean is None else poisson_reach(mean)):
        before, values = values, one_gate(values, places)
        if total is not None:
            total += scipy.special.pdtrc(depth, mean) * (values - before)
        if depth % 16 == 15 and np.abs(values - before).max() < _STATIONARY:
            break
    return values if total is None else total
