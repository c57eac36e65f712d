"""Purities, spectra and marginals of many subsystems of one state. Arrays in, arrays out."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import scipy

from .states.base import ZERO_AMPLITUDE
from .support.cutoffs import entropies_above
from .support.progress import counted, interruptibly

Qubits = tuple[int, ...]
_UPDATES_PER_CALL = 2**32  # about half a second, for which one library call may ignore Ctrl-C


class Entropies(NamedTuple):
    """One state's values for each subsystem. The entropies have a first axis for α."""

    purity: np.ndarray
    entropy: np.ndarray
    ipr: np.ndarray
    participation: np.ndarray


class Nest(NamedTuple):
    """The subsystems at ``places`` in a list, which are the first ``sizes`` qubits of ``order``."""

    order: list[int]
    places: np.ndarray
    sizes: np.ndarray


class Reducer:
    """Works out the same subsystems for one state after another.

    A pure state needs only the smaller side of each cut, and nested subsystems follow from the
    largest by partial traces. Reduced density matrices hold their upper triangle alone.
    """

    def __init__(
        self, num_qubits: int, subsystems: Sequence[Sequence[int]], alphas: Sequence[float] = ()
    ) -> None:
        self._all = tuple(range(num_qubits))
        self._alphas = alphas
        self._subsystems = [tuple(sorted(qubits)) for qubits in subsystems]
        self._smaller_sides = [
            min(qubits, tuple(sorted(set(self._all) - set(qubits))), key=len)
            for qubits in self._subsystems
        ]
        self._subsystem_chains = _nested_chains(self._subsystems)
        self._side_chains = _nested_chains(self._smaller_sides)

    def entanglement(self, state: np.ndarray) -> np.ndarray:
        """Return rows of purity, then of each Rényi entropy, for a vector or a density matrix."""
        pure = state.ndim == 1
        found = {}
        reduced = _descend(
            self._side_chains if pure else self._subsystem_chains,
            lambda qubits: (
                _gram(state, qubits) if pure else np.triu(_trace_to(state, self._all, qubits))
            ),
            _trace_to,
        )
        for qubits, triangle in reduced:
            purity = 2 * _sum_of_squares(triangle) - _sum_of_squares(triangle.diagonal())
            found[qubits] = [purity if qubits else 1.0, *self._entropies(state, qubits, triangle)]
        return np.array([found[q] for q in (self._smaller_sides if pure else self._subsystems)]).T

    def participation(self, state: np.ndarray) -> np.ndarray:
        """Return rows of inverse participation ratio, then of each participation entropy."""
        probabilities = _squares(state) if state.ndim == 1 else state.diagonal().real
        zero = ZERO_AMPLITUDE**2 if state.ndim == 1 else ZERO_AMPLITUDE
        return self.of_chances(probabilities, zero)

    def of_chances(
        self, probabilities: np.ndarray, zero: float = ZERO_AMPLITUDE / 10
    ) -> np.ndarray:
        """Return the rows of :meth:`participation`, from each basis state's probability."""
        found = {}
        marginals = _descend(
            self._subsystem_chains,
            lambda qubits: _sum_to(probabilities, self._all, qubits),
            _sum_to,
        )
        for qubits, marginal in marginals:
            ratio = _sum_of_squares(marginal) if qubits else 1.0
            found[qubits] = [ratio, *entropies_above(marginal, zero, self._alphas)]
        return np.array([found[qubits] for qubits in self._subsystems]).T

    def of_many(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the purities and the participation ratios, ``[vector, subsystem]``."""

        def gram(qubits: Qubits) -> np.ndarray:
            cut = _cut(vectors, qubits)
            return cut.swapaxes(1, 2) @ (cut.conj() if np.iscomplexobj(cut) else cut)

        def sums(arrays: Iterator[tuple[Qubits, np.ndarray]], asked: list[Qubits]) -> np.ndarray:
            rows = {qubits: array.reshape(len(vectors), -1).view(float) for qubits, array in arrays}
            found = {qubits: np.vecdot(row, row) for qubits, row in rows.items()}
            return np.column_stack([found[q] if q else np.ones(len(vectors)) for q in asked])

        marginal = partial(_sum_to, _squares(vectors), self._all)
        return (
            sums(_descend(self._side_chains, gram, _trace_to), self._smaller_sides),
            sums(_descend(self._subsystem_chains, marginal, _sum_to), self._subsystems),
        )

    def _entropies(self, state: np.ndarray, qubits: Qubits, triangle: np.ndarray) -> list[float]:
        if not self._alphas:
            return []
        if state.ndim == 1 and min(self._alphas) < 1:
            # Small α magnifies small eigenvalues, and squaring first has cost them their digits.
            values = _decomposed(np.linalg.svdvals, _cut(state, qubits))
            return entropies_above(values**2, ZERO_AMPLITUDE**2, self._alphas)
        values = _decomposed(partial(np.linalg.eigvalsh, UPLO="U"), triangle)
        return entropies_above(values, ZERO_AMPLITUDE / 10, self._alphas)


def nested_orders(subsystems: Sequence[Sequence[int] | None]) -> list[Nest]:
    """Sort subsystems into nests, leaving out each ``None``."""
    asked = {place: qubits for place, qubits in enumerate(subsystems) if qubits is not None}
    if asked and all(isinstance(q, range) and q == range(len(q)) for q in asked.values()):
        sizes = np.array(list(map(len, asked.values())))
        return [Nest(list(range(sizes.max())), np.array(list(asked)), sizes)]
    places: dict[Qubits, list[int]] = {}
    for place, qubits in asked.items():
        places.setdefault(tuple(sorted(qubits)), []).append(place)
    nests = []
    for chain in _nested_chains(list(places)):
        order = dict.fromkeys(qubit for qubits in reversed(chain) for qubit in qubits)
        members = np.array([(place, len(qubits)) for qubits in chain for place in places[qubits]])
        nests.append(Nest(list(order), *members.T))
    return nests


def _nested_chains(subsystems: Sequence[Qubits]) -> list[list[Qubits]]:
    """Sort subsystems into chains in which each contains the next."""
    chains: list[list[Qubits]] = []
    for qubits in sorted(dict.fromkeys(subsystems), key=len, reverse=True):
        home = next((chain for chain in chains if set(qubits) <= set(chain[-1])), None)
        if home is None:
            chains.append([qubits])
        else:
            home.append(qubits)
    return chains


def _descend(
    chains: list[list[Qubits]],
    start: Callable[[Qubits], np.ndarray],
    reduce: Callable[[np.ndarray, Qubits, Qubits], np.ndarray],
) -> Iterator[tuple[Qubits, np.ndarray]]:
    for held, *smaller in chains:
        array = start(held)
        yield held, array
        for qubits in smaller:
            array, held = reduce(array, held, qubits), qubits
            yield held, array


def _cut(vector: np.ndarray, qubits: Qubits) -> np.ndarray:
    """Return the amplitudes as a matrix with one column per basis state of ``qubits``."""
    batch, width = vector.shape[:-1], vector.shape[-1].bit_length() - 1
    if qubits and qubits[-1] >= len(qubits):
        axes = [-1 - qubit for qubit in reversed(qubits)]
        vector = np.moveaxis(vector.reshape(batch + (2,) * width), axes, range(-len(qubits), 0))
    return vector.reshape(*batch, -1, 2 ** len(qubits))


def _squares(amplitudes: np.ndarray) -> np.ndarray:
    squares = np.square(amplitudes.real)
    if np.iscomplexobj(amplitudes):
        squares += np.square(amplitudes.imag)
    return squares


def _gram(vector: np.ndarray, qubits: Qubits) -> np.ndarray:
    update = scipy.linalg.blas.zherk if np.iscomplexobj(vector) else scipy.linalg.blas.dsyrk
    # BLAS is column-major: its lower triangle, transposed, is our upper one with no copy.
    cut = _cut(vector, qubits)
    rows = max(64, _UPDATES_PER_CALL >> 2 * len(qubits))
    gram = update(1.0, cut[:rows].T, lower=1)
    for first in counted(range(rows, len(cut), rows), "reducing, block", len(cut) // rows):
        gram = update(1.0, cut[first : first + rows].T, 1.0, gram, lower=1, overwrite_c=1)
    return gram.T


def _decomposed(decompose: Callable[[np.ndarray], np.ndarray], matrix: np.ndarray) -> np.ndarray:
    is_long = matrix.size * min(matrix.shape) > _UPDATES_PER_CALL
    return interruptibly(partial(decompose, matrix)) if is_long else decompose(matrix)


@lru_cache(maxsize=4096)
def _dropped_places(held: Qubits, kept: Qubits) -> list[int]:
    return [place for place in reversed(range(len(held))) if held[place] not in kept]


def _trace_to(matrix: np.ndarray, held: Qubits, kept: Qubits) -> np.ndarray:
    for place in _dropped_places(held, kept):
        batch, half = matrix.shape[:-2], matrix.shape[-1] // 2
        blocks = matrix.reshape(batch + (half >> place, 2, 1 << place) * 2)
        matrix = (blocks[..., 0, :, :, 0, :] + blocks[..., 1, :, :, 1, :]).reshape(
            *batch, half, half
        )
    return matrix


def _sum_to(probabilities: np.ndarray, held: Qubits, kept: Qubits) -> np.ndarray:
    for place in _dropped_places(held, kept):
        blocks = probabilities.reshape(-1, 2, 1 << place)
        probabilities = (blocks[:, 0] + blocks[:, 1]).reshape(*probabilities.shape[:-1], -1)
    return probabilities


def _sum_of_squares(array: np.ndarray) -> float:
    if array.size <= 4096:
        return np.vdot(array, array).real
    # BLAS would split a long sum over threads, and its rounding would depend on how many.
    values = array.ravel().view(float)
    return float(np.einsum("i,i", values, values))
