"""The sampled route."""

import warnings
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ..axes import Integers, QubitLists, Reals
from ..circuits.ensembles import Ensemble, require_drawable
from ..noise import Depolarizing, describe_noise
from ..question import Question
from ..results.curves import UNTRUSTED, PageCurves, mean_and_stderr, sampled_curves
from ..states.kinds import is_product
from ..states.named import StateLike
from ..support import checks
from ..support.files import PathLike
from ..support.journal import Journal
from ..support.memory import require_memory
from ..support.progress import progress_bar
from ..support.seeds import Seed
from .task import Task
from .workers import checked_executor, run_here, run_on

ENGINES = ("aer", "direct", "trajectory")
_MAX_AER_TABLE = 6  # qubits; Aer has no permutation gate, and would need the dense matrix
_MAX_NOISY_GATE = 4  # qubits; Aer holds the channel as 4^k Pauli terms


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
        alphas: Orders, from 0 to ∞, of the quenched and participation entropies to return too.
        noise: ``Depolarizing(p)``, simulated by Aer's density-matrix method.
        engine: ``"aer"``; ``"direct"``, which gives the same numbers faster; or ``"trajectory"``,
            for hundreds of qubits from a product state while the purity is not too small.
        trajectories: Pairs of classical trajectories per draw, for that engine.
        seed: Sample i depends on this and on i alone. The result records the seed used.
        executor: Any ``concurrent.futures.Executor``, or a Dask client. The default is serial.
        checkpoint: A log of finished samples, which a rerun continues or extends.

    Raises:
        ValueError: An argument is invalid, the engine cannot do what is asked, or ``checkpoint``
            was written with other inputs.
        MemoryError: The state does not fit in memory. This is a ``ValueError`` too.
    """
    question = Question.ask(ensemble, state, depths, times, sizes, subsystems)
    samples = checks.integer("samples", samples, 1)
    if noise is not None and not isinstance(noise, Depolarizing):
        raise TypeError("noise must be Depolarizing(p); for a device's noise use solve or measure")
    orders = [] if alphas is None else [checks.real("alphas", a, 0) for a in checks.listed(alphas)]
    executor = checked_executor(executor)

    with Journal(checkpoint, "checkpoint", 1) as log:
        task = Task(
            question,
            checks.choice("engine", engine, ENGINES),
            noise.p if noise else 0.0,
            tuple(dict.fromkeys(orders)),
            checks.integer("trajectories", trajectories, 1),
            log.seed_for(seed),
        )
        task = _checked(task, samples)
        inputs = question.describe() | _settings(task)
        log.begin(inputs)
        values = _collect(task, samples, executor, log, progress)
    curves = _averaged(task, inputs, values)
    for note in curves.notes:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    return replace(curves, notes=(*question.notes, *curves.notes))


def _checked(task: Task, samples: int) -> Task:
    """Refuse what the engine cannot do, before any work."""
    question, ensemble = task.question, task.question.ensemble
    n, k = ensemble.num_qubits, ensemble.k
    if task.p and (task.engine != "aer" or k > _MAX_NOISY_GATE):
        raise ValueError(f"noise needs engine='aer' and k ≤ {_MAX_NOISY_GATE}; or use solve()")
    if task.engine == "trajectory":
        task = replace(task, question=question.simplified())
        if ensemble.gate == "haar" or not is_product(task.question.state) or task.alphas:
            raise ValueError(
                "engine='trajectory' needs a product state, permutation or automaton gates, and "
                "no alphas; otherwise use engine='direct'"
            )
    else:
        require_memory(
            (80 if task.engine == "direct" else 96) << (2 * n if task.p else n),
            f"simulating a {'density matrix' if task.p else 'statevector'} of {n} qubits",
            "lower num_qubits, or use solve() or engine='trajectory'",
        )
    if task.engine == "aer" and ensemble.gate != "haar" and k > _MAX_AER_TABLE:
        task = replace(task, engine="direct")
    require_drawable(ensemble, question.points)
    require_memory(16 * samples * int(np.prod(task.shape)), f"samples={samples}", "ask for fewer")
    return task


def _settings(task: Task) -> dict[str, Any]:
    settings: dict[str, Any] = {"engine": task.engine, "seed": task.seed}
    if task.alphas:
        settings["alphas"] = list(task.alphas)
    if task.engine == "trajectory":
        settings["trajectories"] = task.trajectories
    return settings | describe_noise(task.p)


def _collect(
    task: Task, samples: int, executor: Executor | None, log: Journal, progress: bool | None
) -> np.ndarray:
    """Return all samples in order, so that their sum rounds alike however they were computed."""
    values, missing = np.empty((samples, *task.shape)), np.ones(samples, dtype=bool)
    for record in log.records:
        if record["sample"] < samples:
            values[record["sample"]], missing[record["sample"]] = record["values"], False
    indices = np.flatnonzero(missing).tolist()
    results: Any = run_here(task, indices) if executor is None else run_on(executor, task, indices)
    with progress_bar(samples, "sample", progress, samples - len(indices)) as bar, closing(results):
        for index, sample in results:
            values[index] = sample
            if log.path:
                log.append({"sample": index, "values": sample.tolist()})
            bar.update()
    return values


def _averaged(task: Task, inputs: dict[str, Any], values: np.ndarray) -> PageCurves:
    count = len(task.alphas)
    purities, iprs = values[:, 0], values[:, 1 + count]
    if task.engine == "trajectory":
        notes = _resolution_notes(task, purities)
        return sampled_curves(
            "classical trajectories", inputs, purities, iprs, notes, shots=task.trajectories
        )
    more = {}
    for name, draws in {
        "entropy": values[:, 1 : 1 + count],
        "participation": values[:, 2 + count : 2 + 2 * count],
        "total_participation": values[:, 2 + 2 * count :, :, 0],
    }.items():
        for field, rows in zip((name, f"{name}_stderr"), mean_and_stderr(draws), strict=True):
            more[field] = dict(zip(task.alphas, rows, strict=True))
    held = "density matrix" if task.p else "statevector"
    method = f"Aer {held}" if task.engine == "aer" else f"direct {held}"
    return sampled_curves(method, inputs, purities, iprs, (), **more)


def _resolution_notes(task: Task, purities: np.ndarray) -> list[str]:
    """A ratio's variance can be as large as 1, even where a sample shows much less."""
    mean, stderr = mean_and_stderr(purities)
    pairs, question = len(purities) * task.trajectories, task.question
    floor = 3 / np.sqrt(pairs)
    too_small = (mean < floor) | (np.isfinite(stderr) & (mean < 3 * stderr))
    # Slight entanglement shows only in the few pairs that differ.
    sizes = np.array(question.subsystems.sizes)
    could_entangle = np.outer(question.points.values, sizes % question.state.num_sites) > 0
    is_classical = not question.state.is_random and question.state.participation(0) == 0
    too_close = (np.abs(1 - mean) < 10 / pairs) & could_entangle & (not is_classical)
    faults = {
        f"too small for these trajectories to resolve (below {floor:.2g}, or three standard "
        "errors)": too_small,
        f"too close to 1 for these trajectories to resolve (within {10 / pairs:.2g})": too_close,
    }
    return [
        f"{cells.sum()} of the purities are {fault}, so {UNTRUSTED}; raise samples or "
        "trajectories, or use solve()"
        for fault, cells in faults.items()
        if cells.any()
    ]
