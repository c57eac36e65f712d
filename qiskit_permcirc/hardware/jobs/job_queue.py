"""Sending a log's jobs and fetching their shots.

A job that may have run is sent again only on request, and no job's fault costs another its shots.
"""

import secrets
import sys
from collections.abc import Callable
from functools import cached_property

import numpy as np
from qiskit.primitives import BitArray, PrimitiveJob

from ...support.files import Record
from ..planning.design import REGISTER
from .backend_jobs import FAILED, BackendJobs, Job, JobResult, Service, status_of
from .faults import never_started
from .job_log import JobLog, is_in_doubt
from .runners import Runner

_ENOUGH_BITS = 64  # no state reads as this many zeros, in either protocol, but by chance 2⁻⁶⁴


class JobQueue:
    """The jobs of one log.

    Args:
        service: Anything with ``job(id)`` or ``retrieve_job(id)``, and perhaps ``jobs(job_tags=)``.
    """

    def __init__(self, log: JobLog, service: Service | None) -> None:
        self._log, self._service = log, service
        self._handles: dict[int, Job] = {}

    @cached_property
    def _before(self) -> list[Record]:
        """The jobs as they stood when this call began to send."""
        return self._log.jobs()

    def send(
        self, number: int, draws: list[Record], runner: Runner, run: Callable[[str], Job]
    ) -> bool:
        """Send a job, or the parts of it that never left. Return whether it is left in a queue.

        If the process dies meanwhile, the log shows that it may have gone out.
        """
        before = self._before[number]
        earlier_parts = before.get("sent", {})
        # A second attempt keeps the tag, so that a later search finds either.
        tag = (is_in_doubt(before) and before.get("tag")) or f"permcirc-{secrets.token_hex(8)}"
        self._announce(number, draws, runner, tag)
        handled, if_refused = sys.exception(), _unchanged(before)
        try:
            job = run(tag)
            parts = job.send(max(earlier_parts, default=0)) if isinstance(job, BackendJobs) else ()
            for part, circuits in parts:
                if not runner.is_local:  # a simulator's job starts afresh
                    if_refused = {"state": "partial"}
                    self._log.note(number, "sending", part=part, circuits=circuits)
        except Exception as error:
            if runner.is_local or never_started(error, runner.interface == "ibm", handled):
                self._log.note(number, **if_refused, error=str(error))
                raise
            self._log.note(number, "sending", error=str(error))
            if not self._find(number, tag):
                raise
            return True
        # A job in a thread of this process has no id that another process could use.
        in_process = runner.is_local or isinstance(job, PrimitiveJob)
        if not earlier_parts:  # else all the parts are looked up by their ids
            self._handles[number] = job
        self._log.note(number, "local" if in_process else "submitted", **_ids(job, earlier_parts))
        if in_process:
            self._receive(number, job)
        return not in_process

    def unlisted(self) -> list[int]:
        """Return the jobs that may have run, and that the service does not list."""
        return [
            number
            for number, facts in enumerate(self._log.jobs())
            if is_in_doubt(facts) and not ("tag" in facts and self._listed(facts["tag"]))
        ]

    def find_lost(self) -> list[int]:
        """Look up, by its tag, each job whose id never arrived. Return those that are found."""
        return [
            number
            for number, facts in enumerate(self._log.jobs())
            if is_in_doubt(facts) and "tag" in facts and self._find(number, facts["tag"])
        ]

    def fetch(self, wait: bool) -> None:
        """Receive the finished jobs, and only then wait for the others."""
        for is_patient in (False, True)[: 1 + wait]:
            for number, facts in enumerate(self._log.jobs()):
                if facts["state"] != "submitted" or number in self._log.troubles:
                    continue
                try:
                    job = self._handle(number, facts)
                    is_ready = is_patient or (job is not None and _has_ended(job))
                except Exception as error:
                    self._log.troubles[number] = f"could not be fetched ({error})"
                    continue
                if job is not None and is_ready:
                    self._receive(number, job)

    def _announce(self, number: int, draws: list[Record], runner: Runner, tag: str) -> None:
        """Record that a job is about to go out, and what a reader of its result should know."""
        before = self._before[number]
        if "sent" in before:
            if [draw["qubits"] for draw in draws] != [draw["qubits"] for draw in before["draws"]]:
                self._log.remark(
                    f"the rest of job {number} is measured on other qubits than its first parts, "
                    "so its draws mix the errors of both; any readout correction is the first's"
                )
            draws = before["draws"]
        if is_in_doubt(before) and not runner.is_local:
            self._log.remark(f"job {number} was tried again on request, and may be charged twice")
        facts = {"draws": draws, "tag": tag, "interface": runner.interface, "free": runner.is_local}
        try:
            self._log.note(number, "sending", **facts)
        except OSError:
            self._log.records.pop()  # it is not on disk, and the job has not gone out
            raise

    def _handle(self, number: int, facts: Record) -> Job | None:
        if number not in self._handles and self._service is not None:
            name = "job" if getattr(self._service, "job", None) else "retrieve_job"
            look_up = getattr(self._service, name)
            if facts.get("interface") == "backend":
                self._handles[number] = BackendJobs(list(map(look_up, facts["parts"])))
            else:
                self._handles[number] = look_up(facts["id"])
        return self._handles.get(number)

    def _listed(self, tag: str) -> list[Job]:
        """Finding none proves nothing, since a list of jobs may lag."""
        if (list_jobs := getattr(self._service, "jobs", None)) is None:
            return []
        try:
            return [job for job in list_jobs(job_tags=[tag]) if tag in (job.tags or ())]
        except Exception:
            return []

    def _find(self, number: int, tag: str) -> bool:
        if found := self._listed(tag):
            self._handles[number] = found[0]
            self._log.note(number, "submitted", id=found[0].job_id())
        return bool(found)

    def _receive(self, number: int, job: Job) -> None:
        """Wait for a job, and keep its shots or the reason that there are none."""
        try:
            bits = _bits_of(job.result(), self._log.shape_of(number))
        except Exception as error:
            if _has_failed(job):
                self._log.note(number, "failed", error=str(error))
            else:  # the connection failed, perhaps, and not the job
                self._log.troubles[number] = f"could not be fetched ({error})"
        else:
            self._log.keep(number, bits)
        del self._handles[number]


