"""The mean density matrix of a small template, with any gates in it."""

import itertools
from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import DensityMatrix

from ..circuits.placeholders import is_placeholder
from ..circuits.templates import recipe_of
from .averaging import after_placeholder
from .program import ObstacleError, Step, steps_of

MAX_QUBITS = 10


def mean_state(template: QuantumCircuit) -> DensityMatrix:
    """Return the state that the template prepares, averaged over its draws."""
    if template.num_qubits > MAX_QUBITS:
        raise ObstacleError(f"it has {template.num_qubits} qubits")
    state = DensityMatrix.from_int(0, (2,) * template.num_qubits)
    for step in steps_of(template):
        if is_placeholder(step.operation):
            state = DensityMatrix(
                after_placeholder(state.data, step.operation, partial(_one_gate, step))
            )
        elif step.copies[0]:
            try:
                state = state.evolve(step.operation, step.copies[0])
            except QiskitError:
                raise ValueError(
                    f"the template holds '{step.operation.name}', which has no definition"
                ) from None
    return state


def _one_gate(step: Step, matrix: np.ndarray, places: Sequence[tuple[int, ...]]) -> np.ndarray:
    gate, copies = recipe_of(step.operation)[0].gate, len(step.copies)
    if copies > 2:
        raise ValueError(f"a draw is shared by {copies} copies; exact means cover one or two")
    width = len(matrix).bit_length() - 1
    tensor = matrix.reshape((2,) * 2 * width)
    total = np.zeros_like(tensor)
    for sites in places:
        # The gate's indices in the order ket, bra, ket, bra.
        axes = [
            side * width - 1 - copy[j] for copy in step.copies for side in (1, 2) for j in sites
        ]
        moved = np.moveaxis(tensor, axes, range(len(axes)))
        twirled = _twirl(moved.reshape(2 ** len(axes), -1), gate, 2 ** len(sites), copies)
        total += np.moveaxis(twirled.reshape(moved.shape), range(len(axes)), axes)
    return total.reshape(matrix.shape) / len(places)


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
