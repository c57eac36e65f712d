"""The compiled loops of a Chebyshev series."""

import numpy as np
from numpy import ndarray

from ..support.jit import kernel


@kernel
def chebyshev_weights(steps: int, count: int, width: float) -> np.ndarray:
    """Return c with Mⁿ⁺¹ = Σ c[n, k] T_k(Z), where M = 1 + width · (Z − 1)/2.

    No term is negative, so even the smallest weights keep their digits.
    """
    weights, stay, move = np.zeros((steps + 1, count + 1)), 1 - width / 2, width / 4
    weights[0, 0] = 1
    for n in range(steps):
        old, new = weights[n], weights[n + 1]
        new[0] = stay * old[0] + move * old[1]
        for k in range(1, count):
            value = stay * old[k] + move * (old[k - 1] + old[k + 1])
            new[k] = value if value > 1e-290 else 0.0
        new[1] += move * old[0]
        new /= new.sum()  # so that rounding does not drift
    return weights[1:, :count]


@kernel
def recur(
    stepped: ndarray,
    now: ndarray,
    before: ndarray,
    stretch: float,
    factor: int,
    weight: float,
    total: ndarray,
) -> None:
    """Turn a step from ``now`` into the next Chebyshev vector, and move the two earlier ones on."""
    for j in range(len(now)):
        stepped[j] = factor * (now[j] + stretch * (stepped[j] - now[j])) - before[j]
        before[j], now[j] = now[j], stepped[j]
    for j in range(len(total)):
        total[j] += weight * stepped[j]