def _unchanged(before: Record) -> Record:
    """Return the record of an attempt that sent nothing. It does not settle an earlier one."""
    if is_in_doubt(before):
        return {name: before[name] for name in ("state", "draws")}
    return {"state": "partial" if "sent" in before else "rejected"}


def _ids(job: Job, earlier_parts: dict[int, str]) -> Record:
    if not isinstance(job, BackendJobs):
        return {"id": job.job_id()}
    parts = [*earlier_parts.values(), *job.parts]
    return {"id": ",".join(parts), "parts": parts}


def _has_ended(job: Job) -> bool:
    return status_of(job) in ("DONE", *FAILED)


def _has_failed(job: Job) -> bool:
    try:
        return status_of(job) in FAILED
    except Exception:
        return False


def _bits_of(result: JobResult, shape: tuple[int, int, int, int]) -> np.ndarray:
    """Return ``[draw, point, row, shot, qubit]``. The shape lacks the number of shots."""
    if result is None:
        raise ValueError("it is done, but the service has no result for it")
    *leading, width = shape
    rows: list[np.ndarray] = []
    for entry in result:
        array = entry if isinstance(entry, BitArray) else entry.data[REGISTER]
        bits = array.to_bool_array(order="little").reshape(-1, array.num_shots, array.num_bits)
        rows.extend(np.pad(bits, [(0, 0), (0, 0), (0, width - array.num_bits)]))
    if len(rows) != np.prod(leading) or not (fewest := min(map(len, rows))):
        raise ValueError("its result does not have shots for each circuit")
    # Some devices lose a few shots. Those that came as counts are sorted, so choose at random.
    rng = np.random.default_rng(0)
    rows = [row if len(row) == fewest else rng.permutation(row)[:fewest] for row in rows]
    if not any(row.any() for row in rows) and len(rows) * rows[0].size >= _ENOUGH_BITS:
        raise ValueError(
            "every bit of its result is zero, as when a sampler fills in for a backend that gives "
            "only counts; give that backend= and no sampler="
        )
    return np.reshape(rows, (*leading, -1, width))
