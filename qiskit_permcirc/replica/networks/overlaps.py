"""The function f along a line, in the form that a matrix product state can be summed against."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce

import mpmath
import numpy as np
import scipy

from ...question import Question
from ...states.base import SizedState
from ...states.dicke_states import Dicke
from ...states.kinds import Ghz, HaarProduct, Product, Symmetrized, is_product
from ...support.memory import require_memory
from ...support.refusals import Refusal
from ..counts.space import LOG2_SCALE, CountSpace
from ..pictures.base import Picture
from ..pictures.tuned import TunedPicture
from ..sites import site_values


class Start(ABC):
    """A function f on the strings of a line.

    Attributes:
        width: The number of values that it carries from one site to the next.
    """

    width: int

    @abstractmethod
    def overlap(self, tensors: Sequence[np.ndarray]) -> mpmath.mpf:
        """Return Σ f·w, however small, for w with tensors ``[left, species, right]``."""


class ProductStart(Start):
    """f is a product of ``sites[site, species]``."""

    width = 1

    def __init__(self, sites: np.ndarray) -> None:
        self.sites = sites

    def overlap(self, tensors: Sequence[np.ndarray]) -> mpmath.mpf:
        carried, exponent = np.ones(1), 0
        for values, tensor in zip(self.sites, tensors, strict=True):
            carried, shift = _rescaled(carried @ (values @ tensor))
            exponent += shift
        return mpmath.ldexp(carried[0].real, exponent)


class _ChainedStart(Start):
    """f(s₁, s₂, …) = last · moves[s_N] ⋯ moves[s₁] · first, times 2^exponent."""

    def __init__(self, first: np.ndarray, moves: list, last: np.ndarray, exponent: int) -> None:
        self._first, self._moves, self._last, self._exponent = first, moves, last, exponent
        self.width = len(first)

    def overlap(self, tensors: Sequence[np.ndarray]) -> mpmath.mpf:
        carried, exponent = self._first[:, None], self._exponent
        for tensor in tensors:
            parts = (
                move @ (carried @ tensor[:, species]) for species, move in enumerate(self._moves)
            )
            carried, shift = _rescaled(reduce(np.add, parts))
            exponent += shift
        return mpmath.ldexp((self._last @ carried[:, 0]).real, exponent)


def _rescaled(values: np.ndarray) -> tuple[np.ndarray, int]:
    shift = math.frexp(np.abs(values).max())[1]
    return (values * 2.0**-shift, shift) if abs(shift) > 20 else (values, 0)


def start_of(question: Question, picture: Picture) -> Start:
    """Return a state's f, in its narrowest form."""
    state = question.state
    if isinstance(state, Product | HaarProduct):
        return ProductStart(site_values(state, picture, question.noise))
    if isinstance(state, Ghz):
        q = state.local_dim
        require_memory(64 * q**6, f"a GHZ state with local_dim={q}", "lower local_dim")
        return _four_copies(
            [np.diag(row) for row in np.eye(q)], np.ones(q), np.full(q, q**-0.5), picture
        )
    if not isinstance(state, Dicke) and not is_product(state):
        raise Refusal("a matrix product state needs a product, GHZ or Dicke state")
    counts = CountSpace.count(state.num_sites, picture.size)
    top = _lowest_top(state, picture) if isinstance(state, Dicke) else None
    width = min(counts, math.inf if top is None else len(top) ** 4)
    require_memory(
        2000 * width, "this state on a long line", "use fewer qubits or lower Dicke weights"
    )
    if top is not None and width < counts:
        stay, rise = np.eye(len(top)), np.eye(len(top), k=-1)
        return _four_copies([stay, rise], stay[0], top, picture)
    return _by_counts(state, picture)


def typical_sites(question: Question, picture: Picture) -> np.ndarray:
    """Return ``[site, species, species]``: the mean of f·f† for product states like this one."""
    state, n = question.state, question.num_qubits
    if isinstance(state, Product | HaarProduct):
        sites = site_values(state, picture, question.noise)
        return np.einsum("ns,nt->nst", sites, sites.conj()).real
    if isinstance(state, Dicke):
        ones = state.weights / n
        amplitudes, chances = np.sqrt([1 - ones, ones]).T, np.abs(state.amplitudes) ** 2
    elif isinstance(state, Symmetrized) and isinstance(state.inner, Product):
        amplitudes, chances = state.inner.sites, np.full(n, 1 / n)
    else:
        amplitudes, chances = np.eye(state.local_dim)[:1], np.ones(1)
    sites = site_values(Product(len(chances), state.local_dim, amplitudes), picture)
    mean = np.einsum("n,ns,nt->st", chances, sites, sites.conj()).real
    return np.broadcast_to(mean, (n, *mean.shape))


def _lowest_top(state: Dicke, picture: Picture) -> np.ndarray:
    """Return each weight's amplitude per string. In a tuned picture, all qubits may be flipped."""
    flipped = state.num_sites - state.weights
    is_lower = isinstance(picture, TunedPicture) and flipped.max() < state.weights.max()
    weights = flipped if is_lower else state.weights
    amplitudes = np.zeros(weights.max() + 1, dtype=complex)
    amplitudes[weights] = state.amplitudes * np.exp2(-state.log2_strings / 2)
    return amplitudes


def _four_copies(
    steps: list[np.ndarray], first: np.ndarray, last: np.ndarray, picture: Picture
) -> Start:
    """Return f for the amplitudes last · steps[s_N] ⋯ steps[s₁] · first."""
    moves = [scipy.sparse.csr_array((len(first) ** 4,) * 2) for _ in range(picture.size)]
    factors = picture.basis.reshape(-1, *(picture.local_dim,) * 4)
    for species, *levels in np.argwhere(np.abs(factors) > 1e-12):
        copies = (scipy.sparse.csr_array(steps[level]) for level in levels)
        moves[species] += factors[species, *levels] * reduce(scipy.sparse.kron, copies)
    ends = (reduce(np.kron, [end, end.conj()] * 2) for end in (first, last))
    return _ChainedStart(next(ends), moves, next(ends), 0)


def _by_counts(state: SizedState, picture: Picture) -> Start:
    """A symmetric f needs only the counts of the species so far."""
    from ..counts.starts import on_counts  # loads Numba

    space = CountSpace(state.num_sites, picture.size)
    counts = space.counts()
    sources = np.flatnonzero(counts[:, 0] > 0)
    moves = [scipy.sparse.eye_array(space.size, format="csr")]
    for unit in np.eye(picture.size, dtype=np.int64)[1:]:
        entries = np.ones(len(sources)), (space.index(counts[sources] + unit), sources)
        moves.append(scipy.sparse.csr_array(entries, (space.size,) * 2))
    first = np.zeros(space.size)
    first[0] = 1
    return _ChainedStart(
        first, moves, on_counts(state, picture, space) * 2.0**-500, 500 - LOG2_SCALE
    )
