"""What the chains on counts cover, and what they cost."""

import math

from ...circuits.layouts import Scatter
from ...question import Question
from ...support.memory import require_memory
from ...support.refusals import Refusal
from ..pictures import picture_for
from ..plans import Plan, chain_plan
from ..sweep import Chain
from .space import MAX_THREADS, RANGE_BITS, CountSpace

MAX_AFFINE_QUBITS = 900  # a row's share in the read-out is as small as 2^−N


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover all-to-all gates on a state that relabelling the sites leaves alone."""
    layout, state, p = question.layout, question.state, question.noise.depolarizing
    if not isinstance(layout, Scatter) or layout.edges or not state.is_symmetric or p is None:
        return None
    n, k, q, sizes = layout.num_qubits, layout.k, state.local_dim, question.subsystems.sizes
    picture = picture_for(question)
    # The mean of f on n sites is at least q^−2n, and in a pure state at least q^−N.
    if math.log2(q) * min(2 * max(sizes), (2 if p else 1) * n) > RANGE_BITS:
        raise Refusal(
            f"at num_qubits={n}, sizes above {int(RANGE_BITS / 2 / math.log2(q))} need numbers "
            f"below 2^−{RANGE_BITS}, the limit of the exact dynamics"
        )
    if math.comb(n, k) > 2**900 or int(picture.multiplicity.sum()) ** k > 2**900:
        raise Refusal(f"k={k} is too wide for exact dynamics at num_qubits={n}")

    species, name = picture.size, f"{picture.name} chain on counts"
    states, tuples = CountSpace.count(n, species), CountSpace.count(k, species)
    rows, inner_rows = CountSpace.count(n, species - 1), CountSpace.count(n - k, species - 1)
    is_folded = species == 4 and k == 2 and n <= MAX_AFFINE_QUBITS
    general = 8 * (5 + MAX_THREADS) * states + 32 * species * rows
    general += (16 * inner_rows + 64 * species) * tuples
    require_memory(
        32 * states if is_folded else general,
        f"the {picture.name} picture of {n} sites, with {states:,} count vectors,",
        "use fewer qubits",
    )

    def build() -> Chain:
        # Imported here because they load Numba, which closed forms do without.
        from .affine_chain import AffineChain
        from .chains import TableChain

        if is_folded:
            return AffineChain(state, sizes, p)
        return TableChain(state, picture, layout.gate, k, sizes, p)

    if is_folded:
        return chain_plan(name, question, build, 1e-7 * states, 1e-5 + 5e-10 * states)
    updates = (CountSpace.count(n - k, species) + 8 * inner_rows) * tuples
    set_up = 1e-7 * (states + inner_rows * tuples)
    return chain_plan(name, question, build, set_up, 1e-5 + 6e-10 * updates)
