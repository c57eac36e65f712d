"""The life of a run's jobs, kept in a journal so that no process has to outlive the queue."""

import base64
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.primitives import PrimitiveJob

from ..results.curves import PageCurves, sampled_curves
from ..results.data import subsystems_in
from ..results.draws import Draws
from ..support.files import PathLike
from ..support.journal import Journal
from . import estimators
from .protocols import REGISTER

_FAILED = ("ERROR", "CANCELLED")


class JobLog(Journal):
    """Each record gives a job a new ``state``, and adds to what is known of it.

    A job is ``sending``; then ``rejected``, ``local`` or ``submitted``; then ``failed`` or
    ``done``.
    """

    def __init__(self, path: PathLike | None) -> None:
        super().__init__(path, "jobs", 1)

    def jobs(self) -> list[dict[str, Any]]:
        """Return what is known of each planned job."""
        jobs = [{"state": "planned", "samples": batch} for batch in self.header.get("jobs", [])]
        for record in self.records:
            jobs[record["job"]] |= record
        for job in jobs:
            if job["state"] == "done" and "draws" not in job:
                job["state"] = "damaged"
        return jobs

    def note(self, job: int, state: str, **facts: Any) -> None:
        """Record a job's new state, on disk before anything else happens."""
        record = {"job": job, "state": state, **facts}
        self.append(record, durable=True)
        self.records.append(record)

    def submit(self, number: int, draws: list[dict[str, Any]], send: Callable[[], Any]) -> Any:
        """Send a job. If the process dies meanwhile, the log shows that it may have gone out."""
        self.note(number, "sending", draws=draws)
        try:
            job = send()
        except Exception as error:
            self.note(number, "rejected", error=str(error))
            raise
        # A job that runs in this process dies with it, so a rerun may send it again.
        self.note(
            number, "local" if isinstance(job, PrimitiveJob) else "submitted", id=job.job_id()
        )
        return job

    def receive(self, number: int, job: Any) -> None:
        """Wait for a job, and keep its shots or the reason that it failed."""
        try:
            result = job.result()
        except Exception as error:
            status = job.status()
            if getattr(status, "name", status) not in _FAILED:
                raise  # the connection failed, not the job: it can be collected later
            self.note(number, "failed", error=str(error))
            return
        arrays = [pub.data[REGISTER].to_bool_array(order="little") for pub in result]
        bits = np.array([array.reshape(-1, *array.shape[-2:]) for array in arrays])
        bits = bits.reshape(len(self.header["jobs"][number]), -1, *bits.shape[1:])
        packed = base64.b64encode(np.packbits(bits, bitorder="little").tobytes()).decode()
        self.note(number, "done", shape=list(bits.shape), bits=packed)

    def curves(self) -> PageCurves:
        """Return the estimates from every finished job, and warn of the others."""
        inputs, jobs = self.header["inputs"], self.jobs()
        notes = [_loss(number, job) for number, job in enumerate(jobs) if job["state"] != "done"]
        done = [job for job in jobs if job["state"] == "done"]
        if not done:
            raise RuntimeError(f"no job has given any shots: {'; '.join(notes)}")
        values = np.array([draw for job in done for draw in _estimates(job, inputs)])
        method = "Bell sampling" if inputs["protocol"] == "bell" else "randomized measurements"
        curves = sampled_curves(
            f"{method} on {inputs['backend']}",
            inputs,
            Draws(np.concatenate([job["samples"] for job in done]), *np.moveaxis(values, 2, 0)),
            notes,
            shots=inputs["shots"] * inputs.get("settings", 1),
        )
        for note in curves.notes:
            warnings.warn(note, RuntimeWarning, stacklevel=3)
        return replace(curves, notes=(*self.header.get("notes", ()), *curves.notes))


def _estimates(job: dict[str, Any], inputs: dict[str, Any]) -> list[list[np.ndarray]]:
    """Return ``[draw][point][purity or ipr, subsystem]``."""
    packed = np.frombuffer(base64.b64decode(job["bits"]), dtype=np.uint8)
    bits = np.unpackbits(packed, count=int(np.prod(job["shape"])), bitorder="little").reshape(
        job["shape"]
    )
    subsystems = subsystems_in(inputs).qubits
    if inputs["protocol"] == "bell":
        return [[estimators.bell(point, subsystems) for point in draw] for draw in bits]
    estimates = []
    for draw, facts in zip(bits, job["draws"], strict=True):
        axes = np.array([[list(map(int, row)) for row in point] for point in facts["axes"]])
        readout = np.array(facts.get("readout", np.zeros((len(draw), bits.shape[-1]))))
        estimates.append(
            [
                estimators.randomized(draw[p], axes[p], subsystems, readout[p])
                for p in range(len(draw))
            ]
        )
    return estimates


def _loss(number: int, job: dict[str, Any]) -> str:
    reason = {
        "planned": "was never submitted (run measure again to send it)",
        "rejected": f"was rejected ({job.get('error')}; run measure again to send it)",
        "sending": "was interrupted while being sent, may have run, and is not sent again",
        "damaged": "has lost the line of the file with its settings",
        "local": "was interrupted (run measure again to send it)",
        "submitted": f"({job.get('id')}) has not been received (call collect later)",
        "failed": f"({job.get('id')}) failed ({job.get('error')})",
    }[job["state"]]
    return f"job {number} {reason}; its draws, {len(job['samples'])} of them, are left out"
