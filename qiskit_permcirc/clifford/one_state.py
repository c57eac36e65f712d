"""One purity or entropy of one state, without its statevector."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..reduced import Entropies
from ..states.base import SizedState
from ..states.kinds import Vector
from ..support.refusals import Refusal
from .products import MAX_MARGINAL, ProductObserver
from .starts import Start, start_of, tableau_of


class Route(NamedTuple):
    """A way to the value, and whether to take it even where a statevector fits."""

    run: Callable[[], float]
    is_preferred: bool


def clifford_route(
    state: SizedState, qubits: Sequence[int], alphas: Sequence[float], is_marginal: bool
) -> Route:
    """Return the way to the entropy of the one order given, or with none the purity; or refuse."""
    if isinstance(state, Vector):
        raise Refusal("the state is given by its amplitudes")

    def value(found: Entropies) -> float:
        entropies = found.participation if is_marginal else found.entropy
        return float(entropies[0, 0] if len(entropies) else found.purity[0])

    start, n = tableau_of(state) or start_of(state), state.num_sites
    if not isinstance(start, Start) or start.is_stabilizer:
        from .stabilizers import RankObserver, columns_of  # loads Numba

        return Route(lambda: value(RankObserver([qubits], len(alphas))(columns_of(start))), True)
    if not len(start.gates.widths) and not is_marginal:
        return Route(lambda: 0.0 if alphas else 1.0, True)
    if is_marginal and len(qubits) > MAX_MARGINAL and not (len(qubits) == n and start.keeps_basis):
        raise Refusal(f"a marginal can have {MAX_MARGINAL} qubits")
    by_purity = list(alphas) == [2] and not is_marginal
    asked = ([], [qubits]) if is_marginal else ([qubits], [])
    observe = ProductObserver(n, *asked, [] if by_purity else alphas, True, start.keeps_basis)

    def run() -> float:
        found = value(observe(start, start.gates, np.ones(len(start.gates.widths))))
        return max(0.0, -float(np.log2(found))) if by_purity else found

    # Orders below 1 feel small eigenvalues, which a statevector gives more digits of.
    return Route(run, min(alphas, default=1) >= 1)
