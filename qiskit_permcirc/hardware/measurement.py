"""The measured route."""

import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack, overload

from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2

from ..axes import Integers, QubitLists, Reals
from ..ensembles.drawing import require_drawable
from ..ensembles.families import Ensemble
from ..question import Question
from ..results.curves import PageCurves
from ..results.storage import check_question
from ..states.named import StateLike, with_warnings
from ..support import checks
from ..support.files import PathLike, Record, blaming, check_writable
from ..support.memory import require_memory
from ..support.progress import shown
from ..support.seeds import Seed
from .jobs.job_log import JobLog
from .jobs.job_queue import JobQueue
from .jobs.runners import backend_of, ibm_runtime, runner_for
from .jobs.submission import naming_sent_jobs, note_changes, notes_on_rehearsal, service_of, submit
from .planning.device import Device
from .planning.dry_run import DryRun, dry_run_of
from .planning.plan import batches, compile_jobs, split_long_jobs
from .planning.protocols import PROTOCOLS, Design


class _Options(TypedDict, total=False):
    """The arguments of :func:`measure` that do not decide what it returns."""

    depths: Integers
    times: Reals
    sizes: Integers
    subsystems: QubitLists
    backend: BackendV2 | None
    sampler: BaseSamplerV2 | None
    protocol: str
    samples: int
    settings: int
    shots: int
    qubits: Iterable[int] | None
    mitigate_readout: bool
    seed: Seed
    job_file: PathLike | None
    resend: bool
    draws_per_job: int | None
    progress: bool | None


