"""Purity and entropies of one state. Entropies are in bits."""

from collections.abc import Iterable, Sequence

from .clifford.one_state import Route, clifford_route
from .reduced import Reducer
from .states.base import SizedState
from .states.kinds import Mixed, Prepared
from .states.named import StateLike, resolve, with_warnings
from .support import checks
from .support.memory import require_memory
from .support.progress import shown
from .support.refusals import Refusal

_QUICK_VECTOR = 16  # qubits


@shown(None)
def purity(
    state: StateLike, subsystem: Iterable[int] | int, *, num_qubits: int | None = None
) -> float:
    """Return Tr ρ_A², for the listed qubits A.

    A Clifford circuit on a product state, such as a draw of two-qubit permutations, needs no
    statevector. It can have any width, if A or the rest is small or the state is a stabilizer.

    Args:
        state: Any state that :func:`solve` takes, or a mixed ``DensityMatrix``.
        subsystem: The qubits of A. Qubit 0 is the lowest bit of a basis state's index.
        num_qubits: Needed only for a named state.

    Raises:
        ValueError: The state is random, not normalised or too big for memory, or a qubit is
            repeated or out of range.

    Example:
        >>> round(pc.purity(pc.states.ghz().circuit(100), range(50)), 3)
        0.5
    """
    return min(1.0, _observed(_read(state, num_qubits), subsystem, [], is_marginal=False))


@shown(None)
def renyi_entropy(
    state: StateLike,
    subsystem: Iterable[int] | int,
    alpha: float = 2,
    *,
    num_qubits: int | None = None,
) -> float:
    """Return log₂(Tr ρ_A^α) / (1 − α), for any α from 0 to ∞; α = 1 is von Neumann's entropy.

    Schmidt coefficients below 1e-14 are rounding, and count as zero. The other arguments and the
    errors are those of :func:`purity`.

    Example:
        >>> round(pc.renyi_entropy(pc.states.dicke(1), [0], alpha=1, num_qubits=4), 4)
        0.8113
    """
    alpha = checks.real("alpha", alpha, 0)
    return _observed(_read(state, num_qubits), subsystem, [alpha], is_marginal=False)


@shown(None)
def participation_entropy(
    state: StateLike,
    alpha: float = 2,
    *,
    subsystem: Iterable[int] | int | None = None,
    num_qubits: int | None = None,
) -> float:
    """Return log₂(Σ p(s)^α) / (1 − α) over the basis states s, for any α from 0 to ∞.

    With ``subsystem``, p is the marginal on those qubits. Without, named states work at any size.
    Amplitudes below 1e-14 are rounding, and count as zero. The other arguments and the errors are
    those of :func:`purity`.

    Example:
        >>> round(pc.participation_entropy(pc.states.tilted("pi/4"), num_qubits=1000))
        1000
    """
    alpha = checks.real("alpha", alpha, 0)
    sized = _read(state, num_qubits)
    if subsystem is None and not isinstance(sized, Mixed | Prepared):
        return sized.participation(alpha)
    qubits = range(sized.num_sites) if subsystem is None else subsystem
    return _observed(sized, qubits, [alpha], is_marginal=True)


def _read(state: StateLike, num_qubits: int | None) -> SizedState:
    return with_warnings(resolve(state, num_qubits, allow_mixed=True))


def _observed(
    state: SizedState, subsystem: Iterable[int] | int, alphas: Sequence[float], is_marginal: bool
) -> float:
    """Return the entropy of the one order given, or with none the purity."""
    width = state.num_sites
    qubits = checks.qubit_list("subsystem", subsystem, width)
    state.require_pure()
    route: Route | None = None
    cure = "use fewer qubits"
    if width > _QUICK_VECTOR and not isinstance(state, Mixed):
        try:
            route = clifford_route(state, qubits, alphas, is_marginal)
        except Refusal as refusal:
            cure += f". No Clifford method fits either: {refusal.cause}"
    try:
        require_memory(64 << width, f"reducing a state of {width} qubits", cure)
    except Refusal:
        if route is None:
            raise
        return route.run()
    if route is not None and route.is_preferred:
        return route.run()
    held = state.matrix if isinstance(state, Mixed) else state.vector()
    reducer = Reducer(width, [qubits], alphas)
    return float((reducer.participation if is_marginal else reducer.entanglement)(held)[-1, 0])
