"""Pictures: the small space in which one site of the two-copy mean is followed.

The mean is a function f on strings of per-site *species*. A gate is a linear map on the substrings
of its sites, and a read-out is a weight for each species of each site. Permutations, automata and
Haar gates have *tuned* pictures. For other gates the picture is *derived*.
"""

from dataclasses import replace

from ...ensembles.layouts import Scatter, Schedule, is_unitary, widest
from ...ensembles.merging import with_cliffords
from ...gates.base import Group
from ...question import Question
from ...read_outs import COLLISION, SWAP, TRACE
from ...support.refusals import Refusal
from .base import Picture
from .deriving import DerivedPicture, derived_picture
from .steps import steps_of
from .tuned import pattern_picture, pauli_picture

_QUICK_TO_DERIVE = 4  # qubits of a gate


def in_picture(question: Question) -> tuple[Question, Picture]:
    """Return the question's picture, after the question in the form that the picture takes."""
    if question.terms is None:
        letters = frozenset({TRACE, SWAP, COLLISION})
    else:
        letters = frozenset({TRACE}).union(*(own.letters for own in question.read_outs))  # type: ignore[arg-type]
    if question.noise.depolarizing is None and question.copies == 1:
        return question, derived_picture(frozenset(), frozenset(range(4)), 1)  # each Pauli apart
    if tuned := _tuned(question, letters):
        question, picture = tuned
        is_uniform = question.noise.depolarizing is not None
        if question.terms and is_uniform and widest(question.layout) <= _QUICK_TO_DERIVE:
            # A few Pauli terms may meet fewer species than a purity does.
            picture = min(picture, _derived(question, letters), key=lambda own: own.size)
        return question, picture
    if question.state.local_dim != 2:
        raise Refusal(
            "with random positions, noise is exact for qudits only with phases or Haar gates"
        )
    picture = _derived(question, letters)
    return question, picture.rescaled if question.is_rescaled else picture


def _derived(question: Question, letters: frozenset[int]) -> DerivedPicture:
    steps = frozenset(steps_of(question.layout, question.noise.depolarizing or 0.0))
    return derived_picture(steps, letters, question.copies)


def _tuned(question: Question, letters: frozenset[int]) -> tuple[Question, Picture] | None:
    """Return the tuned picture with the fewest species in which the gates are a Markov chain."""
    layout, q = question.layout, question.state.local_dim
    are_squares = all(letter >= SWAP or letter % 5 == 0 for letter in letters)
    if question.copies != 2 or not are_squares or not is_unitary(layout):
        return None
    if any(gates.averages_as is None for gates in layout.gate_sets):
        return None
    widths = [gates.k for gates in layout.gate_sets if gates.averages_as == Group.PERMUTATION]
    if widths and (q > 2 or max(widths) > 2):
        is_noisy_scatter = question.noise and isinstance(layout, Scatter)
        is_covered = not (layout.fixed or is_noisy_scatter or question.terms)
        return (question, pattern_picture(q)) if is_covered else None
    if isinstance(layout, Schedule):
        try:
            question = replace(question, layout=with_cliffords(layout))
        except Refusal:
            return None
    is_detailed = widths or layout.fixed or question.terms or question.noise.depolarizing is None
    return question, pauli_picture(q, resolve_y=bool(is_detailed))
