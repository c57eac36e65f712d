"""When the solver can follow measurements.

A state given its outcomes is renormalised, which is not linear. It becomes linear if every outcome
has chance 1/2, and that holds for as long as all amplitudes have one magnitude.
"""

from ..ensembles.layouts import ChannelSlot, Schedule, gates_of
from ..question import Question
from ..states.kinds import HaarProduct
from ..support.refusals import Refusal

_UNEVEN_BITS = 1e-9  # by which the likeliest basis state may exceed its even share


def require_even_outcomes(question: Question) -> None:
    """Refuse a monitored question unless each outcome is sure to have chance 1/2."""
    if question.layout.monitors and (obstacle := _obstacle(question)):
        raise Refusal(
            f"solve is exact under measurements only {obstacle}",
            "use simulate, which draws the outcomes",
        )


def _obstacle(question: Question) -> str | None:
    layout, state = question.layout, question.state
    slots = layout.slots if isinstance(layout, Schedule) else ()
    if any(monitor.then != "h" for monitor in layout.monitors):
        return "with then='h'"
    has_channel = any(isinstance(slot, ChannelSlot) for slot in slots)
    if has_channel or not all(gate.least_group.maps_basis for gate in gates_of(layout)):
        return "for gates that map basis states to basis states"
    if isinstance(state, HaarProduct) or (
        state.participation(float("inf")) < state.num_sites - _UNEVEN_BITS
    ):
        return "from a state whose amplitudes all have one magnitude, such as states.plus()"
    return None
