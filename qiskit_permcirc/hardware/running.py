"""One measurement, from its design to its result, whatever the protocol."""

import warnings
from collections.abc import Collection
from dataclasses import replace

from ..ensembles.drawing import require_drawable
from ..results.curves import PageCurves
from ..results.spreading.result import Spreading
from ..support import checks
from ..support.checks import Keywords
from ..support.files import check_writable
from ..support.memory import require_memory
from ..support.progress import shown
from .jobs.job_log import JobLog
from .jobs.job_queue import JobQueue
from .jobs.runners import backend_of, runner_for
from .jobs.submission import naming_sent_jobs, note_changes, notes_on_rehearsal, service_of, submit
from .planning.design import Design
from .planning.device import Device
from .planning.dry_run import DryRun, dry_run_of
from .planning.plan import batches, compile_jobs, split_long_jobs
from .readings import result_of


def run_design(design: Design, call: Keywords) -> PageCurves | Spreading | DryRun | None:
    """Compile, send and read a design. ``call`` has the other arguments of ``measure``."""
    require_drawable(design.layout, design.points)
    samples, draws_per_job = checks.integer("samples", call["samples"], 2), call["draws_per_job"]
    if draws_per_job is not None:
        draws_per_job = checks.integer("draws_per_job", draws_per_job, 1)
    job_file, wait, resend = call["job_file"], call["wait"], call["resend"]
    sampler, qubits, mitigate = call["sampler"], call["qubits"], bool(call["mitigate_readout"])
    if not wait and job_file is None:
        raise ValueError("wait=False needs a job_file=, or the jobs could not be found again")
    if resend not in (True, False):
        raise TypeError(f"resend must be True or False; got {resend!r}")
    if resend and job_file is None:
        raise ValueError("resend=True needs the job_file= of the call that lost a job")
    if job_file is not None:
        check_writable(job_file)
    backend = backend_of(sampler) if call["backend"] is None else call["backend"]

    with shown(call["progress"]), JobLog(job_file) as log:
        runner = runner_for(backend, sampler)
        design = replace(design, seed=log.seed_for(call["seed"]), rounded=runner.shots_sent)
        device = Device(backend, design.layout, design.width, qubits)
        inputs = design.describe() | {
            "backend": device.name,
            "qubits": device.layout,
            "samples": samples,
        }
        if design.protocol != "bell":
            inputs["mitigate_readout"] = mitigate
        if qubits is None and not log.header.get("chose_qubits", False):
            inputs["qubits"] = log.header.get("inputs", inputs).get("qubits")
        log.check_inputs(inputs)
        notes = [*design.notes, *notes_on_rehearsal(log, backend, runner)]
        job_size = draws_per_job or (1 if runner.reseeds else None)
        plan = log.header.get("jobs") or batches(design, samples, job_size, runner.max_circuits)
        bits = samples * design.shots_per_draw * design.width
        require_memory(bits, "keeping the shots", "use fewer samples, settings or shots")
        unsent = log.unsent(runner.is_local) if log.header else range(len(plan))
        queue = JobQueue(log, service_of(backend, sampler))
        if resend:
            unsent = sorted({*unsent, *queue.unlisted()})
        # Everything is compiled, and so checked, before the first job goes out.
        jobs = compile_jobs(design, device, {n: plan[n] for n in unsent}, mitigate)
        if not log.header:
            plan, jobs = split_long_jobs(jobs, is_ibm=runner.interface == "ibm")
        runner.check(len(plan), wait)
        for note in design.notes if call["dry_run"] or not wait else ():  # no result will hold it
            warnings.warn(note, stacklevel=3)
        if call["dry_run"]:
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
                f"every job in {job_file} was sent before; nothing new is run", stacklevel=3
            )
        with naming_sent_jobs(log):
            submit(queue, runner, design, jobs, wait)
            if not wait:
                return None
            queue.fetch(wait=True)
        if log.troubles and job_file is None:
            log.record({"note": f"collect can try again, from {log.rescued()}"})
        return result_of(log)


def _without_sent_parts(
    summary: DryRun, log: JobLog, numbers: Collection[int], design: Design
) -> DryRun:
    sent = [job["sent"] for n, job in enumerate(log.jobs()) if n in numbers and "sent" in job]
    shots = sum(map(max, sent)) * design.shots_per_row
    return replace(summary, jobs=summary.jobs - sum(map(len, sent)), shots=summary.shots - shots)
