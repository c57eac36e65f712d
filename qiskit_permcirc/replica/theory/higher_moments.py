"""Tr ρ³, Tr ρ⁴ and the variance of the purity after one global gate.

A product of traces of R copies of ρ_A has 2R indices. A random permutation sees only which of them
are equal, so its mean is a sum over set partitions: the trace's index tuples with exactly those
equalities, times the mean of the amplitudes over distinct strings. Möbius inversion gives both.
"""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from mpmath import MPContext, mpf

from ...gates.base import Group
from ...question import Question
from ...states.base import SizedState
from ...states.kinds import HaarProduct
from ...support.partitions import set_partitions
from ...support.refusals import Refusal
from .power_sums import Powers, power_sums

ORDERS = (2, 3, 4)
_MAX_BITS = 10_000  # of the whole system's dimension
_SQUARED_PURITY = (1, 0, 3, 2)

Wiring = tuple[int, ...]  # on A, copy r's bra meets the ket of copy ``wiring[r]``
Shape = tuple[Powers, ...]  # of a partition: the numbers of kets and of bras in each block
Polynomial = dict[Powers, mpf]  # in the dimensions of A and of the rest


class HigherMoments(NamedTuple):
    """The annealed entropies by order, and the variance of the purity, each ``[1, subsystem]``."""

    renyi: dict[float, np.ndarray]
    purity_variance: np.ndarray | None


def require_covered(question: Question, alphas: Sequence[float]) -> None:
    """Refuse what has no exact higher moments."""
    if question.points.axis is not None or not set(alphas) <= set(ORDERS):
        raise Refusal("solve takes alphas only of 2, 3 and 4, and only for a GlobalEnsemble")
    (gates,) = question.layout.gate_sets
    if gates.averages_as is None or max(alphas, default=2) > gates.exact_copies:
        raise Refusal(
            f"alphas={max(alphas, default=2):g} has no closed form for the gate set '{gates.label}'"
        )
    if question.num_qubits * math.log2(question.state.local_dim) > _MAX_BITS:
        raise Refusal(f"alphas reach {_MAX_BITS:,} qubits", "lower num_qubits")


def higher_moments(question: Question, alphas: Sequence[float]) -> HigherMoments:
    """Return them for a global ensemble, with any depolarizing noise."""
    state, (gates,) = question.state, question.layout.gate_sets
    assert gates.averages_as is not None
    n, q, wide = state.num_sites, state.local_dim, MPContext()
    # The variance is as small as 1/d² of the terms that it is the difference of.
    bits = math.ceil(n * math.log2(q))
    wide.prec = 3 * bits + 200
    means = _Means(state, gates.averages_as, wide)
    cycles = {r: means.of((*range(1, r), 0)) for r in range(2, int(max([2, *alphas])) + 1)}
    squared, p = means.of(_SQUARED_PURITY), wide.mpf(question.noise.depolarizing or 0)

    def at(size: int) -> list[float]:
        a, b = ([wide.mpf(q) ** (sites * j) for j in range(5)] for sites in (size, n - size))

        def value(polynomial: Polynomial) -> mpf:
            return wide.fsum(c * a[i] * b[j] for (i, j), c in polynomial.items())

        traces = [a[1], 1, *map(value, cycles.values())]
        variance = (1 - p) ** 4 * (value(squared) - traces[2] ** 2)
        entropies = []
        for r in map(int, alphas):
            weights = (math.comb(r, k) * (1 - p) ** k * (p / a[1]) ** (r - k) for k in range(r + 1))
            entropies.append(max(0.0, _log2(wide.fdot(weights, traces), wide) / (1 - r)))
        return [float(variance) if variance > wide.ldexp(1, 60 - wide.prec) else 0.0, *entropies]

    found = {size: at(size) for size in set(question.subsystems.sizes)}
    variance, *renyi = np.array([found[size] for size in question.subsystems.sizes]).T[:, None]
    # The variance takes four copies, on which Clifford gates are not Haar's.
    has_variance = gates.exact_copies >= len(_SQUARED_PURITY)
    return HigherMoments(dict(zip(alphas, renyi, strict=True)), variance if has_variance else None)


def _log2(value: mpf, wide: MPContext) -> float:
    if abs(value - 1) < wide.ldexp(1, 60 - wide.prec):
        return 0.0
    mantissa, exponent = wide.frexp(value)
    is_near_one = abs(value - 1) < 0.25
    return math.log1p(value - 1) / math.log(2) if is_near_one else math.log2(mantissa) + exponent


