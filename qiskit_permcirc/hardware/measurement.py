"""The measured route."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal, Never, TypedDict, Unpack, cast, overload

from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2

from ..axes import Integers, QubitLists, Reals
from ..ensembles.families import Ensemble
from ..ensembles.groups import require_unmonitored
from ..question import Question
from ..results.curves import PageCurves
from ..results.json_files import check_question
from ..results.spreading.result import Spreading
from ..states.named import StateLike
from ..support import checks
from ..support.files import PathLike, blaming
from ..support.seeds import Seed
from ..support.slips import hiding_slips, refuse_slips
from .jobs.backend_jobs import Service
from .jobs.job_log import JobLog
from .jobs.job_queue import JobQueue
from .jobs.runners import ibm_runtime
from .planning.dry_run import DryRun
from .planning.protocols import PROTOCOLS, PurityDesign
from .readings import result_of
from .running import run_design

_LEAKAGE = (
    "errors on a device can lead a qudit's qubits out of its levels; the purities are those of the "
    "qubits, with any such leakage"
)


class _Options(TypedDict, total=False):
    """The arguments of :func:`measure` that do not decide what it returns."""

    depths: Integers
    times: Reals
    sizes: Integers
    subsystems: QubitLists
    local_dim: int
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
@hiding_slips
def measure(
    ensemble: Ensemble,
    state: StateLike,
    *,
    depths: Integers = None,
    times: Reals = None,
    sizes: Integers = None,
    subsystems: QubitLists = None,
    local_dim: int = 2,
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
    **misspelt: Never,
) -> PageCurves | DryRun | None:
    """Draw circuits, run them on a backend, and estimate the purities from the shots.

    The estimates are unbiased at any number of shots. This path is tested on fake backends and a
    stand-in service only. The arguments up to ``subsystems``, and ``progress``, are those of
    :func:`solve`.

    Args:
        local_dim: The number of levels of each site. A qudit is held in ⌈log₂ local_dim⌉ qubits,
            and ``qubits`` then lists all of those, qudit by qudit and lowest bit first.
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
    refuse_slips(measure, misspelt)
    call = checks.reusable(locals())
    question, protocol = (
        Question.of(call).in_qubits(),
        checks.choice("protocol", protocol, PROTOCOLS),
    )
    reason = "shots with different outcomes come from different states, so they share no purity"
    require_unmonitored(question.layout, reason, "use simulate, or run its draw() yourself")
    shots = checks.integer("shots", shots, 1 if protocol == "bell" else 2)
    if mitigate_readout and protocol == "bell":
        raise ValueError("mitigate_readout needs protocol='randomized'")
    design = PurityDesign(
        layout=question.layout,
        points=question.points,
        asked=question.inputs,
        notes=(*question.notes, *[_LEAKAGE] * (question.inputs["local_dim"].bit_count() > 1)),
        protocol=protocol,
        settings=checks.integer("settings", settings, 1),
        shots=shots + shots % 2 * (protocol == "randomized"),
        state=question.state,
        subsystems=question.subsystems,
    )
    return cast("PageCurves | DryRun | None", run_design(design, call))


def collect(
    job_file: PathLike, *, service: Service | None = None, wait: bool = True
) -> PageCurves | Spreading:
    """Fetch the jobs that :func:`measure` submitted, keep their shots, and return the estimates.

    The result is a ``Spreading`` for the file of ``spreading.measure``. It submits nothing. Shots
    already in the file are not fetched again.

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
            return result_of(log)
