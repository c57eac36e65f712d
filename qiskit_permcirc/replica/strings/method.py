"""What the chain on strings covers, and what it costs."""

from dataclasses import replace

from ...axes import Points
from ...circuits.cliffords import with_cliffords
from ...circuits.layouts import Scatter, Schedule
from ...question import Question
from ...states.kinds import Product
from ...support.memory import require_memory
from ..pictures import Picture, picture_for
from ..plans import Plan, chain_plan
from ..sweep import Chain


def plan(question: Question, to_beat: float) -> Plan:
    """Cover any state and any layout whose fixed gates are Clifford gates, while it is small."""
    picture, layout, n = picture_for(question), question.layout, question.num_qubits
    if isinstance(layout, Schedule):
        question = replace(question, layout=with_cliffords(layout))
    strings = picture.size**n
    require_memory(
        40 * strings,
        f"the {picture.name} picture on all {picture.size}^{n} strings",
        "it reaches about 14 qubits, and 9 for permutations with k ≥ 3",
    )
    if isinstance(layout, Scatter):
        gates = float(layout.num_supports)
    else:
        period = Points("depth", (len(layout.steps),))
        gates = layout.gates_until(period) / len(layout.steps)
        gates *= max((slot.scatter.num_supports for slot in layout.scatters), default=1)
    set_up = strings * (1e-8 if isinstance(question.state, Product) else 5e-8)
    name = f"{picture.name} chain on strings"
    return chain_plan(
        name, question, lambda: build(question, picture), set_up, gates * (3e-9 * strings + 1e-4)
    )


def build(question: Question, picture: Picture) -> Chain:
    """Return the chain, for a layout whose fixed gates are small Clifford gates."""
    from .chain import StringChain  # loads Numba

    return StringChain(question, picture)
