"""Purities and entropies of a sparse state.

Across a cut, its amplitudes are the entries of a matrix. A string's row is its part on one side and
its column is its part on the other.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..reduced import Nest, nested_orders
from ..states.base import ZERO_AMPLITUDE
from ..support.cutoffs import entropies_above
from ..support.memory import require_memory
from . import kernels
from .strings import Strings

_LABELS_HELD = 2**25


class Cut(NamedTuple):
    """A matrix, as its non-zero entries."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class SparseReducer:
    """Works out the same subsystems for one state after another; nested ones share the work."""

    def __init__(
        self, num_qubits: int, subsystems: Sequence[Sequence[int]], alphas: Sequence[float]
    ) -> None:
        self._alphas, self._count, self._nests = alphas, len(subsystems), nested_orders(subsystems)
        everything = np.arange(num_qubits)
        self._orders = [
            np.concatenate([nest.order, np.delete(everything, nest.order)]).astype(np.int64)
            for nest in self._nests
        ]

    def __call__(self, strings: Strings) -> tuple[np.ndarray, np.ndarray]:
        """Return rows of purity and entropies, and rows of ipr and participation entropies."""
        spectral, diagonal = np.empty((2, 1 + len(self._alphas), self._count))
        chances, zero = np.abs(strings.amplitudes) ** 2, ZERO_AMPLITUDE**2
        for nest, order in zip(self._nests, self._orders, strict=True):
            for place, cut in _cuts(strings, nest, order):
                marginal = np.bincount(cut.rows, chances)
                diagonal[0, place] = np.sum(marginal**2)
                diagonal[1:, place] = entropies_above(marginal, zero, self._alphas)
                if self._alphas:
                    weights = _schmidt_weights(cut)
                    spectral[0, place] = np.sum(weights**2)
                    spectral[1:, place] = entropies_above(weights, zero, self._alphas)
                else:
                    spectral[0, place] = _purity(cut)
        return spectral, diagonal


def _cuts(strings: Strings, nest: Nest, order: np.ndarray) -> Iterator[tuple[int, Cut]]:
    """Rows are labelled from the smallest subsystem up, and columns from the largest down."""
    planes, amplitudes = strings
    rising, per_batch = np.argsort(nest.sizes), max(1, _LABELS_HELD // len(amplitudes))
    rows, row_count, done = np.zeros(len(amplitudes), np.int32), 1, 0
    for batch in np.split(rising, range(per_batch, len(rising), per_batch)):
        columns, column_count, end, held = np.zeros_like(rows), 1, len(order), []
        for size in nest.sizes[batch][::-1]:
            column_count, end = kernels.refine(columns, column_count, planes, order[size:end]), size
            held.append(columns.copy())
        for place, size in zip(nest.places[batch], nest.sizes[batch], strict=True):
            row_count, done = kernels.refine(rows, row_count, planes, order[done:size]), size
            yield place, Cut(rows, held.pop(), amplitudes)


def _purity(cut: Cut) -> float:
    """Tr (MM†)² sums over pairs of entries in one row or one column, and over four-cycles."""
    chances = np.abs(cut.values) ** 2
    pairs = sum(np.sum(np.bincount(labels, chances) ** 2) for labels in cut[:2])
    on_cycles = _is_shared(cut.rows) & _is_shared(cut.columns)
    cycles = _cycles(Cut._make(own[on_cycles] for own in cut)) if on_cycles.sum() >= 4 else 0.0
    return pairs - np.sum(chances**2) + 4 * cycles


def _cycles(cut: Cut) -> float:
    ends = np.array([cut.rows, cut.rows.max() + 1 + cut.columns])
    ranks = np.argsort(np.argsort(np.bincount(ends.ravel())))
    entries = np.tile(cut.values, 2), (ranks[ends].ravel(), ranks[ends[::-1]].ravel())
    graph = scipy.sparse.csr_array(entries, (len(ranks),) * 2)
    graph.sort_indices()
    return kernels.sum_over_squares(graph.indptr, graph.indices, graph.data)


def _is_shared(labels: np.ndarray) -> np.ndarray:
    return np.bincount(labels)[labels] > 1


def _schmidt_weights(cut: Cut) -> np.ndarray:
    """The matrix falls apart into blocks. Those of one shape are decomposed together."""
    cut = _with_leaves_joined(_with_leaves_joined(cut))
    is_alone = ~(_is_shared(cut.rows) | _is_shared(cut.columns))
    found = [np.abs(cut.values[is_alone])]
    if not is_alone.all():
        found += [
            np.linalg.svdvals(own).ravel() for own in _blocks(Cut._make(a[~is_alone] for a in cut))
        ]
    return np.concatenate(found) ** 2


def _with_leaves_joined(cut: Cut) -> Cut:
    """Return the transpose, after joining a row's entries that are each alone in their column.

    That is a rotation of those columns, so the singular values stay.
    """
    rows, columns, values = cut
    shared = _is_shared(columns)
    joined = np.bincount(rows[~shared], np.abs(values[~shared]) ** 2)
    own = np.flatnonzero(joined)
    return Cut(
        np.concatenate([columns[shared], columns.max() + 1 + np.arange(len(own))]),
        np.concatenate([rows[shared], own]),
        np.concatenate([values[shared], np.sqrt(joined[own])]),
    )


def _blocks(cut: Cut) -> Iterator[np.ndarray]:
    """Yield ``[block, row, column]`` for each shape of block."""
    rows, columns = (np.unique(labels, return_inverse=True)[1] for labels in cut[:2])
    height, size = rows.max() + 1, rows.max() + columns.max() + 2
    graph = scipy.sparse.coo_array((np.ones(len(rows)), (rows, height + columns)), (size, size))
    block_of = scipy.sparse.csgraph.connected_components(graph, directed=False)[1].astype(np.int64)
    (row_places, heights), (column_places, widths) = map(_places, np.split(block_of, [height]))
    shapes, shape_of = np.unique(heights * size + widths, return_inverse=True)
    block_places, counts = _places(shape_of)
    blocks = block_of[rows]
    by_shape = np.argsort(shape_of[blocks], kind="stable")
    parts = np.split(by_shape, np.cumsum(np.bincount(shape_of[blocks]))[:-1])
    for shape, count, own in zip(shapes.tolist(), counts.tolist(), parts, strict=True):
        tall, wide = divmod(shape, int(size))
        what = f"a spectrum from a block of {tall:,} by {wide:,} strings"
        require_memory(
            48 * count * tall * wide, what, "leave out alphas, as purities need no block"
        )
        stack = np.zeros((count, tall, wide), cut.values.dtype)
        at = block_places[blocks[own]], row_places[rows[own]], column_places[columns[own]]
        stack[at] = cut.values[own]
        yield stack


def _places(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each member's place in its group, and the size of each group."""
    sizes, places = np.bincount(groups), np.empty(len(groups), np.int64)
    firsts = np.repeat(np.cumsum(sizes) - sizes, sizes)
    places[np.argsort(groups, kind="stable")] = np.arange(len(groups)) - firsts
    return places, sizes
