"""``solve``: exact ensemble averages, by the cheapest method that can answer the question."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Never

import numpy as np

from .. import advice
from ..axes import Integers, Points, QubitLists, Reals
from ..ensembles.families import Ensemble
from ..ensembles.layouts import Schedule
from ..noise import Depolarizing, DeviceNoise
from ..question import Question
from ..results.curves import PageCurves, exact_curves
from ..results.data import is_unentangled
from ..states.named import StateLike
from ..support import checks
from ..support.checks import Keywords
from ..support.progress import shown
from ..support.slips import hiding_slips, refuse_slips
from . import methods
from .plans import Answer, Plan
from .rewriting import starts_with_fixed_gates
from .theory.higher_moments import higher_moments, require_covered

_QUICK_PLAN = 0.3  # seconds


@hiding_slips
def solve(
    ensemble: Ensemble,
    state: StateLike,
    *,
    depths: Reals = None,
    times: Reals = None,
    sizes: Integers = None,
    subsystems: QubitLists = None,
    noise: Depolarizing | DeviceNoise | None = None,
    local_dim: int = 2,
    tolerance: float | None = None,
    alphas: Reals = None,
    progress: bool | None = None,
    **misspelt: Never,
) -> PageCurves:
    """Compute the exact ensemble mean of each purity and inverse participation ratio.

    No circuits are drawn. The solver averages over the gates analytically, with the cheapest method
    that applies, and names that method in the result's ``method``. It never approximates unless you
    pass ``tolerance``.

    Args:
        ensemble: The random circuits, such as a :class:`BrickworkEnsemble`. A
            :class:`MonitoredEnsemble` can be solved only in a special case, described there.
        state: The initial state: one from ``pc.states``, a preparation circuit, a ``Statevector``,
            a ``StabilizerState``, an array of amplitudes, or the path of a file with one of these.
        depths: One depth or several. Depth counts layers for brickwork, repetitions of the step
            for a template, and gates otherwise. ``math.inf`` gives the late-time limit.
        times: Continuous times, in place of ``depths``, for all-to-all and graph ensembles. The
            number of gates is then Poisson distributed with mean N·time. ``math.inf`` gives the
            late-time limit, for brickwork and templates too. A :class:`GlobalEnsemble` needs
            neither ``depths`` nor ``times``.
        sizes: The subsystem sizes, where size n means qubits 0…n−1. The default is 0 to N.
        subsystems: In place of ``sizes``: a list of qubits for each subsystem.
        noise: :class:`Depolarizing` noise after each random gate, or a :class:`DeviceNoise`.
        local_dim: The number of levels of each site: 2 for qubits, and more for qudits.
        tolerance: The error in ``renyi2`` that you accept, in bits. It lets the solver truncate a
            matrix product state, and so handle long open chains at any depth. The result's
            ``truncation_error`` is the estimated error, or zero if no truncation was needed.
        alphas: Rényi orders, from among 2, 3 and 4, for a :class:`GlobalEnsemble` only. The result
            then has those annealed entropies in ``renyi``, and also the ``purity_variance``.
        progress: Whether to show a progress bar. By default, long runs show one in terminals and
            notebooks.

    Returns:
        A :class:`PageCurves`, whose arrays are indexed ``[depth or time, subsystem]``.

    Raises:
        ValueError: An argument is invalid, no method applies, or the error cannot be brought below
            ``tolerance``. The message says what would work instead.
        MemoryError: The method does not fit in memory. This error is also a ``ValueError``.

    Example:
        >>> curves = pc.solve(pc.BrickworkEnsemble(100, "haar"), pc.states.tilted(0), depths=[2, 4])
        >>> curves.purity[:, 50]  # 4/5 per layer
        array([0.64  , 0.4096])
    """
    refuse_slips(solve, misspelt)
    arguments = checks.reusable(locals())
    with shown(progress), advice.advising(_ROUTE, arguments):
        question, orders = _asked(arguments)
        inputs = dict(question.inputs)
        found = answer_in_parts(question, tolerance)
        moments = None if alphas is None else higher_moments(question.simplified(), orders)
    if np.any(found.truncation_error):
        inputs["tolerance"] = checks.positive("tolerance", tolerance)
    curves = exact_curves(found.method, inputs, *found.as_purities(), question.notes)
    if is_unentangled(curves):
        curves = replace(curves, notes=(*curves.notes, *question.notes_on_zeros()))
    if moments is None:
        return curves
    return replace(
        curves,
        inputs=inputs | {"alphas": list(orders)},
        renyi=moments.renyi,
        renyi_stderr={alpha: np.zeros_like(curves.purity) for alpha in orders},
        purity_variance=moments.purity_variance,
    )


def answer_in_parts(question: Question, tolerance: float | None) -> Answer:
    """Answer the finite points, and the late-time limit, each by its own method."""
    return planned(question, tolerance)()


def planned(question: Question, tolerance: float | None) -> Callable[[], Answer]:
    """Plan every part and run none yet, so that a refusal comes at once."""
    parts = [(chosen, part, methods.cheapest(part)) for chosen, part in _parts(question, tolerance)]
    return partial(_joined, question, parts)


def _joined(question: Question, parts: list[tuple[np.ndarray, Question, Plan]]) -> Answer:
    logs, errors, signs = np.empty((3, len(question.points.values), len(question.read_outs)))
    names = list[str]()
    for chosen, part, plan in parts:
        found = methods.answer(part, plan)
        logs[chosen], errors[chosen] = found.log2_sizes, found.truncation_error
        signs[chosen] = found.signs
        names.insert(0, found.method)
    return Answer(logs, " and ".join(dict.fromkeys(names)), errors, signs)


def seconds_to_answer(question: Question, tolerance: float | None) -> float:
    """Return the rough time of :func:`answer_in_parts`, without a long search for the best plan."""
    parts = _parts(question, tolerance)
    return sum(methods.cheapest(part, to_beat=_QUICK_PLAN).seconds for _, part in parts)


def _parts(question: Question, tolerance: float | None) -> Iterator[tuple[np.ndarray, Question]]:
    if tolerance is not None:
        question = replace(question, tolerance=checks.positive("tolerance", tolerance))
    values = np.array(question.points.values, dtype=object)
    late = values == math.inf
    if late.any():  # the limit is the same, whether it was asked for as a depth or as a time
        yield late, replace(question, points=Points("time", (math.inf,) * int(late.sum())))
    if late.all():
        return
    start = (values == 0) & starts_with_fixed_gates(question.at(values[~late].tolist()))
    no_gates = replace(question, layout=Schedule(question.num_qubits, ((),)))
    for asked, chosen in ((no_gates, start), (question, ~late & ~start)):
        if chosen.any():
            yield chosen, asked.at(values[chosen].tolist())


def _asked(arguments: Keywords) -> tuple[Question, tuple[float, ...]]:
    question, orders = Question.of(arguments), checks.orders(arguments.get("alphas"))
    if arguments.get("alphas") is not None:
        require_covered(question, orders)
    return question, orders


def _seconds(arguments: Keywords) -> float:
    return seconds_to_answer(_asked(arguments)[0], arguments.get("tolerance"))


SETTINGS = (
    advice.Setting({}, "for the exact mean purity"),
    advice.Setting({"tolerance": 0.001}, "to solve it to within that many bits"),
)
_ROUTE = advice.Route("solve", _seconds, SETTINGS)
advice.ROUTES.append(_ROUTE)
