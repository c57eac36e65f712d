"""The closed forms, as a method."""

import math

import numpy as np

from ...circuits.groups import is_affine, late_kind
from ...question import Question
from ...support.refusals import Refusal
from ..plans import Answer, Plan
from . import closed_forms


def plan(question: Question, to_beat: float) -> Plan:
    """Cover a global gate, and the late-time limit of any layout that is known to act as one."""
    layout, state, p = question.layout, question.state, question.noise.depolarizing
    is_global = question.points.axis is None
    if p is None:
        raise Refusal("DeviceNoise has no closed form for times=[inf]", "give finite depths")
    gate = next(iter(layout.kinds))[0] if is_global else late_kind(layout, "times=[inf]")

    def run() -> Answer:
        sizes = np.array(question.subsystems.sizes)
        pure = closed_forms.late_time(state, gate, is_affine(layout, state.local_dim), sizes)
        # A circuit repeats its noise for ever.
        lost = p if is_global else math.ceil(p)
        logs = closed_forms.depolarized(pure, -sizes * math.log2(state.local_dim), lost)
        return Answer(logs[:, None].repeat(len(question.points.values), axis=1), "closed form")

    return Plan(0.0, run)
