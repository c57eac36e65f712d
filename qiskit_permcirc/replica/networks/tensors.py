"""Contracting a tensor network in which each index joins two tensors, or is left open."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

Indices = tuple[int, ...]
Path = Sequence[tuple[int, ...]]  # pairs of tensors; each result takes the next free number

_SECONDS_PER_PAIR, _SECONDS_PER_FLOP, _SECONDS_PER_ENTRY = 3e-5, 1e-10, 8e-9
_SEARCH_SECONDS_PER_TENSOR = 6e-5
_MOST_SEARCH_SECONDS, _SECONDS_TO_REFUSE = 4.0, 0.3


class Order(NamedTuple):
    """A contraction order, its rough time, and the most entries that it holds at once."""

    seconds: float
    entries: float
    path: Path


def find_order(
    indices: Sequence[Indices], sizes: Sequence[int], most_seconds: float, most_entries: float
) -> Order:
    """Search for as long as a better order could repay, and no longer than ``most_seconds``.

    The tensors come sorted by site. Taking them in turn suits long strips, which greedy search
    joins from many places at once.
    """
    from cotengra.pathfinders.path_basic import optimize_random_greedy_track_flops

    count, output = len(indices), _open_legs(indices)
    in_turn = [(count + step - 1 if step else 0, step + 1) for step in range(count - 1)]
    best, spent, trials = _costed(indices, sizes, in_turn), 0.0, 1
    limit, per_trial = min(most_seconds, _MOST_SEARCH_SECONDS), _SEARCH_SECONDS_PER_TENSOR * count
    while count > 2 and spent + trials * per_trial < min(best.seconds, limit):
        path, _ = optimize_random_greedy_track_flops(
            indices, output, dict(enumerate(sizes)), ntrials=trials, seed=trials, use_ssa=True
        )
        best = min(best, _costed(indices, sizes, path), key=lambda order: order.seconds)
        spent, trials = spent + trials * per_trial, 2 * trials
        if best.entries > most_entries and spent > _SECONDS_TO_REFUSE:
            break
        if best.entries > 256 * most_entries and trials > 4:  # no search will bring it in reach
            break
    return best


def first_order(indices: Sequence[Indices], sizes: Sequence[int]) -> Order:
    """Return the order of the shortest search."""
    return find_order(indices, sizes, 2 * _SEARCH_SECONDS_PER_TENSOR * len(indices), math.inf)


def _costed(indices: Sequence[Indices], sizes: Sequence[int], path: Path) -> Order:
    logs = [math.log2(size) for size in sizes]

    def entries(legs: set[int]) -> float:
        return 2.0 ** min(sum(logs[leg] for leg in legs), 500)

    held = {number: (set(legs), entries(set(legs))) for number, legs in enumerate(indices)}
    live = peak = sum(size for _, size in held.values())
    seconds = 0.0
    for number, group in enumerate(path, len(indices)):
        legs, inputs = set[int](), 0.0
        products = 1.0
        for member in group:
            own, size = held.pop(member)
            legs, inputs, products = legs ^ own, inputs + size, products * size
        size = entries(legs)
        held[number] = legs, size
        seconds += _SECONDS_PER_PAIR + _SECONDS_PER_ENTRY * (inputs + size)
        seconds += _SECONDS_PER_FLOP * math.sqrt(products) * math.sqrt(size)
        peak = max(peak, live + inputs + size)  # the inputs are copied to transpose them
        live += size - inputs
        if size > 2.0**60:
            return Order(max(seconds, 1e9), peak, path)
    return Order(seconds, peak, path)


def contracted(
    tensors: Sequence[np.ndarray], indices: Sequence[Indices], path: Path
) -> tuple[np.ndarray, int]:
    """Return the network's value over a power of two, and that power, since it may be tiny.

    The value is flat, with the open indices in rising order.
    """
    held = dict(enumerate(zip(tensors, indices, strict=True)))
    exponent = 0
    for number, (first, *others) in enumerate(path, len(tensors)):
        tensor, legs = held.pop(first)
        for other, other_legs in map(held.pop, others):
            shared = [leg for leg in legs if leg in other_legs]
            axes = [legs.index(leg) for leg in shared], [other_legs.index(leg) for leg in shared]
            tensor = np.tensordot(tensor, other, axes)
            legs = tuple(leg for leg in (*legs, *other_legs) if leg not in shared)
        parts = tensor.ravel().view(float)
        shift = math.frexp(max(parts.max(), -parts.min()))[1]
        if abs(shift) > 100:
            tensor, exponent = tensor * 2.0**-shift, exponent + shift
        held[number] = tensor, legs
    value, legs = next(iter(held.values()), (np.ones(()), ()))
    return value.transpose(np.argsort(legs)).ravel(), exponent


def _open_legs(indices: Sequence[Indices]) -> Indices:
    counts = Counter(leg for legs in indices for leg in legs)
    return tuple(leg for leg, count in counts.items() if count == 1)
