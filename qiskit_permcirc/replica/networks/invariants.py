"""What no gate changes in a read-out, and so what truncation can be seen to have lost."""

from collections.abc import Sequence

import mpmath
import numpy as np

from ...question import Question
from ...read_outs import COLLISION, SWAP, TRACE, letter_weights
from ...support.partitions import set_partitions
from ..pictures.base import Picture
from ..pictures.tuned import is_pauli
from .light_cone import Circuit, leaves
from .overlaps import Start


def invariant_read_outs(question: Question, circuit: Circuit) -> np.ndarray:
    """Return site weights whose products the gates leave alone, as read-outs and as states."""
    picture = circuit.picture
    if question.layout.monitors:
        return np.empty((0, picture.size))
    if question.noise.depolarizing is None:
        return picture.trace[None]
    kept = [
        weights
        for weights in ([picture.trace] if question.noise else _candidates(picture))
        if all(leaves(weights / picture.multiplicity, own.apply, own) for own in circuit.maps)
    ]
    return np.reshape(kept, (-1, picture.size))


def _candidates(picture: Picture) -> np.ndarray:
    """Permutations keep equalities among the four indices. Affine ones keep two things more."""
    affine = np.array([[1, 0, 1, 0], [1, 1, 1, -1]]) / 2
    if is_pauli(picture):
        return np.vstack(
            [picture.weights[[TRACE, SWAP, COLLISION]], *[affine] * (picture.size == 4)]
        )
    indices = np.indices((picture.local_dim,) * 4).reshape(4, -1)
    states = [
        (indices[(blocks[:, None] == blocks).argmax(axis=1)] == indices).all(axis=0)
        for blocks in set_partitions(4)
    ]
    if picture.local_dim == 2:
        states += list(affine @ letter_weights(2)[:16:5])
    weights = (np.array(states) @ picture.basis.T).real * picture.multiplicity
    weights = weights[np.abs(weights).max(axis=1) > 1e-9]
    directions = np.round(weights / np.abs(weights).max(axis=1, keepdims=True), 9)
    return weights[np.unique(directions, axis=0, return_index=True)[1]]


class LateTime:
    """The part of f that no gate changes: its projection on the products of ``read_outs``."""

    def __init__(
        self, start: Start, read_outs: np.ndarray, picture: Picture, num_sites: int
    ) -> None:
        self._shares: list[mpmath.mpf] = []
        self._duals = read_outs
        if not len(read_outs):
            return
        duals = read_outs / picture.multiplicity
        lengths = np.sqrt(np.sum(read_outs * duals, axis=1, keepdims=True))
        read_outs, duals = read_outs / lengths, duals / lengths
        gram = mpmath.matrix(
            [[mpmath.mpf(x) ** num_sites for x in row] for row in read_outs @ duals.T]
        )
        overlaps = [start.overlap([vector[None, :, None]] * num_sites) for vector in read_outs]
        # On very few sites the products are dependent. Any mixture of them is conserved.
        shares = mpmath.lu_solve(gram + 1e-13 * mpmath.eye(len(duals)), mpmath.matrix(overlaps))
        self._shares, self._duals = list(shares), duals

    def overlap(self, tensors: Sequence[np.ndarray]) -> mpmath.mpf:
        """Return the late-time value of a read-out. All the products cross the line together."""
        count = len(self._shares)
        carried, exponents = np.ones((count, 1)), np.zeros(count, np.int64)
        for tensor in tensors if count else ():
            carried = np.einsum("pl,lpr->pr", carried, self._duals @ tensor)
            shifts = np.frexp(np.abs(carried).max(axis=1))[1]
            carried, exponents = np.ldexp(carried, -shifts[:, None]), exponents + shifts
        values = map(mpmath.ldexp, carried[:, 0].tolist(), exponents.tolist())
        return mpmath.fdot(self._shares, list(values))
