"""The solver's methods, and the choice of the cheapest."""

import math
from dataclasses import replace

from ..question import Question
from ..support import progress
from ..support.memory import TooLargeError
from ..support.refusals import MissingArgument, Refusal
from .counts import method as counts
from .dense import method as dense
from .networks import contraction, lines, walls
from .plans import Answer, Method, Plan
from .rewriting import equivalents
from .strings import method as strings
from .theory import method as theory

# Those that take long to plan come last, so that they can give up early.
METHODS: list[Method] = [
    counts.plan,
    strings.plan,
    dense.plan,
    walls.plan,
    lines.plan,
    contraction.plan,
]

_QUICK = 0.5  # seconds; a faster plan is not worth the time that it takes to find
_OTHER_ROUTES = (
    "Otherwise use times=[math.inf], all-to-all gates on a symmetric named state, or "
    "simulate(engine='auto' or 'trajectory')"
)


def answer(question: Question) -> Answer:
    """Answer a question whose points are all finite, or all infinite."""
    plan = cheapest(question)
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


def cheapest(question: Question, needs_chain: bool = False) -> Plan:
    """Return the cheapest plan, or refuse with every method's reason."""
    refusals: list[Refusal] = []
    for equivalent in [question.simplified()] if needs_chain else equivalents(question, refusals):
        best = None
        is_late = equivalent.points.axis is None or math.inf in equivalent.points.values
        for method in METHODS if not is_late else [theory.plan]:
            try:
                plan = method(equivalent, best.seconds if best else math.inf)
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
    cures = dict.fromkeys(f"{r}. Without it, " for r in refusals if isinstance(r, MissingArgument))
    others = (str(refusal) for refusal in refusals if not isinstance(refusal, MissingArgument))
    reasons = ". And ".join(dict.fromkeys(others))
    if math.inf in question.points.values:
        raise kind(reasons)
    raise kind(f"{''.join(cures)}no exact method fits: {reasons}. {_OTHER_ROUTES}")
