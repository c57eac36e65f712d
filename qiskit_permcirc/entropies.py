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
    """Return the purity Tr ρ_A² of a subsystem A, for a single state.

    If the state is a Clifford circuit acting on a product state, no statevector is needed. A drawn
    circuit of two-qubit permutations is one example. The circuit can then have any number of
    qubits, provided that A or its complement is small, or that the state is a stabilizer state.

    Args:
        state: A state that :func:`solve` takes, or a mixed ``DensityMatrix``.
        subsystem: The qubits of A. Qubit 0 is the lowest bit of a basis state's index.
        num_qubits: The number of qubits. It is needed only for a state from ``pc.states``.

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
    """Return the Rényi entropy log₂(Tr ρ_A^α) / (1 − α) of a subsystem A, for a single state.

    The order ``alpha`` can be from 0 to ∞, and 1 gives the von Neumann entropy. Schmidt
    coefficients below 1e-14 are treated as rounding error, and count as zero. The other arguments
    and the exceptions are those of :func:`purity`.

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
    """Return the participation entropy log₂(Σ p(s)^α) / (1 − α) of a single state.

    Here p(s) is the probability of the basis state s, and ``alpha`` can be from 0 to ∞. If you give
    a ``subsystem``, p is the marginal distribution on those qubits. If you do not, the states from
    ``pc.states`` work at any number of qubits.

    Amplitudes below 1e-14 are treated as rounding error, and count as zero. The other arguments and
    the exceptions are those of :func:`purity`.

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
