"""What the chains on counts cover, and what they cost."""

import math

from ...ensembles.layouts import Scatter
from ...question import Question
from ...states.dicke_states import Dicke
from ...support.memory import require_memory
from ...support.refusals import Refusal
from ..chain import Chain
from ..pictures import in_picture
from ..pictures.tuned import TunedPicture, is_pauli
from ..plans import Plan, chain_plan
from .dicke_starts import cost_in_any_basis
from .read_outs import entries_of, log2_total, tally_of
from .space import MAX_THREADS, RANGE_BITS, CountSpace

MAX_AFFINE_QUBITS = 1024  # a row's share in the read-out is as small as 2^−N
_MAX_WEIGHT_BITS = 1020


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover all-to-all gates on a state that relabelling the sites leaves alone."""
    layout, state, p = question.layout, question.state, question.noise.depolarizing
    if not isinstance(layout, Scatter) or layout.edges or not state.is_symmetric or p is None:
        return None
    question, picture = in_picture(question)
    n, k, q, sizes = layout.num_qubits, layout.k, state.local_dim, question.subsystems.sizes
    is_by_weight = is_pauli(picture) and not question.terms
    tallies = set() if is_by_weight else {tally_of(own, n) for own in question.read_outs}
    # The mean of f on n sites is at least q^−2n, and in a pure state at least q^−N.
    if math.log2(q) * min(2 * max(sizes, default=0), (2 if p else 1) * n) > RANGE_BITS:
        raise Refusal(
            f"at num_qubits={n}, sizes above {int(RANGE_BITS / 2 / math.log2(q))} need numbers "
            f"below 2^−{RANGE_BITS}, the limit of the exact dynamics"
        )
    if any(log2_total(tally, picture) > _MAX_WEIGHT_BITS for tally in tallies):
        raise Refusal(f"at num_qubits={n}, the exact dynamics of these gates overflow a double")
    if math.comb(n, k) > 2**900 or int(picture.multiplicity.sum()) ** k > 2**900:
        raise Refusal(f"k={k} is too wide for exact dynamics at num_qubits={n}")

    species, entries = picture.size, [entries_of(tally, picture) for tally in tallies]
    states, tuples = CountSpace.count(n, species), CountSpace.count(k, species)
    rows, inner_rows = CountSpace.count(n, species - 1), CountSpace.count(n - k, species - 1)
    is_folded = is_by_weight and species == 4 and k == 2 and n <= MAX_AFFINE_QUBITS
    general = 8 * (10 + MAX_THREADS) * states + 32 * species * rows
    general += (16 * inner_rows + 64 * species) * tuples
    general += 16 * sum(min(own, states) for own in entries) + 24 * species * max(
        entries, default=0
    )
    require_memory(
        36 * states if is_folded else general,
        f"the {picture.name} picture of {n} sites, with {states:,} count vectors,",
        "use fewer qubits",
    )

    def build() -> Chain:
        # Imported here because they load Numba, which closed forms do without.
        from .affine_chain import AffineChain
        from .chains import TableChain

        return (AffineChain if is_folded else TableChain)(question, picture)

    if is_folded:
        return chain_plan("counts", question, picture, build, 1e-7 * states, 1e-5 + 5e-10 * states)
    updates = (CountSpace.count(n - k, species) + 8 * inner_rows) * tuples
    updates *= 1 if isinstance(picture, TunedPicture) else 3
    set_up = 1e-7 * (states + inner_rows * tuples + sum(entries))
    if isinstance(state, Dicke) and not is_pauli(picture):
        set_up += cost_in_any_basis(state, picture)
    return chain_plan("counts", question, picture, build, set_up, 1e-5 + 6e-10 * updates)
