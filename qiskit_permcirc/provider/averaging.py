"""The mean effect of a placeholder, from the mean effect of one gate."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from ..circuits.ensembles import supports
from ..circuits.templates import recipe_of
from ..replica.sweep import poisson_reach

# Takes an array, and the placeholder's own qubits that one gate is equally likely to act on.
OneGate = Callable[[np.ndarray, Sequence[tuple[int, ...]]], np.ndarray]


def after_placeholder(values: np.ndarray, placeholder: Any, one_gate: OneGate) -> np.ndarray:
    """Average over the positions of the placeholder's gates, and over their number."""
    ensemble, points = recipe_of(placeholder)
    places, (point,) = supports(ensemble), points.values
    if points.axis != "time":
        for _ in range(point):
            values = one_gate(values, places)
        return values
    mean = ensemble.num_qubits * point
    depths = np.arange(poisson_reach(mean) + 1)
    chances = np.exp(scipy.special.xlogy(depths, mean) - mean - scipy.special.gammaln(depths + 1))
    chances /= chances.sum()
    total = chances[0] * values
    for chance in chances[1:]:
        values = one_gate(values, places)
        total += chance * values
    return total
