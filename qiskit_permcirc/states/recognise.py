"""Find the structure in a user's amplitudes that opens a cheaper method."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Operation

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
    if isinstance(state, Prepared):
        sites, rest = leading_product(state.flat)
        if not rest:
            return Product(state.num_sites, 2, sites)
    if isinstance(state, Vector | Prepared):
        vector, n, q = state.vector(), state.num_sites, state.local_dim
        return _as_product(vector, n, q) or _as_dicke(vector, n, q) or state
    return state


def leading_product(flat: QuantumCircuit) -> tuple[np.ndarray, list[tuple[Operation, list[int]]]]:
    """Follow a circuit site by site while its gates leave a product, as on basis states.

    Return each site's amplitudes, and the gates that remain.
    """
    sites = np.tile(np.array([1, 0], dtype=complex), (flat.num_qubits, 1))
    rest, entangled = [], set[int]()
    for operation, qubits in operations(flat):
        if entangled.isdisjoint(qubits):
            before = Product(len(qubits), 2, sites[qubits]).vector()
            if product := _as_product(apply(operation, range(len(qubits)), before), len(qubits), 2):
                sites[qubits] = product.sites
                continue
        entangled.update(qubits)
        rest.append((operation, qubits))
    return sites, rest


def _same_ray(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.linalg.norm(first * np.vdot(first, second) - second) < _ROUNDING)


def _as_product(vector: np.ndarray, n: int, q: int) -> Product | None:
    """Read each site's state along the line through the largest amplitude."""
    peak, places = int(np.abs(vector).argmax()), q ** np.arange(n)[:, None]
    sites = vector[peak + (np.arange(q) - peak // places % q) * places]
    guess = Product(n, q, sites / np.linalg.norm(sites, axis=1, keepdims=True))
    return guess if _same_ray(guess.vector(), vector) else None


def _as_dicke(vector: np.ndarray, n: int, q: int) -> SizedState | None:
    if q != 2:
        return None
    weights = np.arange(n + 1)
    amplitudes = vector[2**weights - 1] * np.exp2(log2_binomial(n, weights) / 2)
    norm = np.linalg.norm(amplitudes)
    if abs(norm - 1) > _ROUNDING:
        return None
    guess = Dicke(n, 2, weights, amplitudes / norm)
    return guess if _same_ray(guess.vector(), vector) else None