@overload
def measure(
    ensemble: Ensemble,
    state: StateLike,
    *,
    dry_run: Literal[False] = False,
    wait: Literal[True] = True,
    **options: Unpack[_Options],
) -> PageCurves: ...
@overload
def measure(
    ensemble: Ensemble,
    state: StateLike,
    *,
    dry_run: Literal[True],
    wait: bool = True,
    **options: Unpack[_Options],
) -> DryRun: ...
@overload
def measure(
    ensemble: Ensemble,
    state: StateLike,
    *,
    dry_run: Literal[False] = False,
    wait: Literal[False],
    **options: Unpack[_Options],
) -> None: ...
@overload
def measure(
    ensemble: Ensemble,
    state: StateLike,
    *,
    dry_run: bool = False,
    wait: bool = True,
    **options: Unpack[_Options],
) -> PageCurves | DryRun | None: ...
def measure(
    ensemble: Ensemble,
    state: StateLike,
    *,
    depths: Integers = None,
    times: Reals = None,
    sizes: Integers = None,
    subsystems: QubitLists = None,
    backend: BackendV2 | None = None,
    sampler: BaseSamplerV2 | None = None,
    protocol: str = "randomized",
    samples: int = 20,
    settings: int = 20,
    shots: int = 256,
    qubits: Iterable[int] | None = None,
    mitigate_readout: bool = False,
    seed: Seed = None,
    dry_run: bool = False,
    job_file: PathLike | None = None,
    wait: bool = True,
    resend: bool = False,
    draws_per_job: int | None = None,
    progress: bool | None = None,
) -> PageCurves | DryRun | None:
    """Draw circuits, run them on a backend, and estimate the purities from the shots.

    The estimates are unbiased at any number of shots. This path is tested on fake backends and a
    stand-in service only. The arguments up to ``subsystems``, and ``progress``, are those of
    :func:`solve`.

    Args:
        backend: Any ``BackendV2``. It may be left out if ``sampler`` names its own, or is
            Qiskit's ``StatevectorSampler``.
        sampler: Any ``SamplerV2``. The default is Aer's for simulators and fake backends, IBM's
            for IBM's devices, and otherwise the backend's own ``run``.
        protocol: ``"randomized"`` measurements on N qubits, or ``"bell"`` sampling on 2N.
        samples: The number of circuit draws, over which the error bars are taken.
        settings: Random bases per draw and point, besides the Z basis. Bell sampling has none.
        shots: Shots per setting. Randomized settings run in two halves, so an odd number is
            rounded up.
        qubits: The physical qubit on which each qubit starts; routing may use others too. The
            default is 0, 1, 2, … if the gates fit there, and the transpiler's choice if not.
        mitigate_readout: Undo the readout error that the backend reports (randomized only).
        seed: It gives the circuits that ``simulate`` draws, and a simulator's shots.
        dry_run: Print the cost and the expected error bar, and submit nothing.
        job_file: A log of the plan, the job ids and the raw shots. A rerun sends only the jobs
            that never went out.
        wait: If false, return once the jobs are submitted, and :func:`collect` them later.
        resend: Also send each job of ``job_file`` that may have run, but has no id and is not
            listed by the service. If it did run, you pay for it twice.
        draws_per_job: Make jobs smaller than the service's limit requires.

    Returns:
        ``PageCurves``; the printed summary for a dry run; or ``None`` if ``wait`` is false.

    Raises:
        ValueError: An argument is invalid or the backend cannot run the circuits. Nothing has
            been submitted then.
        RuntimeError: Every job failed. If only some did, a warning and ``notes`` say which.

    Example:
        >>> from qiskit_aer import AerSimulator
        >>> question = pc.BrickworkEnsemble(2), pc.states.ghz()
        >>> curves = pc.measure(*question, depths=0, backend=AerSimulator(), samples=4, seed=1)
        >>> curves.purity[0].round(1)
        array([1. , 0.5, 1. ])
    """
    question = Question.ask(ensemble, state, depths, times, sizes, subsystems)
    require_drawable(question.layout, question.points)
    protocol = checks.choice("protocol", protocol, PROTOCOLS)
    samples = checks.integer("samples", samples, 2)
    settings = checks.integer("settings", settings, 1)
    shots = checks.integer("shots", shots, 1 if protocol == "bell" else 2)
    if protocol == "randomized":
        shots += shots % 2
    if draws_per_job is not None:
        draws_per_job = checks.integer("draws_per_job", draws_per_job, 1)
    if mitigate_readout and protocol == "bell":
        raise ValueError("mitigate_readout needs protocol='randomized'")
    if not wait and job_file is None:
        raise ValueError("wait=False needs a job_file=, or the jobs could not be found again")
    if resend not in (True, False):
        raise TypeError(f"resend must be True or False; got {resend!r}")
    if resend and job_file is None:
        raise ValueError("resend=True needs the job_file= of the call that lost a job")
    if job_file is not None:
        check_writable(job_file)
    backend = backend_of(sampler) if backend is None else backend

    with shown(progress), JobLog(job_file) as log:
        runner = runner_for(backend, sampler)
        design = Design(question, protocol, settings, shots, log.seed_for(seed), runner.shots_sent)
        device = Device(backend, question.layout, design.width, qubits)
        inputs = _inputs(design, device, samples, bool(mitigate_readout))
        if qubits is None and not log.header.get("chose_qubits", False):
            inputs["qubits"] = log.header.get("inputs", inputs).get("qubits")
        log.check_inputs(inputs)
        notes = [*question.notes, *notes_on_rehearsal(log, backend, runner)]
        job_size = draws_per_job or (1 if runner.reseeds else None)
        plan = log.header.get("jobs") or batches(design, samples, job_size, runner.max_circuits)
        bits = samples * design.shots_per_draw * design.width
        require_memory(bits, "keeping the shots", "use fewer samples, settings or shots")
        unsent = log.unsent(runner.is_local) if log.header else range(len(plan))
        queue = JobQueue(log, service_of(backend, sampler))
        if resend:
            unsent = sorted({*unsent, *queue.unlisted()})
        # Everything is compiled, and so checked, before the first job goes out.
        jobs = compile_jobs(design, device, {n: plan[n] for n in unsent}, mitigate_readout)
        if not log.header:
            plan, jobs = split_long_jobs(jobs, is_ibm=runner.interface == "ibm")
        runner.check(len(plan), wait)
        if dry_run or not wait:
            with_warnings(question.state)
        if dry_run:
            summary = dry_run_of(design, list(jobs.values()), samples, runner.max_circuits)
            summary = _without_sent_parts(summary, log, jobs, design)
            print(summary)
            return summary

        facts = {"chose_qubits": qubits is not None, "dead_edges": device.dead_edges}
        log.begin(inputs, jobs=plan, notes=notes, **facts)
        for number in queue.find_lost():
            jobs.pop(number, None)
        if jobs:
            note_changes(log, device, min(jobs))
        else:
            warnings.warn(
                f"every job in {job_file} was sent before; nothing new is run", stacklevel=2
            )
        with naming_sent_jobs(log):
            submit(queue, runner, design, jobs, wait)
            if not wait:
                return None
            queue.fetch(wait=True)
        if log.troubles and job_file is None:
            log.record({"note": f"collect can try again, from {log.rescued()}"})
        return log.curves()


