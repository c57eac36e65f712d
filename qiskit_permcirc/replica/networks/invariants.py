"""What no gate changes in a read-out, and so what truncation can be seen to have lost."""

from collections.abc import Sequence

import mpmath
import numpy as np

from ...circuits.groups import gate_kind, is_affine
from ...question import Question
from ...support.partitions import set_partitions
from ..pictures import Picture
from .overlaps import ProductStart, Start


def invariant_read_outs(question: Question, picture: Picture) -> np.ndarray:
    """Return the site weights whose products span all that the gates leave alone."""
    if question.noise:
        return picture.trace[None]
    kind, layout = gate_kind(question.layout), question.layout
    vectors = [picture.trace, picture.swap, picture.collision][: 2 if kind == "haar" else 3]
    if picture.patterns is None and is_affine(layout, picture.local_dim) and picture.size == 4:
        vectors += [np.array([1, 0, 1, 0]) / 2, np.array([1, 1, 1, -1]) / 2]
    elif picture.patterns is not None and kind == "permutation":
        vectors = [
            picture.multiplicity
            * (picture.patterns[:, labels.argmax(axis=1)] == picture.patterns).all(axis=1)
            for labels in (blocks[:, None] == blocks for blocks in set_partitions(4))
        ]
    return np.array(vectors, dtype=float)


class LateTime:
    """The part of f that no gate changes: its projection on the products of ``read_outs``."""

    def __init__(
        self, start: Start, read_outs: np.ndarray, picture: Picture, num_sites: int
    ) -> None:
        duals = read_outs / picture.multiplicity
        lengths = np.sqrt(np.sum(read_outs * duals, axis=1, keepdims=True))
        read_outs, duals = read_outs / lengths, duals / lengths
        gram = mpmath.matrix(
            [[mpmath.mpf(x) ** num_sites for x in row] for row in read_outs @ duals.T]
        )
        overlaps = [start.overlap([vector[None, :, None]] * num_sites) for vector in read_outs]
        # On very few sites the products are dependent. Any mixture of them is conserved.
        shares = mpmath.lu_solve(gram + 1e-13 * mpmath.eye(len(duals)), mpmath.matrix(overlaps))
        products = (ProductStart(np.tile(dual, (num_sites, 1))) for dual in duals)
        self._terms = list(zip(shares, products, strict=True))

    def overlap(self, tensors: Sequence[np.ndarray]) -> mpmath.mpf:
        """Return the late-time value of a read-out."""
        return mpmath.fsum(share * product.overlap(tensors) for share, product in self._terms)
