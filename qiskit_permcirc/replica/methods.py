"""The exact methods, and the choice of the cheapest."""

import math

from ..question import Question
from ..support import progress
from ..support.memory import TooLargeError
from ..support.refusals import Refusal
from .counts import method as counts
from .dense import method as dense
from .plans import Answer, Method, Plan
from .rewriting import equivalents
from .strings import method as strings
from .theory import method as theory

METHODS: list[Method] = [counts.plan, strings.plan, dense.plan]

_QUICK = 0.5  # seconds; a faster plan is not worth the time that it takes to find
_OTHER_ROUTES = (
    "Otherwise use times=[math.inf], an AllToAllEnsemble with states.symmetrized(state), or "
    "simulate(engine='direct' or 'trajectory')"
)


def answer(question: Question) -> Answer:
    """Answer a question whose points are all finite, or all infinite."""
    plan = cheapest(question)
    progress.expect(plan.seconds)
    return plan.run()


def cheapest(question: Question, needs_chain: bool = False) -> Plan:
    """Return the cheapest plan, or refuse with every method's reason."""
    refusals: list[Refusal] = []
    for equivalent in [question.simplified()] if needs_chain else equivalents(question, refusals):
        best = None
        is_late = equivalent.points.axis is None or math.inf in equivalent.points.values
        for method in METHODS if not is_late else [theory.plan]:
            try:
                plan = method(equivalent)
            except Refusal as refusal:
                refusals.append(refusal)
                continue
            if plan and (plan.chain or not needs_chain):
                best = plan if plan.seconds < (best.seconds if best else math.inf) else best
            if best and best.seconds < _QUICK:
                break
        if best:
            return best
    kind = TooLargeError if any(isinstance(r, MemoryError) for r in refusals) else Refusal
    reasons = ". And ".join(dict.fromkeys(map(str, refusals)))
    if math.inf in question.points.values:
        raise kind(reasons)
    raise kind(f"no exact method fits: {reasons}. {_OTHER_ROUTES}")
