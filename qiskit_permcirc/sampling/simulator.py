"""``simulate``: ensemble averages estimated by drawing circuits and simulating each one."""

import warnings
from concurrent.futures import Executor
from dataclasses import replace
from typing import Never

import numpy as np

from .. import advice
from ..axes import Integers, QubitLists, Reals
from ..ensembles.drawing import require_drawable
from ..ensembles.families import Ensemble
from ..noise import Depolarizing
from ..question import Question
from ..results.curves import PageCurves, sampled_curves
from ..results.data import is_unentangled
from ..results.draws import Draws
from ..states.named import StateLike
from ..support import checks
from ..support.checks import Keywords
from ..support.cutoffs import cutoff_note
from ..support.files import PathLike, Record
from ..support.progress import shown
from ..support.seeds import Seed
from ..support.slips import hiding_slips, refuse_slips
from . import engines
from .collecting import checkpoint_at, collected, require_room
from .engines.base import Engine, EngineRun
from .sample import Request, Sample
from .workers import checked_executor


@hiding_slips
def simulate(
    ensemble: Ensemble,
    state: StateLike,
    *,
    depths: Integers = None,
    times: Reals = None,
    sizes: Integers = None,
    subsystems: QubitLists = None,
    samples: int = 400,
    alphas: Reals = None,
    noise: Depolarizing | None = None,
    local_dim: int = 2,
    engine: str | None = engines.DEFAULT_ENGINE,
    trajectories: int = 1000,
    seed: Seed = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
    **misspelt: Never,
) -> PageCurves:
    """Draw random circuits, simulate each of them, and average the results.

    Each circuit is simulated once, and read at every depth or time and for every subsystem. The
    arguments from ``ensemble`` to ``subsystems``, and ``progress``, are those of :func:`solve`,
    except that depths and times must be finite. For a :class:`MonitoredEnsemble`, each sample also
    draws the measurement outcomes, by Born's rule.

    By default, Qiskit Aer runs the job if the circuits have no measurements and it would take under
    about ten seconds. Otherwise the cheapest exact engine runs it, and a checkpoint resumes on the
    engine that began it. You can also choose an engine:

    - ``"auto"`` always takes the cheapest exact engine.
    - ``"aer"`` and ``"direct"`` hold a statevector, in Aer or in this package's own simulator.
    - ``"clifford"`` takes Clifford gates, including two-qubit permutations, at any width.
    - ``"sparse"`` takes states with few non-zero amplitudes, such as GHZ states, under gates that
      map basis states to basis states.
    - ``"trajectory"`` takes product states under such gates, at any width. It is the only engine
      that is not exact: it estimates each circuit's purities from classical trajectories.

    Args:
        samples: The number of circuits to draw.
        alphas: Rényi orders, from 0 to ∞. For each, the result has the quenched, annealed and
            participation entropies.
        noise: :class:`Depolarizing` noise. It needs Aer's density matrix or the Clifford engine.
        local_dim: The number of levels of each site. A qudit is held in ⌈log₂ local_dim⌉ qubits.
        engine: The simulator to use, from the list above. Leave it out to have one chosen.
        trajectories: The pairs of classical trajectories per circuit, for ``engine="trajectory"``.
        seed: The random seed. Sample i depends only on the seed and on i. The result records the
            seed that was used.
        executor: A ``concurrent.futures.Executor`` or a Dask client, to run samples in parallel.
            By default they run one after another.
        checkpoint: A file in which to log finished samples. Repeat the call to continue an
            interrupted run, or to add more samples.

    Returns:
        A :class:`PageCurves` with the means, their standard errors and each circuit's own values.

    Raises:
        ValueError: An argument is invalid, the engine cannot do what is asked, or ``checkpoint``
            was written by a call with other inputs.
        MemoryError: The state does not fit in memory. This error is also a ``ValueError``.

    Example:
        >>> ensemble, state = pc.AllToAllEnsemble(6), pc.states.ghz()
        >>> curves = pc.simulate(ensemble, state, depths=20, alphas=1, samples=10, seed=1)
        >>> curves.draws.entropy[1].shape  # [sample, point, subsystem]
        (10, 1, 7)
    """
    refuse_slips(simulate, misspelt)
    arguments = checks.reusable(locals())
    samples, executor = checks.integer("samples", samples, 1), checked_executor(executor)
    with shown(progress), checkpoint_at(checkpoint) as log:
        with advice.advising(_ROUTE, arguments):
            asked, chosen, request = _planned(
                arguments, log.seed_for(seed), log.header.get("inputs", {}).get("engine")
            )
        question = request.question
        inputs = question.inputs | _settings(chosen, request)
        log.begin(inputs)
        draws, cut_off = collected(EngineRun(chosen, request), samples, executor, log)
    curves = _averaged(chosen, request, inputs, Sample._make(draws), cut_off)
    for note in curves.notes:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    on_zeros = asked.notes_on_zeros() if is_unentangled(curves) else []
    return replace(curves, notes=(*question.notes, *curves.notes, *on_zeros))


def _planned(
    arguments: Keywords, seed: int, resumed: str | None = None
) -> tuple[Question, Engine, Request]:
    """Check a call. Return the question as asked, an engine, and the form that the engine takes."""
    call = simulate.__kwdefaults__ | arguments  # type: ignore[operator]
    if not isinstance(call["noise"], Depolarizing | None):
        raise TypeError("noise must be Depolarizing(p); for a device's noise use solve or measure")
    trajectories = checks.integer("trajectories", call["trajectories"], 1)
    asked = Question.of(call)
    request = Request(asked.in_qubits(), checks.orders(call["alphas"]), trajectories, seed)
    request.question.points.require_finite()
    chosen, request = engines.settle(call["engine"], request, int(call["samples"]), resumed)
    require_drawable(request.question.layout, request.question.points)
    require_room(EngineRun(chosen, request), int(call["samples"]))
    return asked, chosen, request


def _seconds(arguments: Keywords) -> float:
    """Judge by a short run, since the user can choose the number of samples."""
    _, engine, request = _planned(arguments, seed=0)
    return 100 * engine.seconds(request)


_ROUTE = advice.Route(
    "simulate",
    _seconds,
    [
        advice.Setting({"engine": engine.name}, engine.effect, not engine.is_exact)
        for engine in reversed(engines.ENGINES)
    ],
)
advice.ROUTES.append(_ROUTE)


def _settings(engine: Engine, request: Request) -> Record:
    settings: Record = {"engine": engine.name, "seed": request.seed}
    if request.alphas:
        settings["alphas"] = list(request.alphas)
    if not engine.is_exact:
        settings["trajectories"] = request.trajectories
    return settings


def _averaged(
    engine: Engine, request: Request, inputs: Record, draws: Sample, cut_off: set[float]
) -> PageCurves:
    def by_alpha(values: np.ndarray) -> dict[float, np.ndarray]:
        return dict(zip(request.alphas, values.swapaxes(0, 1), strict=True))

    entropies = by_alpha(draws.entropy), by_alpha(draws.participation)
    return sampled_curves(
        engine.method(request),
        inputs,
        Draws(np.arange(len(draws.purity)), draws.purity, draws.ipr, *entropies),
        engine.notes(request, draws) + [cutoff_note(cut_off)] * bool(cut_off),
        inputs.get("trajectories"),
        by_alpha(draws.total_participation),
    )
