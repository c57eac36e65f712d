"""``spreading.solve``: the replica solver, started from an operator and read out with a Pauli."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Never

import numpy as np

from .. import advice
from ..axes import Integers, Reals, Subsystems
from ..ensembles.families import Ensemble
from ..ensembles.layouts import Scatter, Schedule
from ..gates.base import Group
from ..noise import Depolarizing, DeviceNoise
from ..question import Question
from ..read_outs import SWAP, ReadOut, Terms
from ..replica.solver import planned, seconds_to_answer
from ..results.spreading.result import Spreading, solved_spreading
from ..states.operators import Perturbed
from ..support import checks
from ..support.checks import Keywords
from ..support.memory import require_memory
from ..support.progress import shown
from ..support.slips import hiding_slips, refuse_slips
from .question import SpreadingQuestion

_OTOC, _ECHO, _CORRELATOR = range(3)


@hiding_slips
def solve(
    ensemble: Ensemble,
    perturbation: str,
    site: int,
    *,
    probe: str = "Z",
    depths: Reals = None,
    times: Reals = None,
    sites: Integers = None,
    noise: Depolarizing | DeviceNoise | None = None,
    tolerance: float | None = None,
    progress: bool | None = None,
    **misspelt: Never,
) -> Spreading:
    """Compute the exact ensemble means of the OTOC, the echo and the two-point correlator.

    The solver uses the cheapest method that applies, and names it in the result's ``method``. It
    never approximates unless you pass ``tolerance``.

    Args:
        ensemble: The random circuits. They must have no measurements.
        perturbation: The Pauli V that spreads: ``"X"``, ``"Y"`` or ``"Z"``.
        site: The qubit on which V starts.
        probe: The Pauli W that probes each site.
        depths: One depth or several. Depth counts layers for brickwork, repetitions of the step
            for a template, and gates otherwise. ``math.inf`` gives the late-time limit.
        times: Continuous times, in place of ``depths``, for all-to-all and graph ensembles. The
            number of gates is then Poisson distributed with mean N·time.
        sites: The qubits to probe. The default is all of them.
        noise: ``Depolarizing(p)`` after each random gate and each inverse, or a ``DeviceNoise``.
        tolerance: The absolute error that you accept. It lets the solver truncate a matrix product
            state, and so handle long open chains with any gates. The result's
            ``truncation_error`` is the estimated error.
        progress: Whether to show a progress bar. By default, long runs show one in terminals and
            notebooks.

    Returns:
        A :class:`~qiskit_permcirc.Spreading`, whose arrays are indexed ``[depth or time, site]``.

    Raises:
        ValueError: An argument is invalid, or no method applies. The message says what would work.

    Example:
        >>> front = pc.spreading.solve(pc.BrickworkEnsemble(4), "X", 0, depths=[1, 2])
        >>> front.damage.round(3)
        array([[0.667, 0.667, 0.   , 0.   ],
               [0.667, 0.444, 0.444, 0.   ]])
    """
    refuse_slips(solve, misspelt)
    call = checks.reusable(locals())
    with shown(progress), advice.advising(_ROUTE, call):
        asked = SpreadingQuestion.of(call)
        parts, names = list(_parts(asked)), list[str]()
        means, errors = np.ones((3, *asked.shape)), np.zeros(asked.shape)
        runs = [planned(part.question, tolerance) for part in parts]
        for (array, question, columns), run in zip(parts, runs, strict=True):
            found = run()
            means[array] = found.means[:, columns]
            errors = np.maximum(errors, np.asarray(found.truncation_error)[:, columns])
            if question.read_outs[0].letters == (SWAP,):
                means[array] = _for_one_pauli(means[array], asked, array)
            names += [found.method] * (not names or found.method != "closed form")
    inputs = asked.inputs | (
        {"tolerance": checks.positive("tolerance", tolerance)} if errors.any() else {}
    )
    return solved_spreading(
        " and ".join(dict.fromkeys(names)), inputs, means, errors, asked.noise.notes
    )


class _Part(NamedTuple):
    """One array of the result, the solver's question for it, and the read-out of each site."""

    array: int
    question: Question
    columns: np.ndarray


def _parts(asked: SpreadingQuestion) -> Iterator[_Part]:
    """The OTOC is Σ E[R(U)²] · (±1) over Pauli strings, with the sign that V gives to each."""
    require_memory(200 * math.prod(asked.shape), "the result", "ask for fewer depths or sites")
    layout, site, noise = asked.layout, asked.site, asked.noise
    sites = np.array(asked.sites)
    if isinstance(layout, Scatter) and not layout.edges and noise.depolarizing is not None:
        sites = np.where(sites == site, site, (site + 1) % asked.num_qubits)  # the rest are alike
    distinct, columns = np.unique(sites, return_inverse=True)

    def part(array: int, own: np.ndarray, prepared: int, letter: int, copies: int) -> _Part:
        start = Perturbed(asked.num_qubits, site, own, copies)
        terms = Terms([ReadOut((j,), (letter,)) for j in distinct.tolist()], copies)
        errors = noise.for_spreading(prepared, site, copies)
        return _Part(
            array,
            Question(layout, start, asked.points, Subsystems(()), errors, terms=terms),
            columns,
        )

    squared = SWAP if _treats_paulis_alike(asked) else 5 * asked.probe
    yield part(_OTOC, noise.pauli_gate(asked.perturbation, site), asked.probe, squared, 2)
    if noise:
        yield part(_ECHO, np.ones(4), asked.probe, squared, 2)
    yield part(_CORRELATOR, np.eye(4)[asked.perturbation], asked.perturbation, asked.probe, 1)


def _treats_paulis_alike(asked: SpreadingQuestion) -> bool:
    """After a Haar gate X, Y and Z are alike. Reading their mean halves the species of a site."""
    layout = asked.layout
    is_plain = isinstance(layout, Scatter) or not (layout.fixed or layout.scatters)
    is_dynamic = asked.points.axis is not None and math.inf not in asked.points.values
    return (
        is_plain and is_dynamic and all(own.averages_as == Group.HAAR for own in layout.gate_sets)
    )


def _for_one_pauli(swaps: np.ndarray, asked: SpreadingQuestion, array: int) -> np.ndarray:
    """The swap is (II + XX + YY + ZZ)/2. Only a V that no gate has touched tells the last apart."""
    means = (2 * swaps - 1) / 3
    if array == _OTOC and asked.site in asked.sites:
        excess = 1 / 3 + (1 if asked.probe == asked.perturbation else -1)
        means[:, asked.sites.index(asked.site)] += excess * _chance_untouched(asked)
    return means


def _chance_untouched(asked: SpreadingQuestion) -> np.ndarray:
    layout, points = asked.layout, np.array(asked.points.values, dtype=float)
    if isinstance(layout, Schedule):
        touching = [any(asked.site in slot.sites for slot in step) for step in layout.steps]
        return 1.0 * (points <= (touching.index(True) if any(touching) else math.inf))
    n = layout.num_qubits
    share = np.mean([asked.site in edge for edge in layout.edges]) if layout.edges else layout.k / n
    return np.exp(-share * n * points) if asked.points.axis == "time" else (1 - share) ** points


def _seconds(call: Keywords) -> float:
    parts = _parts(SpreadingQuestion.of(call))
    return sum(seconds_to_answer(part.question, call.get("tolerance")) for part in parts)


_ROUTE = advice.Route(
    "spreading.solve",
    _seconds,
    [
        advice.Setting({}, "for the exact means"),
        advice.Setting({"tolerance": 1e-4}, "to solve it to within that error"),
    ],
)
advice.ROUTES.append(_ROUTE)
