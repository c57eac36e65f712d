"""The life of a run's jobs, kept in a journal so that no process has to outlive the queue."""

import base64
import os
import tempfile
import warnings
from dataclasses import replace

import numpy as np

from ...results.curves import PageCurves, sampled_curves
from ...results.data import subsystems_in
from ...results.draws import Draws
from ...support.files import PathLike, Record
from ...support.journal import Journal
from .. import estimators
from .faults import was_refusal
from .fixed_seeds import SHARED_NUMBERS, shares_random_numbers

IN_DOUBT = "it may have run, and is not sent again unless you give resend=True or --resend"


class JobLog(Journal):
    """Each record gives a job a new ``state``, and adds to what is known of it.

    A job is ``sending``; then ``rejected``, ``local`` or ``submitted``; then ``failed`` or
    ``done``. One that goes in parts is ``partial`` if a later part was rejected. A record with a
    ``note`` is of the whole run.

    Attributes:
        troubles: What kept a job's shots from arriving this time. A later call tries again.
        is_whole: Whether every record has reached the file.
    """

    def __init__(self, path: PathLike | None) -> None:
        super().__init__(path, "jobs", 3)
        self.troubles: dict[int, str] = {}
        self.is_whole = True
        self._unsaved: list[str] = []

    def jobs(self) -> list[Record]:
        """Return what is known of each planned job.

        Under ``sent`` are the ids of its parts so far, by the number of circuits up to their ends.
        """
        jobs = [{"state": "planned", "samples": batch} for batch in self.header.get("jobs", [])]
        for record in self.records:
            if "job" not in record:
                continue
            job = jobs[record["job"]]
            job |= record
            if "part" in record:
                job.setdefault("sent", {})[record["circuits"]] = record["part"]
            if record["state"] in ("local", "submitted"):
                job["has_id"] = record["state"] == "submitted"
        for job in jobs:
            if job["state"] == "done" and "draws" not in job:
                job["state"] = "damaged"
            if job["state"] == "rejected" and "tag" not in job and not was_refusal(job["error"]):
                job["state"] = "sending"
        return jobs

    def unsent(self, is_local: bool) -> list[int]:
        """Return the jobs that no one pays for twice. Version 1 does not say which are free."""
        return [
            number
            for number, job in enumerate(self.jobs())
            if job["state"] in ("planned", "rejected", "partial")
            or (job["state"] in ("local", "sending") and job.get("free", is_local))
        ]

    def shape_of(self, number: int) -> tuple[int, int, int, int]:
        """Return the draws, points, rows and qubits of a job."""
        inputs, draws = self.header["inputs"], len(self.header["jobs"][number])
        points, n = (
            len(inputs.get("depths") or inputs.get("times") or [1]),
            inputs["ensemble"]["num_qubits"],
        )
        if inputs["protocol"] == "bell":
            return draws, points, 1, 2 * n
        return draws, points, 2 * (1 + inputs["settings"]), n

    def note(self, job: int, state: str, **facts: object) -> None:
        """Record a job's new state, on disk before anything else happens."""
        self.record({"job": job, "state": state, **facts})

    def remark(self, note: str, **facts: object) -> None:
        """Warn now, and in the notes of every result from this log."""
        self.record({"note": note, **facts})
        warnings.warn(note, stacklevel=4)

    def record(self, record: Record) -> None:
        """Add any record. It is kept in memory even if the disk fails."""
        self.records.append(record)
        try:
            self.append(record, durable=True)
        except OSError:
            self.is_whole = False
            raise

    def keep(self, number: int, bits: np.ndarray) -> None:
        """Record a job's shots. A private job gives them only once, so a full disk is no error."""
        packed = base64.b64encode(np.packbits(bits, bitorder="little").tobytes()).decode()
        try:
            self.note(number, "done", shape=list(bits.shape), bits=packed)
        except OSError as error:
            self._unsaved.append(f"the shots of job {number} are not in the job file ({error})")

    def rescued(self) -> str:
        """Copy the log to a new temporary file, and return its path."""
        descriptor, path = tempfile.mkstemp(".jsonl", "permcirc-jobs-")
        os.close(descriptor)
        with JobLog(path) as copy:
            copy.begin(**{k: v for k, v in self.header.items() if not k.startswith("format")})
            for record in self.records:
                copy.append(record)
        return path

    def curves(self) -> PageCurves:
        """Return the estimates from every finished job, and warn of the others."""
        inputs, jobs = self.header["inputs"], self.jobs()
        notes = [
            _loss(number, job, self.troubles.get(number))
            for number, job in enumerate(jobs)
            if job["state"] != "done"
        ]
        done = [job for job in jobs if job["state"] == "done"]
        if not done:
            raise RuntimeError(f"no job has given any shots: {'; '.join(notes)}")
        values = np.array([draw for job in done for draw in _estimates(job, inputs)])
        per_row = min(job["shape"][3] for job in done)
        is_bell = inputs["protocol"] == "bell"
        if not is_bell and shares_random_numbers(
            point
            for job in done
            for draw, facts in zip(_bits(job), job["draws"], strict=True)
            for point in zip(draw, _axes(facts), strict=True)
        ):
            notes.append(SHARED_NUMBERS)
        curves = sampled_curves(
            f"{'Bell sampling' if is_bell else 'randomized measurements'} on {inputs['backend']}",
            inputs,
            Draws(np.concatenate([job["samples"] for job in done]), *np.moveaxis(values, 2, 0)),
            [*notes, *self._unsaved],
            shots=per_row if is_bell else 2 * per_row * inputs["settings"],
        )
        for note in curves.notes:
            warnings.warn(note, RuntimeWarning, stacklevel=3)
        of_the_run = [record["note"] for record in self.records if "note" in record]
        return replace(curves, notes=(*self.header.get("notes", ()), *of_the_run, *curves.notes))


