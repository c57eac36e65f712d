"""Entropies of probabilities whose smallest are only rounding, and whether that cutoff matters."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from .numerics import log2, renyi

_NOTICEABLE = 1e-8  # relative, in Σ p^α

_orders_cut: ContextVar[set[float] | None] = ContextVar("orders cut off", default=None)


def entropies_above(probabilities: np.ndarray, zero: float, alphas: Sequence[float]) -> list[float]:
    """Return the Rényi entropies of the probabilities above ``zero``.

    If that cutoff may decide one of them, tell the enclosing :func:`watching`, or else warn.
    """
    if not alphas:
        return []
    logs = log2(probabilities[probabilities > zero])
    entropies = [renyi(logs, alpha) for alpha in alphas]
    dropped = probabilities.size - logs.size
    # Values that fall off by steady factors leave one below √zero. A wider gap means true zeros.
    if dropped and logs.min() < math.log2(zero) / 2:
        cut = {
            alpha
            for alpha, entropy in zip(alphas, entropies, strict=True)
            if alpha < 1 and dropped * zero**alpha > _NOTICEABLE * 2 ** ((1 - alpha) * entropy)
        }
        if (seen := _orders_cut.get()) is not None:
            seen |= cut
        elif cut:
            warnings.warn(cutoff_note(cut), RuntimeWarning, stacklevel=2)
    return entropies


@contextmanager
def watching() -> Iterator[set[float]]:
    """Yield a set that collects the orders α whose values a cutoff may have decided."""
    token = _orders_cut.set(seen := set[float]())
    try:
        yield seen
    finally:
        _orders_cut.reset(token)


def cutoff_note(alphas: Iterable[float]) -> str:
    """Say which orders cannot be trusted."""
    orders = ", ".join(f"{alpha:g}" for alpha in sorted(alphas))
    return (
        f"some entropies of order α = {orders} may be too low: they depend on probabilities so "
        "small that a cutoff takes them for rounding. Orders of 1 or more are not affected"
    )
