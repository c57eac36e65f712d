"""The mean of a random gate on one or two copies of a density matrix."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np


def twirled(matrix: np.ndarray, gate: str, copies: Sequence[Sequence[int]]) -> np.ndarray:
    """Return the mean state after one draw acts on the qubits of each of the ``copies``."""
    if len(copies) > 2:
        raise ValueError(f"a draw is shared by {len(copies)} copies; exact means cover one or two")
    width = len(matrix).bit_length() - 1
    # The gate's indices in the order ket, bra, ket, bra.
    axes = [side * width - 1 - qubit for copy in copies for side in (1, 2) for qubit in copy]
    moved = np.moveaxis(matrix.reshape((2,) * 2 * width), axes, range(len(axes)))
    mean = _twirl(moved.reshape(2 ** len(axes), -1), gate, 2 ** len(copies[0]), len(copies))
    return np.moveaxis(mean.reshape(moved.shape), range(len(axes)), axes).reshape(matrix.shape)


def _twirl(columns: np.ndarray, gate: str, dimension: int, copies: int) -> np.ndarray:
    """A mean over a group is the projection on what the group leaves fixed."""
    fixed, inverse_gram = _fixed_vectors(gate, dimension, copies)
    coefficients = inverse_gram @ np.array([columns[support].sum(axis=0) for support in fixed])
    result = np.zeros_like(columns)
    for support, coefficient in zip(fixed, coefficients, strict=True):
        result[support] += coefficient
    return result


@cache
def _fixed_vectors(gate: str, dimension: int, copies: int) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the supports of 0/1 vectors that span the fixed space, and their Gram's inverse."""
    indices = np.indices((dimension,) * 2 * copies, dtype=np.int16).reshape(2 * copies, -1)
    kets, bras = indices[::2], indices[1::2]
    pairings = [(kets == order).all(axis=0) for order in itertools.permutations(bras)]
    if gate == "haar":
        masks, gram = pairings, np.array([[np.sum(a & b) for a in pairings] for b in pairings])
    else:
        pairs = itertools.combinations(indices, 2)
        patterns = sum((first == second) << bit for bit, (first, second) in enumerate(pairs))
        # Random phases cancel only where each ket has its bra.
        surviving = np.any(pairings, axis=0) if gate == "automaton" else slice(None)
        masks = [patterns == pattern for pattern in np.unique(np.asarray(patterns)[surviving])]
        gram = np.diag([mask.sum() for mask in masks])
    return [np.flatnonzero(mask) for mask in masks], np.linalg.inv(gram)
