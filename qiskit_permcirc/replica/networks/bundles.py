"""Read-outs that one contraction serves, because it leaves the legs of their sites open."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...question import Question
from ...read_outs import TRACE, ReadOut

_ENTRIES_PER_TERM = 16  # an open leg multiplies the cost, so most of its entries must be wanted


class Bundle(NamedTuple):
    """The read-outs with these ``numbers``.

    Attributes:
        closed: What they all have in common.
        open_sites: The sites on which they differ.
        letters: ``[read-out, open site]``.
    """

    numbers: Sequence[int]
    closed: ReadOut
    open_sites: tuple[int, ...]
    letters: np.ndarray


def bundles_of(question: Question) -> list[Bundle]:
    """Put each Pauli term with those whose sites include its own. A purity goes alone."""
    read_outs = question.read_outs
    if question.terms is None:
        return [_alone(number, own) for number, own in enumerate(read_outs)]
    by_support = defaultdict(list)
    for number, own in enumerate(read_outs):
        by_support[frozenset(own.sites)].append(number)
    families: dict[frozenset[int], list[list[int]]] = {}
    holding: dict[int, list[frozenset[int]]] = defaultdict(list)
    for support in sorted(by_support, key=len, reverse=True):
        wider = min((holding[site] for site in support), key=len, default=[])
        home = next((other for other in wider if support <= other), support)
        families.setdefault(home, []).append(by_support[support])
        for site in support if home is support else ():
            holding[site].append(support)
    return [bundle for parts in families.values() for bundle in _bundled(parts, read_outs)]


def _bundled(parts: list[list[int]], read_outs: Sequence[ReadOut]) -> Iterator[Bundle]:
    numbers = [number for part in parts for number in part]
    sites = sorted(read_outs[numbers[0]].sites)
    letters = np.full((len(numbers), len(sites)), TRACE)
    for row, own in zip(letters, map(read_outs.__getitem__, numbers), strict=True):
        row[np.searchsorted(sites, own.sites)] = own.letters
    choices = np.array([len(set(column)) for column in letters.T.tolist()], int)
    if math.prod(choices.tolist()) <= _ENTRIES_PER_TERM * len(numbers):
        fixed, varied = (
            np.array(sites, int)[chosen].tolist() for chosen in (choices == 1, choices > 1)
        )
        closed = ReadOut(tuple(fixed), tuple(letters[0, choices == 1].tolist()))
        yield Bundle(numbers, closed, tuple(varied), letters[:, choices > 1])
    elif len(parts) > 1:
        yield from (bundle for part in parts for bundle in _bundled([part], read_outs))
    else:
        yield from (_alone(number, read_outs[number]) for number in numbers)


def _alone(number: int, read_out: ReadOut) -> Bundle:
    return Bundle([number], read_out, (), np.empty((1, 0), int))
