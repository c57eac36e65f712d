"""Small numerical tools, most of them on base-2 logarithms of numbers that no double holds."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

LN2 = math.log(2)


def log2(values: ArrayLike) -> np.ndarray:
    """Return log₂, with −∞ at zero and no warning."""
    with np.errstate(divide="ignore"):
        return np.log2(values)


def log2_binomial(n: ArrayLike, k: ArrayLike) -> np.ndarray:
    """Return log₂ C(n, k), which is −∞ for k > n."""
    n, k = np.asarray(n, dtype=float), np.asarray(k, dtype=float)
    inside = -(np.log1p(n) + scipy.special.betaln(np.maximum(n - k, 0) + 1, k + 1)) / LN2
    return np.where(k > n, -np.inf, np.where((k == 0) | (k == n), 0.0, inside))


def log2_sum(logs: ArrayLike, axis: int = -1, factors: ArrayLike = 1.0) -> np.ndarray:
    """Return log₂ |Σ factors · 2^logs| along an axis."""
    logs = np.where(np.equal(factors, 0), -np.inf, logs)
    top = np.max(logs, axis=axis, keepdims=True)
    top[np.isinf(top)] = 0
    return log2(np.abs(np.sum(np.exp2(logs - top) * factors, axis=axis))) + top.squeeze(axis)


def renyi(log2_probabilities: np.ndarray, alpha: float, log2_repeats: ArrayLike = 0.0) -> float:
    """Return the Rényi entropy, in bits, of probabilities that each occur some number of times."""
    possible = np.isfinite(log2_probabilities)
    logs = log2_probabilities[possible]
    masses = logs + np.broadcast_to(log2_repeats, possible.shape)[possible]
    total = log2_sum(masses)  # zero but for rounding, which α near 1 would magnify
    logs, masses = logs - total, masses - total
    if alpha > 1e100:
        entropy = -logs.max()
    elif alpha == 1:
        entropy = -np.sum(np.exp2(masses) * logs)
    elif abs(alpha - 1) * np.abs(logs).max() < 1:
        excess = np.sum(np.exp2(masses) * np.expm1((alpha - 1) * LN2 * logs))
        entropy = np.log1p(excess) / LN2 / (1 - alpha)
    else:
        entropy = log2_sum(masses + (alpha - 1) * logs) / (1 - alpha)
    return max(0.0, float(entropy))


def krawtchouk(length: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of (−1)^(s·m) over bit strings s of weight ``degree``, by the weight of m.

    The result is ``mantissas * 2**exponents``. The defining sum alternates and loses every digit;
    the recurrence is stable up to the middle, and a reflection gives the rest.
    """
    mantissas, exponents = [1.0], [0]
    before, here, exponent = 0.0, 1.0, 0
    for weight in range(length // 2):
        ahead = (length - 2 * degree) * here - weight * before
        if abs(ahead) < 1e-14 * abs(weight * before):  # an exact root
            ahead = 0.0
        before, here = here, ahead / (length - weight)
        if abs(before) + abs(here) < 2.0**-100:
            before, here, exponent = before * 2.0**100, here * 2.0**100, exponent - 100
        mantissas.append(here)
        exponents.append(exponent)
    weights = np.arange(length + 1)
    mirror = np.minimum(weights, length - weights)
    signs = np.where(weights > mirror, (-1) ** degree, 1)
    return np.array(mantissas)[mirror] * signs, np.array(exponents)[mirror]


def walsh_hadamard(values: np.ndarray) -> np.ndarray:
    """Return Σ_s (−1)^(s·m) values[..., s] for every mask m."""
    result = np.array(values, dtype=np.result_type(values, float))
    for bit in range(result.shape[-1].bit_length() - 1):
        pairs = result.reshape(-1, 2, 1 << bit)
        difference = pairs[:, 0] - pairs[:, 1]
        pairs[:, 0] += pairs[:, 1]
        pairs[:, 1] = difference
    return result


def complex_normals(uniforms: np.ndarray) -> np.ndarray:
    """Turn pairs of uniform numbers along the last axis into complex Gaussian ones."""
    return scipy.special.ndtri(np.maximum(uniforms, 2.0**-54)).view(complex)


def qubits_per_site(local_dim: int) -> int:
    """Return the number of qubits that hold one qudit."""
    return (local_dim - 1).bit_length()


def used_states(num_sites: int, local_dim: int) -> np.ndarray:
    """Return the basis state of qubits that holds each basis state of some qudits."""
    states = np.zeros(1, np.int64)
    for _ in range(num_sites):
        states = np.add.outer(states << qubits_per_site(local_dim), np.arange(local_dim)).ravel()
    return states
