"""Observables as read-outs of the solver."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from ..axes import Subsystems
from ..ensembles.groups import require_unmonitored
from ..ensembles.templates import inlined, recipe_of
from ..gates.placeholders import is_placeholder
from ..noise import Depolarizing, fitted
from ..question import Question
from ..read_outs import ReadOut, Terms
from ..replica.solver import answer_in_parts
from ..support.refusals import Refusal
from .program import question_of, single_copy

_CURE = "draw() some circuits, and average Qiskit's own estimators over them"


def means_of(
    circuit: QuantumCircuit, observables: Sequence[SparsePauliOp], noise: Depolarizing | None
) -> list[float]:
    """Return each observable's mean. A Pauli string that several have is worked out once."""
    reason = "an estimator averages over outcomes, where the physics is in the state given them"
    for instruction in filter(is_placeholder, inlined(circuit).data):
        layout, _ = recipe_of(instruction.operation)
        if any(monitor.rate for monitor in layout.monitors):
            require_unmonitored(layout, reason, "use solve or simulate for its purities")
    letters = np.vstack([own.paulis.z + np.uint8(2) * own.paulis.x for own in observables])
    distinct, numbers = _distinct_rows(letters)
    means = _of_strings(circuit, distinct, noise)[numbers]
    parts = np.split(means, np.cumsum([len(own) for own in observables[:-1]], dtype=int))
    return [float(part @ own.coeffs.real) for part, own in zip(parts, observables, strict=True)]


def _of_strings(
    circuit: QuantumCircuit, letters: np.ndarray, noise: Depolarizing | None
) -> np.ndarray:
    """Two copies of one template are half as many sites. Any other circuit is one copy."""
    refusals = []
    try:
        half = single_copy(circuit)
    except Refusal:
        half = None
    if half is not None:
        try:
            return _on_two_copies(_asked(half, noise), *np.hsplit(letters, 2))
        except Refusal as refusal:
            refusals.append(refusal)
    try:
        return _solved(_asked(circuit, noise), letters, copies=1)
    except Refusal as refusal:
        refusals.append(refusal)
    raise refusals[0].reworded(refusals[0].cause, _CURE)


def _on_two_copies(question: Question, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Terms on one copy, and squares, each have a smaller picture than the rest."""
    means = np.empty(len(first))
    is_single = ~(first.any(axis=1) & second.any(axis=1))
    is_square = (first == second).all(axis=1) & ~is_single
    means[is_single] = _solved(question, (first + second)[is_single], copies=1)
    # Exchanging the copies changes no mean.
    differ = (np.arange(len(first)), (first != second).argmax(axis=1))
    is_turned = (first[differ] > second[differ])[:, None]
    pairs = np.where(is_turned, second + 4 * first, first + 4 * second)
    for chosen in (is_square, ~is_square & ~is_single):
        means[chosen] = _solved(question, pairs[chosen], copies=2)
    return means


def _asked(template: QuantumCircuit, noise: Depolarizing | None) -> Question:
    question = question_of(template, Subsystems(()))
    return replace(question, noise=fitted(noise, question.layout, question.state))


def _solved(question: Question, letters: np.ndarray, copies: int) -> np.ndarray:
    distinct, numbers = _distinct_rows(letters)
    means, is_read = np.ones(len(distinct)), distinct.any(axis=1)
    read_outs = [
        ReadOut(tuple(np.flatnonzero(row).tolist()), tuple(row[row > 0].tolist()))
        for row in distinct[is_read]
    ]
    if read_outs:
        asked = replace(question, terms=Terms(read_outs, copies))
        means[is_read] = answer_in_parts(asked, tolerance=None).means[0]
    return means[numbers]


def _distinct_rows(letters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct rows, and the place of each row among them."""
    places: dict[bytes, int] = {}
    numbers = np.array([places.setdefault(row.tobytes(), len(places)) for row in letters], int)
    return letters[np.unique(numbers, return_index=True)[1]], numbers
