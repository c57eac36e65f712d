"""Sending a run's jobs, and telling the user what has changed or gone wrong."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2

from ...support.files import Record
from ...support.progress import counted, expect
from ...support.seeds import Purpose, stream
from ..planning.design import Design
from ..planning.device import Device
from ..planning.plan import CompiledDraw
from .backend_jobs import Service
from .job_log import IN_DOUBT, JobLog, is_in_doubt
from .job_queue import JobQueue
from .runners import Runner, is_simulator, named_backend


def note_changes(log: JobLog, device: Device, first_job: int) -> None:
    """Say how the device differs from when the earlier jobs went out."""
    known = {"qubits": log.header["inputs"]["qubits"], "dead_edges": device.dead_edges}
    for source in (log.header, *(record for record in log.records if "note" in record)):
        known |= {name: source[name] for name in known if name in source}
    before, now = known["dead_edges"], device.dead_edges
    changes = [f"edge {tuple(edge)} has died" for edge in now if edge not in before]
    changes += [f"edge {tuple(edge)} works again" for edge in before if edge not in now]
    if device.layout != known["qubits"]:
        old, new = (
            qubits or "the transpiler's choice" for qubits in (known["qubits"], device.layout)
        )
        changes.append(f"the default layout of qubits has changed from {old} to {new}")
    if changes:
        note = f"from job {first_job} on, {device.name} has changed: {', and '.join(changes)}"
        log.remark(note, qubits=device.layout, dead_edges=now)


def notes_on_rehearsal(log: JobLog, backend: BackendV2, runner: Runner) -> list[str]:
    """Keep a simulator's shots from passing for those of a device."""
    if any(job.get("free", runner.is_local) != runner.is_local for job in log.jobs()):
        source = "a device" if runner.is_local else "a simulator"
        raise ValueError(
            f"{log.path} holds the jobs of {source}, and this run's would not be; choose another "
            "job_file, or collect that one"
        )
    if runner.is_local and not is_simulator(backend):
        return [f"these shots were simulated, and {backend.name} only compiled the circuits"]
    return []


def service_of(backend: BackendV2, sampler: BaseSamplerV2 | None) -> Service | None:
    """Return what can look up the jobs of an earlier call, if anything."""
    backend = named_backend(sampler) or backend
    holders = (
        getattr(backend, "service", None),
        sampler,
        backend,
        getattr(backend, "provider", None),
    )
    return next((h for h in holders if hasattr(h, "job") or hasattr(h, "retrieve_job")), None)


@contextmanager
def naming_sent_jobs(log: JobLog) -> Iterator[None]:
    """Add to an error what is needed to find the jobs that are already paid for."""
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        paid = [job for job in log.jobs() if "draws" in job and not job.get("free")]
        names = [name for job in paid for name in _names_of(job)]
        if not names:
            raise
        text = f"These jobs were sent: {', '.join(names)}"
        with suppress(OSError):
            is_kept = log.path is not None and log.is_whole
            text += f". To get their shots, collect {log.path if is_kept else log.rescued()}"
        if any(job["state"] in ("rejected", "partial") for job in paid):
            text += ". To send the rest, run measure again with that job_file"
        if any(map(is_in_doubt, paid)):
            text += f". If a job has no id, {IN_DOUBT}"
        message = ". ".join(filter(None, [str(getattr(error, "message", error)), text]))
        try:
            extended = type(error)(message)
        except TypeError:
            extended = RuntimeError(message)
        raise extended from error


def _names_of(job: Record) -> list[str]:
    parts = list(job.get("sent", {}).values())
    if job["state"] in ("rejected", "partial"):
        return parts
    if job["state"] != "sending" and job.get("id"):
        return [job["id"]]
    has_tag = job.get("interface") == "ibm"
    unknown = f"perhaps one tagged {job['tag']}" if has_tag else "perhaps one whose id never came"
    return [*parts, unknown]


def submit(
    queue: JobQueue,
    runner: Runner,
    design: Design,
    jobs: dict[int, list[CompiledDraw]],
    wait: bool,
) -> None:
    """Send the jobs in order, and stop at the first that fails."""
    first = min(jobs, default=None)
    for number, draws in counted(jobs.items(), "job", len(jobs)):
        pubs = [pub for draw in draws for pub in draw.pubs]
        if number == first and (seconds := runner.seconds(pubs, design.shots_asked)) is not None:
            expect(seconds * len(jobs))
        rng = stream(design.seed, draws[0].record["sample"], Purpose.SHOTS)
        run = partial(runner.run, pubs, design.shots_asked, rng)
        is_queued = queue.send(number, [draw.record for draw in draws], runner, run)
        if not (wait or is_queued or runner.is_local or number == max(jobs)):
            raise ValueError(
                f"wait=False needs job ids, which this sampler hides, so job {number} was awaited; "
                "run measure again with wait=True to send the rest"
            )
