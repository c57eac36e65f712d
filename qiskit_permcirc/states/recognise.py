"""Find the structure in a user's amplitudes that opens a cheaper method."""

import numpy as np

from ..circuits.preparation import apply, operations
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
    if isinstance(state, Prepared) and (product := _never_entangled(state)):
        return product
    if isinstance(state, Vector | Prepared):
        vector = state.vector()
        for guess in (_as_product, _as_dicke):
            candidate = guess(vector, state.num_sites, state.local_dim)
            if candidate is not None and _same_ray(candidate.vector(), vector):
                return candidate
    return state


def _never_entangled(state: Prepared) -> Product | None:
    """Follow a circuit site by site while each gate leaves a product, as on basis states."""
    sites = np.tile(np.array([1, 0], dtype=complex), (state.num_sites, 1))
    for operation, qubits in operations(state.flat):
        before = Product(len(qubits), 2, sites[qubits]).vector()
        after = apply(operation, range(len(qubits)), before)
        product = _as_product(after, len(qubits), 2)
        if not _same_ray(product.vector(), after):
            return None
        sites[qubits] = product.sites
    return Product(state.num_sites, 2, sites)


def _same_ray(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.linalg.norm(first * np.vdot(first, second) - second) < _ROUNDING)


def _as_product(vector: np.ndarray, n: int, q: int) -> Product:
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
