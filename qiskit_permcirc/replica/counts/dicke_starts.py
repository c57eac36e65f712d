"""The function f of a superposition of Dicke states."""

import numpy as np

from ...states.dicke_states import Dicke
from ...support.numerics import krawtchouk, log2_binomial
from ..pictures import Picture, X, Y, Z
from .space import LOG2_SCALE, SCALE, CountSpace

_BLOCK = 2**19


def dicke_paulis(state: Dicke, picture: Picture, space: CountSpace) -> np.ndarray:
    """Return f on the counts of the Pauli picture, times ``SCALE``.

    A Pauli that flips m sites joins the weights k and l through the strings with (m + k − l)/2 ones
    on those sites. Its signs average to a Krawtchouk number there, and to another on the rest.
    """
    n, f = state.num_sites, np.zeros(space.size)
    for flipped in range(n + 1):
        rest = n - flipped
        twice = flipped + state.weights[:, None] - state.weights
        on, off = twice // 2, state.weights[:, None] - twice // 2
        kets, bras = np.nonzero(
            (twice % 2 == 0) & (on >= 0) & (on <= flipped) & (off >= 0) & (off <= rest)
        )
        if not len(kets):
            continue
        ons, on_index = np.unique(on[kets, bras], return_inverse=True)
        offs, off_index = np.unique(off[kets, bras], return_inverse=True)
        log2_ons = log2_binomial(flipped, ons)
        log2_joined = log2_ons[on_index] + log2_binomial(rest, offs)[off_index]
        log2_joined -= (state.log2_strings[kets] + state.log2_strings[bras]) / 2
        joins = np.zeros((len(ons), len(offs)), dtype=complex)
        joins[on_index, off_index] = (
            state.amplitudes[kets]
            * state.amplitudes[bras].conj()
            * np.exp2(log2_joined + LOG2_SCALE / 2)
        )
        by_z = joins @ _mean_signs(rest, offs)
        if picture.size > Y:
            ys = np.arange(flipped + 1)
            total = _mean_signs(flipped, ons).T @ by_z
            values = np.where(ys[:, None] % 2, total.imag, total.real) ** 2
        else:
            # The mean over X or Y on the flipped sites, by Parseval's identity.
            ys = np.zeros(1, dtype=int)
            values = np.sum((np.abs(by_z) * np.exp2(-log2_ons[:, None] / 2)) ** 2, axis=0)[None]
        counts = np.zeros((*values.shape, Y + 1), dtype=np.int64)
        counts[..., Z], counts[..., Y] = np.arange(rest + 1), ys[:, None]
        counts[..., X] = flipped - counts[..., Y]
        f[space.index(counts[..., : picture.size])] = values
    return f


def _mean_signs(length: int, degrees: np.ndarray) -> np.ndarray:
    return np.array([np.ldexp(*krawtchouk(length, degree)) for degree in degrees.tolist()])


def dicke_patterns(state: Dicke, picture: Picture, space: CountSpace) -> np.ndarray:
    """Return f on the counts of the pattern picture, times ``SCALE``.

    ψψ*ψψ* depends on the four replicas' weights. Fixing one more site's pattern averages that table
    over the two shifts that the pattern allows, until no site is left.
    """
    assert picture.patterns is not None
    patterns, f = picture.patterns.tolist(), np.empty(space.size)
    amplitude = np.zeros(state.weights[-1] + 1, dtype=complex)
    amplitude[state.weights] = state.amplitudes * np.exp2(-state.log2_strings / 2)
    pair = np.multiply.outer(amplitude, amplitude.conj())

    def descend(tables: np.ndarray, counts: np.ndarray, left: int) -> None:
        if left == 0:
            f[space.index(counts)] = tables[0, 0, 0, 0] * (SCALE / 2**state.num_sites)
            return
        if len(tables) <= left:  # weights past the largest have no amplitude
            tables = np.pad(tables, [(0, 1)] * 4 + [(0, 0)])
        cuts = [slice(None, -1), slice(1, None)]
        children, child_counts = [], []
        for species, pattern in enumerate(patterns):
            # Species are added in rising order, so that each count vector is met once.
            open_to = ~counts[:, species + 1 :].any(axis=1)
            chosen = tables if open_to.all() else tables.compress(open_to, axis=-1)
            children.append(
                chosen[tuple(cuts[bit] for bit in pattern)]
                + chosen[tuple(cuts[1 - bit] for bit in pattern)]
            )
            child_counts.append(counts[open_to] + (np.arange(picture.size) == species))
        tables, counts = np.concatenate(children, axis=-1), np.concatenate(child_counts)
        step = max(8, _BLOCK // len(tables) ** 4)
        for start in range(0, len(counts), step):
            descend(tables[..., start : start + step], counts[start : start + step], left - 1)

    root = np.multiply.outer(pair, pair).real[..., None]
    descend(root, np.zeros((1, picture.size), dtype=np.int64), state.num_sites)
    return f
