"""The sampled route."""

import math
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..axes import Integers, QubitLists, Reals
from ..circuits.drawing import require_drawable
from ..circuits.ensembles import Ensemble
from ..noise import Depolarizing
from ..question import Question
from ..results.curves import PageCurves, sampled_curves
from ..results.draws import Draws
from ..states.named import StateLike
from ..support import checks
from ..support.files import PathLike, Record
from ..support.journal import Journal
from ..support.memory import require_memory
from ..support.progress import counted, expect, shown
from ..support.seeds import Seed
from . import engines
from .engines.base import Engine
from .sample import Batch, Request, Sample
from .workers import checked_executor, run_here, run_on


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
    engine: str = "aer",
    trajectories: int = 1000,
    seed: Seed = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> PageCurves:
    """Draw circuits, simulate each once for all points and subsystems, and average.

    The arguments up to ``subsystems``, and ``progress``, are those of :func:`solve`.

    Args:
        samples: The number of circuit draws.
        alphas: Orders, from 0 to ∞, of the quenched, annealed and participation entropies.
        noise: ``Depolarizing(p)``, on Aer's density matrix or the Clifford engine.
        engine: ``"aer"``; ``"direct"``, which gives the same numbers faster; ``"clifford"``,
            which gives them at any width, for two-qubit permutations from product and stabilizer
            states; ``"trajectory"``, which estimates them at any width for wider gates and
            automata; or ``"auto"``, the cheapest that gives each circuit's exact values.
        trajectories: Pairs of classical trajectories per draw, for that engine.
        seed: Sample i depends on this and on i alone. The result records the seed used.
        executor: Any ``concurrent.futures.Executor``, or a Dask client. The default is serial.
        checkpoint: A log of finished samples, which a rerun continues or extends.

    Raises:
        ValueError: An argument is invalid, the engine cannot do what is asked, or ``checkpoint``
            was written with other inputs.
        MemoryError: The state does not fit in memory. This is a ``ValueError`` too.

    Example:
        >>> ensemble, state = pc.AllToAllEnsemble(6), pc.states.ghz()
        >>> curves = pc.simulate(ensemble, state, depths=20, alphas=1, samples=10, seed=1)
        >>> curves.draws.entropy[1].shape  # [sample, point, subsystem]
        (10, 1, 7)
    """
    samples = checks.integer("samples", samples, 1)
    if noise is not None and not isinstance(noise, Depolarizing):
        raise TypeError("noise must be Depolarizing(p); for a device's noise use solve or measure")
    orders = checks.orders(alphas)
    trajectories = checks.integer("trajectories", trajectories, 1)
    executor = checked_executor(executor)

    with shown(progress), Journal(checkpoint, "checkpoint", 1) as log:
        question = Question.ask(ensemble, state, depths, times, sizes, subsystems, noise)
        question.points.require_finite()
        request = Request(question, orders, trajectories, log.seed_for(seed))
        chosen, request = engines.choose(engine, request)
        require_drawable(question.layout, question.points)
        numbers = sum(map(math.prod, request.shapes()))
        require_memory(16 * samples * numbers, f"samples={samples}", "ask for fewer")
        inputs = question.inputs | _settings(chosen, request)
        log.begin(inputs)
        draws = _collect(chosen, request, samples, executor, log)
    curves = _averaged(chosen, request, inputs, draws)
    for note in curves.notes:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    return replace(curves, notes=(*question.notes, *curves.notes))


def _settings(engine: Engine, request: Request) -> Record:
    settings: Record = {"engine": engine.name, "seed": request.seed}
    if request.alphas:
        settings["alphas"] = list(request.alphas)
    if not engine.is_exact:
        settings["trajectories"] = request.trajectories
    return settings


def _collect(
    engine: Engine, request: Request, samples: int, executor: Executor | None, log: Journal
) -> Sample:
    """Return all samples in order, so that their sum rounds alike however they were computed."""
    draws = Sample._make(np.empty((samples, *shape)) for shape in request.shapes())
    missing = np.ones(samples, dtype=bool)

    def keep(numbers: Sequence[int], batch: Sample) -> None:
        missing[numbers] = False
        for stored, values in zip(draws, batch, strict=True):
            if values.size:
                stored[numbers] = values

    def one_by_one(batches: Iterable[Batch]) -> Iterator[None]:
        for numbers, batch in batches:
            keep(numbers, batch)
            for row, number in enumerate(numbers):
                if log.path:
                    log.append({"sample": number, "values": batch.indexed(row).to_rows()})
                yield

    for record in log.records:
        if record["sample"] < samples:
            keep([record["sample"]], Sample.from_rows(record["values"]).indexed(None))
    wanted = np.flatnonzero(missing).tolist()
    expect(len(wanted) * engine.seconds(request))
    run = (
        run_here(engine, request, wanted)
        if executor is None
        else run_on(executor, engine, request, wanted)
    )
    with closing(run):
        deque(counted(one_by_one(run), "sample", len(wanted)), maxlen=0)
    return draws


def _averaged(engine: Engine, request: Request, inputs: Record, draws: Sample) -> PageCurves:
    def by_alpha(values: np.ndarray) -> dict[float, np.ndarray]:
        return dict(zip(request.alphas, values.swapaxes(0, 1), strict=True))

    entropies = by_alpha(draws.entropy), by_alpha(draws.participation)
    return sampled_curves(
        engine.method(request),
        inputs,
        Draws(np.arange(len(draws.purity)), draws.purity, draws.ipr, *entropies),
        engine.notes(request, draws),
        inputs.get("trajectories"),
        by_alpha(draws.total_participation),
    )
