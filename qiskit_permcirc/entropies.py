"""Purity and entropies of one state. Entropies are in bits."""

from collections.abc import Iterable, Sequence

import numpy as np

from .reduced import Reducer
from .states.base import SizedState
from .states.kinds import Mixed
from .states.named import StateLike, resolve, with_warnings
from .support import checks
from .support.memory import require_memory
from .support.progress import shown


@shown(None)
def purity(
    state: StateLike, subsystem: Iterable[int] | int, *, num_qubits: int | None = None
) -> float:
    """Return Tr ρ_A², for the listed qubits A.

    Args:
        state: Any state that :func:`solve` takes, or a mixed ``DensityMatrix``.
        subsystem: The qubits of A. Qubit 0 is the lowest bit of a basis state's index.
        num_qubits: Needed only for a named state.

    Raises:
        ValueError: The state is random, not normalised or too big for memory, or a qubit is
            repeated or out of range.
    """
    reducer, vector = _prepare(_read(state, num_qubits), subsystem, ())
    return min(1.0, float(reducer.entanglement(vector)[0, 0]))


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
    """
    alpha = checks.real("alpha", alpha, 0)
    reducer, vector = _prepare(_read(state, num_qubits), subsystem, [alpha])
    return float(reducer.entanglement(vector)[1, 0])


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
    """
    alpha = checks.real("alpha", alpha, 0)
    sized = _read(state, num_qubits)
    if subsystem is None and not isinstance(sized, Mixed):
        return sized.participation(alpha)
    qubits = range(sized.num_sites) if subsystem is None else subsystem
    reducer, vector = _prepare(sized, qubits, [alpha])
    return float(reducer.participation(vector)[1, 0])


def _read(state: StateLike, num_qubits: int | None) -> SizedState:
    return with_warnings(resolve(state, num_qubits, allow_mixed=True))


def _prepare(
    state: SizedState, subsystem: Iterable[int] | int, alphas: Sequence[float]
) -> tuple[Reducer, np.ndarray]:
    width = state.num_sites
    qubits = checks.qubit_list("subsystem", subsystem, width)
    require_memory(64 << width, f"reducing a state of {width} qubits", "use fewer qubits")
    held = state.matrix if isinstance(state, Mixed) else state.vector()
    return Reducer(width, [qubits], alphas), held
