"""The solver's methods, and the choice of the cheapest."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..axes import Points
from ..question import Question
from ..support import progress
from ..support.refusals import Refusal, joined
from .counts import method as counts
from .monitoring import require_even_outcomes
from .networks import contraction, lines, walls
from .operators import forward_run, intervals, single_sites, tagged_counts
from .plans import Answer, Method, Plan
from .rewriting import equivalents
from .strings import method as strings
from .theory import method as theory

# Those that take long to plan come last, so that they can give up early.
METHODS: dict[str, Method] = {
    "single sites": single_sites.plan,
    "runs of sites": intervals.plan,
    "tagged counts": tagged_counts.plan,
    "counts": counts.plan,
    "strings": strings.plan,
    "walls": walls.plan,
    "matrix product state": lines.plan,
    "forward matrix product state": forward_run.plan,
    "light cone": contraction.plan,
}

_QUICK = 0.5  # seconds; a faster plan is not worth the time that it takes to find
_WORTH_REWRITING = 10  # seconds; another form of the question may need a statevector
_MOST_ROUNDING = 1e-9  # bits


def answer(question: Question, plan: Plan | None = None) -> Answer:
    """Answer a question whose points are all finite, or all infinite."""
    plan = plan or cheapest(question)
    progress.expect(plan.seconds)
    try:
        return plan.run()
    except Refusal as refusal:
        if question.tolerance is None:
            raise
        try:  # truncation has failed, and a dearer exact method may still fit
            return answer(replace(question, tolerance=None))
        except Refusal:
            raise refusal from None


def cheapest(question: Question, needs_chain: bool = False, to_beat: float = math.inf) -> Plan:
    """Return the cheapest plan, or refuse with every method's reason.

    A method that is slow to plan gives up once it sees that it would take over ``to_beat`` seconds.
    """
    reasons: list[tuple[str, Refusal]] = []
    best = None
    for equivalent in [question.simplified()] if needs_chain else equivalents(question, reasons):
        require_even_outcomes(equivalent)
        for name, method, asked in _candidates(equivalent):
            try:
                plan = method(asked, min(best.seconds, to_beat) if best else to_beat)
            except Refusal as refusal:
                reasons.append((name, refusal))
                continue
            if plan and plan.may_cancel and asked.terms is None:
                run = partial(_checked, plan, method, asked)
                plan = replace(plan, seconds=2 * plan.seconds, run=run)
            if plan and (plan.chain or not needs_chain):
                best = plan if plan.seconds < (best.seconds if best else math.inf) else best
            if best and best.seconds < _QUICK:
                break
        if best and best.seconds < _WORTH_REWRITING:
            break
    if best:
        return best
    # The methods for wide circuits come last, and have the most telling reasons.
    reasons.reverse()
    reasons.sort(key=lambda reason: reason[0] == "strings")
    raise joined("no exact method fits: ", reasons)


def _candidates(question: Question) -> list[tuple[str, Method, Question]]:
    """A global gate that has no closed form is a circuit of depth 1."""
    is_global = question.points.axis is None
    if math.inf in question.points.values or (is_global and theory.covers_global(question)):
        return [("closed form", theory.plan, question)]
    if is_global:
        question = replace(question, points=Points("depth", question.points.values))
    return [(name, method, question) for name, method in METHODS.items()]


def _checked(plan: Plan, method: Method, question: Question) -> Answer:
    """Run a plan whose weights have both signs, and run it again with other rounding errors."""
    found = plan.run()
    twin = method(replace(question, is_rescaled=True), math.inf)
    assert twin is not None
    again = twin.run()
    with np.errstate(invalid="ignore"):
        agree = np.abs(found.log2_sizes - again.log2_sizes) < _MOST_ROUNDING
    if not np.all(agree & (found.signs > 0) & (again.signs > 0)):
        raise Refusal(
            "the weights of these gates have both signs, and cancel so far that rounding would "
            "swamp the answer",
            "ask for fewer qubits or smaller subsystems",
        )
    return found