class _Means:
    """The mean of any product of traces, for one state and one kind of gate."""

    def __init__(self, state: SizedState, group: Group, wide: MPContext) -> None:
        self._state, self._group, self._wide = state, group, wide
        self._d = state.local_dim**state.num_sites
        needs_sums = group.maps_basis and not isinstance(state, HaarProduct)
        self._sums = power_sums(state, wide) if needs_sums else {}
        self._products: dict[Shape, mpf] = {}

    def of(self, wiring: Wiring) -> Polynomial:
        copies, total = len(wiring), Counter[Powers]()
        if not self._group.maps_basis:
            share = 1 / self._wide.mpf(math.prod(range(self._d, self._d + copies)))
            for order in itertools.permutations(range(copies)):
                total[_cycles([wiring[r] for r in order]), _cycles(order)] += share
            return total
        for shape, tuples in _exact_tuples(wiring).items():
            if len(shape) > self._d or (self._group.has_phases and not _is_balanced(shape)):
                continue
            distinct = self._wide.fsum(
                weight * self._product(coarser) for coarser, _, weight in _coarsenings(shape)
            )
            mean = distinct / math.perm(self._d, len(shape))
            for powers, count in tuples.items():
                total[powers] += count * mean
        return total

    def _product(self, shape: Shape) -> mpf:
        """Return the mean product of the blocks' power sums. Imaginary parts cancel in the end."""
        if shape not in self._products:
            n, q = self._state.num_sites, self._state.local_dim
            if isinstance(self._state, HaarProduct):
                ways = sum(
                    count
                    * math.perm(q, len(levels))
                    * math.prod(math.factorial(m) for m, _ in levels)
                    for levels, count, _ in _coarsenings(shape)
                    if _is_balanced(levels)
                )
                copies = sum(m for m, _ in shape)
                product = (self._wide.mpf(ways) / math.prod(range(q, q + copies))) ** n
            else:
                product = self._wide.fprod(self._sums[block] for block in shape).real
            self._products[shape] = product
        return self._products[shape]


def _is_balanced(shape: Shape) -> bool:
    return all(kets == bras for kets, bras in shape)


def _cycles(images: Sequence[int]) -> int:
    return int(_components(np.arange(len(images))[None], list(enumerate(images)))[0])


def _components(partitions: np.ndarray, links: list[tuple[int, int]]) -> np.ndarray:
    """Return the number of blocks that each partition has once the links join them."""
    labels = partitions
    for first, second in links:
        labels = np.where(labels == labels[:, [first]], labels[:, [second]], labels)
    return 1 + np.count_nonzero(np.diff(np.sort(labels)), axis=1)


@cache
def _moebius(size: int) -> np.ndarray:
    """Return the Möbius function from the finest partition to each."""
    blocks = (set_partitions(size)[..., None] == np.arange(size)).sum(axis=1)
    signed = np.array([1, *((-1) ** j * math.factorial(j) for j in range(size))])
    return signed[blocks].prod(axis=1)


@cache
def _coarsenings(shape: Shape) -> list[tuple[Shape, int, int]]:
    """Return each shape that merging blocks gives, its number of ways and their Möbius weight."""
    members = set_partitions(len(shape))[:, None] == np.arange(len(shape))[:, None]
    counts, weights = Counter[Shape](), Counter[Shape]()
    for blocks, weight in zip(
        members @ np.array(shape), _moebius(len(shape)).tolist(), strict=True
    ):
        counts[coarser := _as_shape(blocks)] += 1
        weights[coarser] += weight
    return [(coarser, count, weights[coarser]) for coarser, count in counts.items()]


def _as_shape(blocks: np.ndarray) -> Shape:
    return tuple(sorted((kets, bras) for kets, bras in blocks.tolist() if kets or bras))


@cache
def _exact_tuples(wiring: Wiring) -> dict[Shape, Counter[Powers]]:
    """Count the trace's index tuples by the shape of their equalities. Copy r has 2r and 2r + 1."""
    size = 2 * len(wiring)
    partitions, places = set_partitions(size), size ** np.arange(size)[::-1]
    on_a = _components(partitions, [(2 * r + 1, 2 * s) for r, s in enumerate(wiring)])
    on_b = _components(partitions, [(2 * r, 2 * r + 1) for r in range(len(wiring))])
    keys, kets_and_bras = partitions @ places, np.tile(np.eye(2, dtype=int), (len(wiring), 1))
    counts: dict[Shape, np.ndarray] = {}
    for partition in partitions:
        blocks = partition.max() + 1
        coarser = np.searchsorted(keys, set_partitions(blocks)[:, partition] @ places)
        shape = _as_shape((partition == np.arange(blocks)[:, None]) @ kets_and_bras)
        table = counts.setdefault(shape, np.zeros((5, 5), dtype=np.int64))
        np.add.at(table, (on_a[coarser], on_b[coarser]), _moebius(blocks))
    return {
        shape: Counter({(i, j): int(table[i, j]) for i, j in np.argwhere(table).tolist()})
        for shape, table in counts.items()
    }
