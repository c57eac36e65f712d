"""What the chain on strings covers, and what it costs."""

from ...axes import Points
from ...ensembles.groups import is_projecting
from ...ensembles.layouts import Scatter, widest
from ...question import Question
from ...support.memory import require_memory
from ..chain import Chain
from ..pictures import in_picture
from ..plans import Plan, chain_plan
from ..sites import seconds_on_strings


def plan(question: Question, to_beat: float) -> Plan:
    """Cover any state, any layout and any gates, while the system is small."""
    n = question.num_qubits
    require_memory(40 << n, f"a chain on the strings of {n} sites", "use fewer qubits")
    question, picture = in_picture(question)
    layout, strings = question.layout, picture.size**n
    what = f"the {picture.name} picture on all {picture.size}^{n} strings"
    require_memory((80 if is_projecting(layout) else 40) * strings, what, "use fewer qubits")
    if isinstance(layout, Scatter):
        gates = float(layout.num_supports)
    else:
        period = Points("depth", (len(layout.steps),))
        gates = layout.gates_until(period) / len(layout.steps)
        gates *= max((slot.scatter.num_supports for slot in layout.scatters), default=1)
    per_string = 3e-9 * (1 + 3 * widest(layout) * picture.may_cancel)

    def build() -> Chain:
        from .chain import StringChain  # loads Numba

        return StringChain(question, picture)

    set_up = seconds_on_strings(question.state, picture)
    per_step = gates * (per_string * strings + 1e-4)
    return chain_plan("strings", question, picture, build, set_up, per_step)
