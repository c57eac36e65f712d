"""Global ensembles and late-time limits, in logarithms, for any state and any size."""

import math
from typing import NamedTuple

import numpy as np

from ...gates.base import Group
from ...states.base import SizedState
from ...states.kinds import HaarProduct
from ...support.numerics import log2, log2_sum


class Moments(NamedTuple):
    """All that a late-time purity keeps of the state. Here ẑ = Σψ/√d, Y = Σψ², W = Σ|ψ|²ψ."""

    log2_ipr: float
    log2_z4: float
    z2: float
    y2: float  # |Y|²
    zzy: float  # Re ẑ*²Y
    zw: float  # Re ẑ*W


def moments(state: SizedState) -> Moments:
    """Return a state's moments, averaged if it is random."""
    n, q = state.num_sites, state.local_dim
    if isinstance(state, HaarProduct):
        log2_ipr = n * math.log2(2 / (q + 1))
        ipr, root = 2.0**log2_ipr, q ** (-n / 2)
        return Moments(
            log2_ipr, log2_ipr - n * math.log2(q), root**2, ipr, ipr * root**2, ipr * root
        )
    sums = state.sums()
    overlap = 2.0**sums.log2_overlap * np.exp(-1j * sums.overlap_phase)
    return Moments(
        -state.participation(2),
        4 * sums.log2_overlap,
        abs(overlap) ** 2,
        abs(sums.squares) ** 2,
        (overlap**2 * sums.squares).real,
        (overlap * sums.cubes).real,
    )


def log2_x_ipr(state: SizedState) -> float:
    """Return log₂ of the inverse participation ratio in the X basis, averaged if random."""
    if isinstance(state, HaarProduct):
        return moments(state).log2_ipr
    return -state.participation(2, x_basis=True)


def late_time(state: SizedState, group: Group, affine: bool, sizes: np.ndarray) -> np.ndarray:
    """Return log₂ of ``[purity or ipr, size]`` after a global gate, or a random affine map."""
    bits = math.log2(state.local_dim)
    a, b, d = sizes * bits, (state.num_sites - sizes) * bits, state.num_sites * bits  # logarithms
    if not group.maps_basis:
        return np.array([np.logaddexp2(a, b), _less(b, -1)]) - _less(d, -1)

    m = moments(state)
    spread = log2(max(0.0, -math.expm1(m.log2_ipr * math.log(2)))) - _less(d, 1)  # (1−I₂)/(d−1)
    ipr = np.logaddexp2(m.log2_ipr, spread + _less(b, 1))
    purity = np.logaddexp2(ipr, spread + _less(a, 1))
    if not group.has_phases and state.local_dim**state.num_sites >= 4:
        purity = _affine(m, log2_x_ipr(state), a, d) if affine else _permutation(m, purity, a, b, d)
    return np.array([purity, ipr])


def _less(log2_x: np.ndarray | float, constant: int) -> np.ndarray:
    """Return log₂(x − constant), or −∞ if that is not positive."""
    remainder = 1 - constant * np.exp2(-np.asarray(log2_x))
    return log2_x + log2(np.maximum(remainder, 0))


def _signed_sum(*terms: tuple[float, np.ndarray | float]) -> np.ndarray:
    """Return log₂ Σ factor · 2^log. No term here dwarfs the sum, so no digits cancel."""
    factors, logs = zip(*terms, strict=True)
    return log2_sum(np.stack(np.broadcast_arrays(*logs), axis=-1), -1, factors)


def _permutation(
    m: Moments, automaton: np.ndarray, a: np.ndarray, b: np.ndarray, d: float
) -> np.ndarray:
    """Add D₄(a−1)(b−1)/((d−1)(d−2)(d−3)), where D₄ = d²z⁴ + d·rest."""
    rest = -4 * m.z2 - 2 * m.zzy + 8 * m.zw * 2 ** (-d / 2) + (m.y2 + 2 - 6 * 2**m.log2_ipr) * 2**-d
    # Each ratio is close to 1, so nothing of the size of log d is subtracted.
    ratio = _less(a, 1) - a + (_less(b, 1) - b) - sum(_less(d, j) - d for j in (1, 2, 3))
    return _signed_sum((1, automaton), (1, ratio + m.log2_z4), (rest, ratio - d))


def _affine(m: Moments, log2_x: float, a: np.ndarray, d: float) -> np.ndarray:
    """Spread the weight of each class of Pauli strings evenly over it."""
    ipr_z, ipr_x, inverse = 2.0**m.log2_ipr, 2.0**log2_x, 2.0**-d
    odd = (1 - m.y2) / 2  # o/d
    even = 1 + inverse - ipr_z - ipr_x - odd  # e/d
    front = _less(a, 1) - a - (_less(d, 1) - d)
    return _signed_sum(
        (1, -a),
        (1, front + m.log2_ipr),
        (1, front + log2_x),
        (-2, front - d),
        (even, front + _less(a, 2) - _less(d, 2)),
        (odd, front + a - d),
    )


def depolarized(log2_values: np.ndarray, log2_mixed: np.ndarray, p: float) -> np.ndarray:
    """Return the results once the whole state is maximally mixed with probability ``p``."""
    return np.logaddexp2(log2_values + 2 * log2(1 - p), log2_mixed + log2(p * (2 - p)))
