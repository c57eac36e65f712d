"""The sums Σ ψᵐ ψ*ⁿ over a state's amplitudes, in wide arithmetic."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np
from mpmath import MPContext, mpc

from ...states.base import SizedState
from ...states.dicke_states import Dicke
from ...states.kinds import Ghz, Product, Symmetrized

Powers = tuple[int, int]

MAX_COPIES = 4
_POWERS = [(m, n) for m in range(MAX_COPIES + 1) for n in range(MAX_COPIES + 1)]
_FEW_AMPLITUDES = 256


def power_sums(state: SizedState, wide: MPContext) -> dict[Powers, mpc]:
    """Return the sums of a pure state, normalised to the last digit, by (m, n)."""
    n, q = state.num_sites, state.local_dim
    if isinstance(state, Symmetrized):
        return power_sums(state.inner, wide)
    if isinstance(state, Product):
        rows = Counter(map(tuple, state.sites.tolist()))
        sites = [(_summed(((wide.mpc(x), 1) for x in row), wide), k) for row, k in rows.items()]
        sums = {key: wide.fprod(site[key] ** count for site, count in sites) for key in _POWERS}
    elif isinstance(state, Ghz):
        sums = _summed([(wide.mpc(1), q)], wide)
    elif isinstance(state, Dicke):
        counts = [math.comb(n, weight) for weight in state.weights.tolist()]
        terms = zip(state.amplitudes.tolist(), counts, strict=True)
        sums = _summed(((value / wide.sqrt(count), count) for value, count in terms), wide)
    else:
        sums = _of_vector(state.vector(), wide)
    norm = wide.sqrt(sums[1, 1].real)
    return {powers: value / norm ** sum(powers) for powers, value in sums.items()}


def _summed(terms: Iterable[tuple[mpc, int]], wide: MPContext) -> dict[Powers, mpc]:
    """Sum over amplitudes that each occur some number of times."""
    sums = dict.fromkeys(_POWERS, wide.mpc(0))
    for value, count in terms:
        powers = [value**power for power in range(MAX_COPIES + 1)]
        for m, n in _POWERS:
            sums[m, n] += count * powers[m] * powers[n].conjugate()
    return sums


def _of_vector(vector: np.ndarray, wide: MPContext) -> dict[Powers, mpc]:
    """Many distinct amplitudes are summed in doubles. Their sums have no reason to cancel."""
    values, counts = np.unique(vector, return_counts=True)
    if len(values) <= _FEW_AMPLITUDES:
        return _summed(zip(map(wide.mpc, values.tolist()), counts.tolist(), strict=True), wide)
    return {(m, n): wide.mpc(np.sum(counts * values**m * values.conj() ** n)) for m, n in _POWERS}