def is_in_doubt(job: Record) -> bool:
    """Whether a job may have run, though no id is known by which to fetch its shots."""
    has_failed_unseen = job["state"] == "failed" and not job.get("has_id", True)
    return not job.get("free") and (job["state"] in ("sending", "local") or has_failed_unseen)


def _bits(job: Record) -> np.ndarray:
    packed = np.frombuffer(base64.b64decode(job["bits"]), dtype=np.uint8)
    flat = np.unpackbits(packed, count=int(np.prod(job["shape"])), bitorder="little")
    return flat.reshape(job["shape"])


def _axes(draw: Record) -> np.ndarray:
    return np.array([[list(map(int, row)) for row in point] for point in draw["axes"]])


def _estimates(job: Record, inputs: Record) -> list[list[np.ndarray]]:
    """Return ``[draw][point][purity or ipr, subsystem]``."""
    bits, subsystems = _bits(job), subsystems_in(inputs).qubits
    if inputs["protocol"] == "bell":
        return [[estimators.bell(point, subsystems) for point in draw] for draw in bits]
    estimates = []
    for draw, facts in zip(bits, job["draws"], strict=True):
        axes = _axes(facts)
        readout = np.array(facts.get("readout", np.zeros((len(draw), bits.shape[-1]))))
        estimates.append(
            [
                estimators.randomized(draw[p], axes[p], subsystems, readout[p])
                for p in range(len(draw))
            ]
        )
    return estimates


def _loss(number: int, job: Record, trouble: str | None) -> str:
    again, name = "run measure again to send it", f"({job.get('id')})"
    unknown = again if job.get("free") else IN_DOUBT
    reason = {
        "planned": f"was never submitted ({again})",
        "rejected": f"was rejected ({job.get('error')}; {again})",
        "partial": f"went out only in part ({job.get('error')}; run measure again for the rest)",
        "sending": f"was interrupted while being sent ({unknown})",
        "damaged": "has lost the line of the file with its settings",
        "local": f"{trouble or 'was interrupted'} ({unknown})",
        "submitted": f"{name} {trouble or 'has not been received'} (call collect later)",
        "failed": f"{name} failed ({job.get('error')}{f'; {IN_DOUBT}' * is_in_doubt(job)})",
    }[job["state"]]
    return f"job {number} {reason}; its draws, {len(job['samples'])} of them, are left out"
