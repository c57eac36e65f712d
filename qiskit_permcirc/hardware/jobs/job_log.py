"""The life of a run's jobs, kept in a journal so that no process has to outlive the queue."""

import base64
import os
import tempfile
import warnings

import numpy as np

from ...support.files import PathLike, Record
from ...support.journal import Journal
from ..planning.design import shape_of_draw
from .faults import was_refusal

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
        """Return the draws, circuits, rows and qubits of a job."""
        return len(self.header["jobs"][number]), *shape_of_draw(self.header["inputs"])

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

    def losses(self) -> list[str]:
        """Return a note for each job whose shots are missing, or are not in the file."""
        jobs = enumerate(self.jobs())
        missing = [_loss(j, job, self.troubles.get(j)) for j, job in jobs if job["state"] != "done"]
        return [*missing, *self._unsaved]


def is_in_doubt(job: Record) -> bool:
    """Whether a job may have run, though no id is known by which to fetch its shots."""
    has_failed_unseen = job["state"] == "failed" and not job.get("has_id", True)
    return not job.get("free") and (job["state"] in ("sending", "local") or has_failed_unseen)


def bits_of(job: Record) -> np.ndarray:
    """Return a finished job's ``[draw, circuit, row, shot, qubit]``."""
    packed = np.frombuffer(base64.b64decode(job["bits"]), dtype=np.uint8)
    flat = np.unpackbits(packed, count=int(np.prod(job["shape"])), bitorder="little")
    return flat.reshape(job["shape"])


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
