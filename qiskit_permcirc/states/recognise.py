"""Find the structure in a user's amplitudes that opens a cheaper method."""

import numpy as np

from ..support.numerics import log2_binomial
from .base import SizedState
from .dicke_states import Dicke
from .kinds import Prepared, Product, Symmetrized, Vector

_ROUNDING = 1e-13


def recognised(state: SizedState) -> SizedState:
    """Return the same state as a product or a Dicke superposition, if it is one up to rounding."""
    if isinstance(state, Symmetrized):
        inner = recognised(state.inner)
        return inner if inner.is_symmetric else Symmetrized(inner)
    if isinstance(state, Vector | Prepared):
        vector = state.vector()
        for guess in (_as_product, _as_dicke):
            candidate = guess(vector, state.num_sites, state.local_dim)
            if candidate is not None and _same_ray(candidate.vector(), vector):
                return candidate
    return state


def _same_ray(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.linalg.norm(first * np.vdot(first, second) - second) < _ROUNDING)


def _as_product(vector: np.ndarray, n: int, q: int) -> SizedState:
    """Read each site's state along the line through the largest amplitude."""
    peak, places = int(np.abs(vector).argmax()), q ** np.arange(n)[:, None]
    sites = vector[peak + (np.arange(q) - peak // places % q) * places]
    return Product(n, q, sites / np.linalg.norm(sites, axis=1, keepdims=True))


def _as_dicke(vector: np.ndarray, n: int, q: int) -> SizedState | None:
    if q != 2:
        return None
    weights = np.arange(n + 1)
    amplitudes = vector[2**weights - 1] * np.exp2(log2_binomial(n, weights) / 2)
    norm = np.linalg.norm(amplitudes)
    return Dicke(n, 2, weights, amplitudes / norm) if abs(norm - 1) < _ROUNDING else None
