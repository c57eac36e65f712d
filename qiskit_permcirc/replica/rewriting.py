"""Simpler questions with the same answer, which open cheaper methods."""

from collections.abc import Iterator
from dataclasses import replace

from ..axes import Points
from ..ensembles.layouts import FixedSlot, RandomSlot, ScatterSlot, Schedule, Slot
from ..question import Question
from ..states.operators import Perturbed
from ..states.reading import read_state
from ..support.refusals import Refusal

_QUICK_VECTOR = 20  # qubits


def equivalents(question: Question, reasons: list[tuple[str, Refusal]]) -> Iterator[Question]:
    """Yield forms of the question, the most promising first. Add to ``reasons`` any that fail."""
    n = question.num_qubits
    widths = [1, n] if n > _QUICK_VECTOR else [n, 1]
    for width in widths if starts_with_fixed_gates(question) else [0]:
        try:
            yield _without_lone_placeholder(_prepared_further(question, width)).simplified()
        except Refusal as refusal:
            reasons.append(("preparation", refusal))


def starts_with_fixed_gates(question: Question) -> bool:
    """Whether a step that runs once has fixed gates that could be counted as preparation."""
    return (
        bool(question.layout.fixed)
        and max(question.points.values) == 1
        and not (question.state.is_random or isinstance(question.state, Perturbed))
        and question.noise.depolarizing is not None
    )


def _prepared_further(question: Question, width: int) -> Question:
    """Move into the state the fixed gates, up to ``width``, that no other kind precedes."""
    if not width:
        return question
    assert isinstance(question.layout, Schedule)
    circuit, touched = question.state.circuit(), set[int]()
    rest: list[Slot] = []
    for slot in question.layout.steps[0]:
        if (
            isinstance(slot, FixedSlot)
            and len(slot.sites) <= width
            and touched.isdisjoint(slot.sites)
        ):
            circuit.append(slot.gate.operation, slot.sites)
        else:
            touched.update(slot.sites)
            rest.append(slot)
    if len(rest) == len(question.layout.steps[0]):
        return question
    layout = Schedule(question.num_qubits, (tuple(rest),))
    return replace(question, layout=layout, state=read_state(circuit, 2))


def _without_lone_placeholder(question: Question) -> Question:
    """A step that is one placeholder on all the qubits is the ensemble that it stands for."""
    layout, depths = question.layout, question.points.values
    if not isinstance(layout, Schedule) or len(layout.steps) > 1 or len(layout.slots) != 1:
        return question
    if question.points.axis != "depth":
        return question
    (slot,) = layout.slots
    if len(slot.sites) < layout.num_qubits:
        return question
    if isinstance(slot, ScatterSlot):
        scatter = (
            replace(slot.scatter, edges=tuple(slot.supports()))
            if slot.scatter.edges
            else slot.scatter
        )
        values = tuple(depth * slot.point.values[0] for depth in depths)
        return replace(question, layout=scatter, points=Points(slot.point.axis, values))
    if (
        isinstance(slot, RandomSlot)
        and set(depths) == {1}
        and question.noise.depolarizing is not None
    ):
        return replace(question, points=Points(None, depths))
    return question
