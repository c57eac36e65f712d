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
    """The properties of a state that the gates conserve. Those that they change are ``None``.

    Attributes:
        participation_entropy: The participation entropy in the Z basis. Permutation and automaton
            gates conserve it.
        x_participation_entropy: The same in the X basis. Two-qubit permutations conserve it.
        overlap: The overlap ``z = |⟨+…+|ψ⟩|``. Permutation gates conserve it.
        log2_overlap: log₂ z, which is finite even where z underflows.
    """

    participation_entropy: float | None = None
    x_participation_entropy: float | None = None
    overlap: float | None = None
    log2_overlap: float | None = None


def conserved_quantities(
    ensemble: Ensemble, state: StateLike, alpha: float = 2, *, local_dim: int = 2
) -> ConservedQuantities:
    """Return the properties of ``state`` that no circuit of the ensemble can change.

    They limit how much entanglement the circuits can make: see :func:`entropy_bound`. The result
    has the fields ``participation_entropy`` and ``x_participation_entropy``, both of Rényi order
    ``alpha``, and ``overlap`` and ``log2_overlap``. A field is ``None`` if the gates can change it.

    Raises:
        ValueError: The state is ``haar_product()``, whose draws all differ.
    """
    return _conserved(ensemble, _sized(ensemble, state, local_dim), checks.real("alpha", alpha, 0))


def entropy_bound(
    ensemble: Ensemble, state: StateLike, alpha: float = 2, *, local_dim: int = 2
) -> np.ndarray:
    """Return an upper bound on the Rényi entropy S_α, for each subsystem size from 0 to N.

    Every noiseless circuit of the ensemble obeys it, at any depth. It is the smallest of the
    following bounds that apply:

    - For all gates, the number of qubits m on the smaller side of the cut.
    - For permutation and automaton gates, the state's participation entropy.
    - For two-qubit permutations, also its participation entropy in the X basis.
    - For permutations, 2α log₂z/(1−α) if α > 1, and m√(1−z²) + 1 if α = 1. Here z is the overlap
      ``|⟨+…+|ψ⟩|``.

    For the state ``haar_product()``, only the first applies. Other gate sets, and a template's
    fixed gates, are treated as permutations, automata or Haar gates: the smallest of those groups
    that contains them. A conserved charge may allow a tighter bound, which is not used.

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
    """Return the late-time Page curve of a product state, in the limit of infinitely many sites.

    The values are ``renyi2`` divided by N, as N → ∞ with the subsystem's share n/N held fixed.

    Args:
        ensemble: The random circuits. Their number of qubits does not matter: a state that is
            given site by site is taken to repeat.
        state: A product state, or ``haar_product()``.
        fractions: The subsystem's shares of the sites, n/N, each from 0 to 1.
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
