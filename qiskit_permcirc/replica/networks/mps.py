"""A matrix product state of real tensors ``[left, site, right]``. Arrays in, arrays out."""

import copy
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np
import scipy

MAX_SUBSTRINGS = 2**13  # of one gate
_OVERSAMPLING = 8
_TINY = 1e-300  # the length that stands for zero


class MatrixProductState:
    """Keeps one centre, so that each truncation is the best in the norm of the whole.

    Attributes:
        log2_scale: The tensors make a vector of length 1, which this many powers of two scale.
    """

    def __init__(self, vectors: np.ndarray, bond: int, cutoff: float) -> None:
        norms = np.linalg.norm(vectors, axis=1) + _TINY
        self.tensors = list((vectors / norms[:, None])[:, None, :, None])
        self.log2_scale = float(np.log2(norms).sum())
        self._bond, self._cutoff = bond, cutoff
        self._centre: int | None = None  # a product has its centre anywhere

    def copy(self) -> Self:
        """Return a state that goes its own way. Tensors are replaced, never changed."""
        twin = copy.copy(self)
        twin.tensors = list(self.tensors)
        return twin

    def apply_layer(self, gates: Sequence[tuple[int, np.ndarray, np.ndarray]]) -> None:
        """Apply gates that share no site, given from left to right.

        Each is its first site and two factors, ``[site, …, site, slot]`` and ``[slot, site, …]``.
        """
        if not gates:
            return
        rightwards = self._centre is None or 2 * self._centre < gates[0][0] + gates[-1][0]
        for first, scatter, gather in gates if rightwards else reversed(gates):
            self._apply(first, scatter, gather, rightwards)

    def distance_to(self, other: Self) -> float:
        """Return the length of the difference of the two unit vectors, right to rounding."""
        carried = np.array([[1.0, -1.0]])
        for ours, theirs in zip(self.tensors, other.tensors, strict=True):
            parts = np.split(carried, [len(ours)], axis=1)
            both = np.concatenate(list(map(np.tensordot, parts, (ours, theirs), (1, 1))), axis=2)
            carried = _orthonormal(both.reshape(-1, both.shape[2]))[1]
        return float(np.linalg.norm(carried.sum(axis=1)))

    def marginals(self, weights: np.ndarray) -> np.ndarray:
        """Return ``[site, species]``, with every other site summed against ``weights``."""
        summed = [weights @ tensor for tensor in self.tensors]
        lefts, left_logs = _running_products(summed[:-1])
        rights, right_logs = _running_products([matrix.T for matrix in summed[:0:-1]])
        values = [a @ (t @ b) for a, t, b in zip(lefts, self.tensors, rights[::-1], strict=True)]
        return np.exp2(self.log2_scale + left_logs + right_logs[::-1])[:, None] * values

    def _apply(self, first: int, scatter: np.ndarray, gather: np.ndarray, rightwards: bool) -> None:
        k, dim = scatter.ndim - 1, scatter.shape[0]
        self._centre_within(first, first + k - 1)
        block = self.tensors[first]
        left = len(block)
        for tensor in self.tensors[first + 1 : first + k]:
            block = block.reshape(-1, len(tensor)) @ tensor.reshape(len(tensor), -1)
        slots = scatter.reshape(dim**k, -1).T @ block.reshape(left, dim**k, -1)
        block = gather.reshape(-1, dim**k).T @ slots
        norm, right = max(math.sqrt(np.vdot(block, block)), _TINY), block.shape[-1]
        block, self.log2_scale = block / norm, self.log2_scale + math.log2(norm)
        if rightwards:
            for site in range(first, first + k - 1):
                basis, block = self._split(block.reshape(left * dim, -1))
                self.tensors[site], left = basis.reshape(left, dim, -1), len(block)
        else:
            for site in range(first + k - 1, first, -1):
                basis, rest = self._split(block.reshape(-1, dim * right).T)
                self.tensors[site] = basis.T.reshape(-1, dim, right)
                right, block = len(rest), rest.T
        self._centre = first + k - 1 if rightwards else first
        self.tensors[self._centre] = block.reshape(left, dim, right)

    def _split(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the leading left singular vectors, and the matrix in their basis."""
        columns = self._bond + _OVERSAMPLING
        if 3 * columns > 2 * min(matrix.shape):
            return self._truncated(matrix)
        # A few random combinations of the columns span all that can be kept.
        span = _orthonormal(matrix @ _sketch(matrix.shape[1], columns))[0]
        basis, rest = self._truncated(span.T @ matrix)
        return span @ basis, rest

    def _truncated(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._cutoff >= 1e-7:  # squaring halves the digits, and is three times as fast
            squares, vectors = np.linalg.eigh(matrix @ matrix.T)
            squares, vectors = squares[::-1], vectors[:, ::-1]
        else:
            is_wide = matrix.shape[1] > 2 * len(matrix)
            square = _triangle(scipy.linalg.lapack.dgeqrf(matrix.T)[0]).T if is_wide else matrix
            try:
                vectors, values, _ = np.linalg.svd(square, full_matrices=False)
            except np.linalg.LinAlgError:  # the fast driver now and then fails to converge
                vectors, values, _ = scipy.linalg.svd(square, False, lapack_driver="gesvd")
            squares = values**2
        kept = min(self._bond, max(int(np.count_nonzero(squares > self._cutoff**2)), 1))
        basis = np.ascontiguousarray(vectors[:, :kept])
        return basis, basis.T @ matrix

    def _centre_within(self, first: int, last: int) -> None:
        tensors, centre = self.tensors, first if self._centre is None else self._centre
        for site in range(centre, first):
            left, dim, right = tensors[site].shape
            basis, rest = _orthonormal(tensors[site].reshape(-1, right))
            tensors[site] = basis.reshape(left, dim, -1)
            merged = rest @ tensors[site + 1].reshape(right, -1)
            tensors[site + 1] = merged.reshape(len(rest), dim, -1)
        for site in range(centre, last, -1):
            left, dim, right = tensors[site].shape
            basis, rest = _orthonormal(tensors[site].reshape(left, -1).T)
            tensors[site] = basis.T.reshape(-1, dim, right)
            tensors[site - 1] = tensors[site - 1] @ rest.T


def in_frames(
    scatter: np.ndarray,
    gather: np.ndarray,
    order: Sequence[int],
    frames: Sequence[np.ndarray] | np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the factors of w → w·scatter·gather as a layer takes them, for sites held as w·frame.

    The gate's site ``order[j]`` is the j-th along the line.
    """
    k = len(order)
    shape, axes = (len(frames[0]),) * k + (-1,), [k - 1 - place for place in order] + [k]
    scatter, gather = (part.reshape(shape).transpose(axes) for part in (scatter, gather.T))
    for frame in frames:  # each turn takes the first axis and leaves its result last
        scatter = np.tensordot(scatter, np.linalg.inv(frame), (0, 1))
        gather = np.tensordot(gather, frame, (0, 0))
    return np.ascontiguousarray(np.moveaxis(scatter, 0, -1)), gather


def _running_products(matrices: Sequence[np.ndarray]) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the products of the first 0, 1, … matrices as unit rows, and log₂ of their norms."""
    rows, lengths = [np.ones(1)], [1.0]
    for matrix in matrices:
        row = rows[-1] @ matrix
        lengths.append(math.sqrt(row @ row) + _TINY)
        rows.append(row / lengths[-1])
    return rows, np.cumsum(np.log2(lengths))


def _orthonormal(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Q and R. NumPy's own wrapper would cost more than LAPACK does here."""
    if matrix.shape[1] > 1:
        packed, factors, *_ = scipy.linalg.lapack.dgeqrf(matrix)
        triangle, square = _triangle(packed), packed[:, : len(factors)]
        return scipy.linalg.lapack.dorgqr(square, factors, overwrite_a=True)[0], triangle
    norm = np.sqrt(matrix.T @ matrix) + _TINY
    return matrix / norm, norm


def _triangle(packed: np.ndarray) -> np.ndarray:
    rows = min(packed.shape)
    return packed[:rows] * _upper(rows, packed.shape[1])


@lru_cache(maxsize=1024)
def _upper(rows: int, columns: int) -> np.ndarray:
    return np.triu(np.ones((rows, columns), bool))


def _sketch(rows: int, columns: int) -> np.ndarray:
    """Return Gaussian numbers that depend on nothing but the shape, so that results repeat."""
    return _gaussians(1 << rows.bit_length(), columns)[:rows]


@lru_cache(maxsize=32)
def _gaussians(rows: int, columns: int) -> np.ndarray:
    return np.random.default_rng(columns).standard_normal((rows, columns))
