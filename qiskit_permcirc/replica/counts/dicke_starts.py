"""The function f of a superposition of Dicke states."""

from functools import reduce

import numpy as np

from ...states.dicke_states import Dicke
from ...support.memory import require_memory
from ...support.numerics import krawtchouk, log2_binomial
from ..pictures.base import Picture
from ..pictures.tuned import X, Y, Z
from .space import LOG2_SCALE, CountSpace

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


def cost_in_any_basis(state: Dicke, picture: Picture) -> float:
    """Return the rough seconds of :func:`dicke_in_any_basis`, or refuse for lack of memory."""
    n, top, count = state.num_sites, int(state.weights[-1]), 2 * picture.copies
    sizes = [min(top + 2, n + 1 - done) ** count for done in range(n)]
    what = f"a Dicke state of weight {top} under these gates"
    require_memory(128 * picture.size * sum(sizes), what, "lower the weight")
    return 1e-8 * sum(
        CountSpace.count(done, picture.size) * size for done, size in enumerate(sizes)
    )


def dicke_in_any_basis(state: Dicke, picture: Picture, space: CountSpace) -> np.ndarray:
    """Return f on the counts of any picture, times ``SCALE``.

    ψψ*ψψ* depends on the weights of its four strings. Fixing one more site's species sums that
    table over the shifts that the species allows, until no site is left.
    """
    count, f = 2 * picture.copies, np.empty(space.size)
    amplitude = np.zeros(state.weights[-1] + 1, dtype=complex)
    amplitude[state.weights] = state.amplitudes * np.exp2(-state.log2_strings / 2)
    cuts, basis = [slice(None, -1), slice(1, None)], picture.basis.reshape(-1, *(2,) * count)
    shifts = [
        [(own[*bits], tuple(cuts[bit] for bit in bits)) for bits in np.argwhere(own)]
        for own in basis
    ]

    def descend(tables: np.ndarray, counts: np.ndarray, left: int) -> None:
        if left == 0:
            f[space.index(counts)] = tables[(0,) * count].real * 2.0 ** (LOG2_SCALE / 2)
            return
        if len(tables) <= left:  # weights past the largest have no amplitude
            tables = np.pad(tables, [(0, 1)] * count + [(0, 0)])
        children, child_counts = [], []
        for species, own in enumerate(shifts):
            # Species are added in rising order, so that each count vector is met once.
            open_to = ~counts[:, species + 1 :].any(axis=1)
            chosen = tables if open_to.all() else tables.compress(open_to, axis=-1)
            children.append(reduce(np.add, (weight * chosen[shift] for weight, shift in own)))
            child_counts.append(counts[open_to] + (np.arange(picture.size) == species))
        tables, counts = np.concatenate(children, axis=-1), np.concatenate(child_counts)
        step = max(8, _BLOCK // len(tables) ** count)
        for start in range(0, len(counts), step):
            descend(tables[..., start : start + step], counts[start : start + step], left - 1)

    amplitude *= 2.0 ** (LOG2_SCALE / 2 / count)
    root = reduce(np.multiply.outer, [amplitude, amplitude.conj()] * picture.copies)[..., None]
    root = root if np.iscomplexobj(basis) else root.real
    descend(root, np.zeros((1, picture.size), dtype=np.int64), state.num_sites)
    return f
