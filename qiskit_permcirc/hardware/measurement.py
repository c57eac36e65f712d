"""``measure`` and ``collect``: purities estimated from circuits that run on a backend."""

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
    """Draw random circuits, run them on a backend, and estimate the purities from the shots.

    The estimates are unbiased at any number of shots. This function has been tested only on fake
    backends and a stand-in for IBM's service, and not on a real device.

    The arguments from ``ensemble`` to ``subsystems``, and ``progress``, are those of :func:`solve`,
    except that depths and times must be finite and the ensemble must have no measurements.

    Args:
        local_dim: The number of levels of each site. A qudit is held in ⌈log₂ local_dim⌉ qubits,
            and ``qubits`` then lists all of those, qudit by qudit and lowest bit first.
        backend: The ``BackendV2`` to run on. You can leave it out if ``sampler`` names its own
            backend, or is Qiskit's ``StatevectorSampler``.
        sampler: The ``SamplerV2`` to run with. The default is Aer's for simulators and fake
            backends, IBM's for IBM's devices, and otherwise the backend's own ``run`` method.
        protocol: ``"randomized"`` measures one copy of the state in random bases, on N qubits.
            ``"bell"`` measures two copies in the Bell basis, on 2N qubits.
        samples: The number of circuits to draw. The error bars come from the spread between them.
        settings: The number of random bases for each circuit and each depth or time, in addition
            to the Z basis. Bell sampling does not use it.
        shots: The shots per setting. A randomized setting runs in two halves, so an odd number is
            rounded up.
        qubits: The physical qubit on which each qubit starts; routing may use others too. The
            default is 0, 1, 2, … if the gates fit there, and the transpiler's choice if not.
        mitigate_readout: Whether to correct for the readout error that the backend reports. It
            needs the randomized protocol.
        seed: The random seed. It draws the same circuits as in :func:`simulate`, and also seeds a
            simulator's shots.
        dry_run: If true, print the cost and the expected error bar, and submit nothing.
        job_file: A file in which to log the plan, the job ids and the raw shots. If you repeat the
            call, it sends only the jobs that were never sent.
        wait: If false, return as soon as the jobs are submitted. Fetch the results later, by
            passing ``job_file`` to :func:`collect`.
        resend: Whether to resend the jobs in ``job_file`` that may have run, but have no id and
            are not listed by the service. If such a job did run, you pay for it twice.
        draws_per_job: The most circuit draws in one job, for smaller jobs than the service allows.

    Returns:
        A :class:`PageCurves`. A dry run returns the summary that it prints, and ``wait=False``
        returns ``None``.

    Raises:
        ValueError: An argument is invalid, or the backend cannot run the circuits. In that case
            nothing has been submitted.
        RuntimeError: Every job failed. If only some failed, a warning and ``notes`` say which.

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
    """Fetch the jobs that :func:`measure` submitted, and return the estimates from their shots.

    It never submits a job. It adds the shots to the job file, and does not fetch those that are
    there already.

    Args:
        job_file: The ``job_file`` that you gave to :func:`measure` or to ``spreading.measure``.
        service: An object that finds jobs, with a method ``job(job_id)`` or
            ``retrieve_job(job_id)``. The default is ``QiskitRuntimeService()`` with your saved
            account, which is opened only if one of IBM's jobs is still to be fetched.
        wait: If false, use only the jobs that have finished, and list the others in ``notes``.

    Returns:
        A :class:`PageCurves`, or a :class:`Spreading` if ``spreading.measure`` wrote the file.

    Raises:
        ValueError: The file is truncated, is not a job file or is from a newer release, or another
            call is writing to it.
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
