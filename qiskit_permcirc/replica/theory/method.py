"""The closed forms, as a method."""

import math

import numpy as np

from ...ensembles.groups import is_affine, large_depth, late_group
from ...question import Question
from ...support.refusals import Refusal
from ..plans import Answer, Plan
from . import closed_forms
from .pauli_terms import after_global_gate

_LIMIT = "the late-time limit"


def covers_global(question: Question) -> bool:
    """Whether a global gate has a closed form."""
    (gates,) = question.layout.gate_sets
    return gates.averages_as is not None and (question.terms is None or question.num_qubits > 1)


def plan(question: Question, to_beat: float) -> Plan:
    """Cover a global gate, and the late-time limit of any layout that is known to act as one."""
    layout, state, p = question.layout, question.state, question.noise.depolarizing
    is_global = question.points.axis is None
    if p is None:
        raise Refusal(f"DeviceNoise has no closed form for {_LIMIT}", "give finite depths")
    group = layout.gate_sets[0].averages_as if is_global else late_group(layout, _LIMIT)
    assert group is not None
    # A circuit repeats its noise for ever.
    lost, affine = p if is_global else math.ceil(p), is_affine(layout, state.local_dim)
    repeats = len(question.points.values), 1
    if question.terms and affine and not (is_global or lost):
        cause = f"under two-qubit permutations, only purities have a closed form in {_LIMIT}"
        raise Refusal(cause, hint=large_depth(layout))

    def run() -> Answer:
        if question.terms:
            logs, signs = after_global_gate(question.terms, state, group, lost)
            return Answer(np.tile(logs, repeats), "closed form", signs=np.tile(signs, repeats))
        sizes = np.array(question.subsystems.sizes)
        pure = closed_forms.late_time(state, group, affine, sizes)
        logs = closed_forms.depolarized(pure, -sizes * math.log2(state.local_dim), lost)
        return Answer(np.tile(logs.ravel(), repeats), "closed form")

    return Plan(0.0, run)
