"""The solver's methods, and the choice of the cheapest."""

import math
from dataclasses import replace

from ..question import Question
from ..support import progress
from ..support.refusals import Refusal, joined
from .counts import method as counts
from .dense import method as dense
from .networks import contraction, lines, walls
from .plans import Answer, Method, Plan
from .rewriting import equivalents
from .strings import method as strings
from .theory import method as theory

# Those that take long to plan come last, so that they can give up early.
METHODS: dict[str, Method] = {
    "counts": counts.plan,
    "strings": strings.plan,
    "density matrix": dense.plan,
    "walls": walls.plan,
    "matrix product state": lines.plan,
    "light cone": contraction.plan,
}

_QUICK = 0.5  # seconds; a faster plan is not worth the time that it takes to find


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
    for equivalent in [question.simplified()] if needs_chain else equivalents(question, reasons):
        best = None
        is_late = equivalent.points.axis is None or math.inf in equivalent.points.values
        for name, method in ({"closed form": theory.plan} if is_late else METHODS).items():
            try:
                plan = method(equivalent, min(best.seconds, to_beat) if best else to_beat)
            except Refusal as refusal:
                reasons.append((name, refusal))
                continue
            if plan and (plan.chain or not needs_chain):
                best = plan if plan.seconds < (best.seconds if best else math.inf) else best
            if best and best.seconds < _QUICK:
                break
        if best:
            return best
    # The methods for wide circuits come last, and have the most telling reasons.
    reasons.reverse()
    reasons.sort(key=lambda reason: reason[0] == "strings")
    raise joined("no exact method fits: ", reasons)