def collect(job_file: PathLike, *, service: Any = None, wait: bool = True) -> PageCurves:
    """Fetch the jobs that :func:`measure` submitted, keep their shots, and return the estimates.

    It submits nothing. Shots already in the file are not fetched again.

    Args:
        job_file: The file given to ``measure``.
        service: Anything with ``job(job_id)`` or ``retrieve_job(job_id)``. The default, used only
            if a job of IBM's is outstanding, is ``QiskitRuntimeService()`` with your saved account.
        wait: If false, use the jobs that have finished, and name the others in ``notes``.

    Raises:
        ValueError: The file is truncated, foreign or from a newer release, or another call is
            writing it.
        RuntimeError: No job has given shots. If only some failed, a warning and ``notes`` say so.
    """
    Path(job_file).stat()
    with JobLog(job_file) as log:
        if "jobs" not in log.header:
            raise ValueError(f"{job_file} holds no plan; give the job_file of a measure() call")
        with blaming(job_file):
            check_question(log.header["inputs"])
            log.jobs()
        open_jobs = [
            job
            for job in log.jobs()
            if job["state"] == "submitted" or (job["state"] == "sending" and "tag" in job)
        ]
        if open_jobs:  # claim the file first, since a private job gives its shots only once
            with suppress(OSError):  # a read-only file can still be collected
                log.claim()
        if service is None and any(
            job.get("interface", "ibm") == "ibm" and not job.get("free") for job in open_jobs
        ):
            try:
                service = ibm_runtime("collecting from IBM's service").QiskitRuntimeService()
            except Exception as error:
                warnings.warn(f"IBM's service cannot be reached ({error})", stacklevel=2)
        elif service is None and any(job["state"] == "submitted" for job in open_jobs):
            warnings.warn("these jobs are not IBM's; give their provider as service=", stacklevel=2)
        queue = JobQueue(log, service)
        queue.find_lost()
        queue.fetch(wait)
        with blaming(job_file):
            return log.curves()


def _without_sent_parts(
    summary: DryRun, log: JobLog, numbers: Collection[int], design: Design
) -> DryRun:
    sent = [job["sent"] for n, job in enumerate(log.jobs()) if n in numbers and "sent" in job]
    shots = sum(map(max, sent)) * design.shots_per_row
    return replace(summary, jobs=summary.jobs - sum(map(len, sent)), shots=summary.shots - shots)


def _inputs(design: Design, device: Device, samples: int, mitigate: bool) -> Record:
    inputs = design.question.inputs | {
        "backend": device.name,
        "qubits": device.layout,
        "protocol": design.protocol,
        "samples": samples,
        "shots": design.shots,
        "seed": design.seed,
    }
    if design.protocol == "randomized":
        inputs |= {"settings": design.settings, "mitigate_readout": mitigate}
    return inputs
