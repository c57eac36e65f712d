"""What conserved quantities allow: bounds on the entropy, and the Page curve at infinite size."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...ensembles.families import Ensemble, GlobalEnsemble, layout_of
from ...ensembles.groups import is_affine, late_group, least_group, require_fit, require_unmonitored
from ...states.base import SizedState
from ...states.kinds import HaarProduct, is_product
from ...states.named import StateLike, resolve, with_warnings
from ...states.recognise import recognised
from ...support import checks
from .closed_forms import log2_x_ipr, moments


@dataclass(frozen=True)
class ConservedQuantities:
    """What an ensemble's gates cannot change. A quantity that they do change is ``None``.

    Attributes:
        participation_entropy: Conserved by permutation and automaton gates.
        x_participation_entropy: The same in the X basis; conserved by two-qubit permutations.
        overlap: z = |⟨+…+|ψ⟩|; conserved by permutation gates.
        log2_overlap: log₂ z, which is finite even where z underflows.
    """

    participation_entropy: float | None = None
    x_participation_entropy: float | None = None
    overlap: float | None = None
    log2_overlap: float | None = None


def conserved_quantities(
    ensemble: Ensemble, state: StateLike, alpha: float = 2, *, local_dim: int = 2
) -> ConservedQuantities:
    """Return the quantities behind :func:`entropy_bound`, with entropies of order ``alpha``.

    Raises:
        ValueError: The state is ``haar_product()``, whose draws all differ.
    """
    return _conserved(ensemble, _sized(ensemble, state, local_dim), checks.real("alpha", alpha, 0))


def entropy_bound(
    ensemble: Ensemble, state: StateLike, alpha: float = 2, *, local_dim: int = 2
) -> np.ndarray:
    """Return, for sizes 0…N, a bound on S_α that every noiseless circuit of the ensemble obeys.

    It is the least of those that hold: the smaller side's size m; the participation entropy; in
    the X basis too for two-qubit permutations; and for permutations 2α log₂z/(1−α) if α > 1, or
    m√(1−z²) + 1 if α = 1. For Haar gates, and for ``haar_product()``, only the first holds.
    Other gate sets, and fixed gates, count as the least of those three that could have drawn them.
    A conserved charge may allow a lower bound, which is not used.

    Raises:
        ValueError: ``alpha`` is negative, or the state does not fit the ensemble.

    Example:
        >>> pc.entropy_bound(pc.GlobalEnsemble(6), pc.states.ghz())
        array([0., 1., 1., 1., 1., 1., 0.])
    """
    sized, alpha = _sized(ensemble, state, local_dim), checks.real("alpha", alpha, 0)
    sizes = np.arange(sized.num_sites + 1)
    largest = np.minimum(sizes, sizes[::-1]) * math.log2(sized.local_dim)
    if isinstance(sized, HaarProduct):
        return largest
    kept = _conserved(ensemble, sized, alpha)
    bounds: list[np.ndarray | float | None] = [
        kept.participation_entropy,
        kept.x_participation_entropy,
    ]
    if kept.log2_overlap is not None and alpha > 1:
        bounds.append(-2 * kept.log2_overlap / (1 - 1 / alpha) + 0.0)
    if kept.overlap is not None and alpha == 1:
        bounds.append(largest * math.sqrt(1 - kept.overlap**2) + 1)
    for bound in bounds:
        if bound is not None:
            largest = np.minimum(largest, bound)
    return largest


def page_curve_limit(
    ensemble: Ensemble, state: StateLike, fractions: Iterable[float] | float, *, local_dim: int = 2
) -> np.ndarray:
    """Return the late-time ``renyi2`` per site as N → ∞, for a product state.

    Args:
        ensemble: Its number of qubits does not matter. A state given site by site is repeated.
        state: A product state, or ``haar_product()``.
        fractions: The values of n/N.
        local_dim: The number of levels of each site.

    Raises:
        ValueError: The state is entangled, the ensemble is disconnected, or a fraction is not from
            0 to 1.
    """
    sized = recognised(_sized(ensemble, state, local_dim))
    if not is_product(sized):
        raise ValueError("state must be a product state; for others, solve() at times=[math.inf]")
    layout = layout_of(ensemble)
    group = late_group(layout, "the late-time limit")
    x = np.array([checks.real("fractions", value, 0, 1) for value in checks.listed(fractions)])
    # The purity is a sum of exponentials in N, and the largest wins.
    logs = [-math.inf]
    affine = is_affine(layout, local_dim) and not isinstance(ensemble, GlobalEnsemble)
    if group.maps_basis:
        logs.append(moments(sized).log2_ipr)
    if not group.has_phases:
        logs.append(log2_x_ipr(sized) if affine else moments(sized).log2_z4)
    return np.minimum(np.minimum(x, 1 - x) * math.log2(local_dim), abs(max(logs)) / sized.num_sites)


def _sized(ensemble: Ensemble, state: StateLike, local_dim: int) -> SizedState:
    layout = layout_of(ensemble)
    local_dim = checks.integer("local_dim", local_dim, 2)
    require_fit(layout, local_dim)
    reason = "measurements conserve none of the quantities behind bounds and late-time limits"
    require_unmonitored(layout, reason, "use solve or simulate at a large depth")
    return with_warnings(resolve(state, layout.num_qubits, local_dim))


def _conserved(ensemble: Ensemble, state: SizedState, alpha: float) -> ConservedQuantities:
    layout = layout_of(ensemble)
    if not least_group(layout).maps_basis:
        return ConservedQuantities()
    if least_group(layout).has_phases:
        return ConservedQuantities(state.participation(alpha))
    in_x = state.participation(alpha, x_basis=True) if is_affine(layout, state.local_dim) else None
    log2_overlap = min(0.0, state.sums().log2_overlap)
    return ConservedQuantities(state.participation(alpha), in_x, 2.0**log2_overlap, log2_overlap)
