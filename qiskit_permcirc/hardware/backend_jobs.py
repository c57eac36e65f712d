"""A backend's own jobs, in the shape of one sampler job."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, SamplerPubResult
from qiskit.providers import BackendV2, JobStatus, JobV1
from qiskit.result import Result

from ..support.checks import Keywords

Pub = tuple[QuantumCircuit] | tuple[QuantumCircuit, np.ndarray]

FAILED = ("ERROR", "CANCELLED")

JobResult = Iterable[SamplerPubResult | BitArray] | None


class Job(Protocol):
    """What the jobs of every sampler have."""

    def job_id(self) -> str: ...

    def status(self) -> JobStatus | str: ...

    def result(self) -> JobResult: ...


def rows_of(pubs: list[Pub]) -> int:
    """Return the number of bound circuits."""
    return sum(len(rows[0]) if rows else 1 for _, *rows in pubs)


def status_of(job: Job) -> str:
    """Return a job's status as text, which is how only some give it."""
    status = job.status()
    return getattr(status, "name", str(status))


class PartlySent(RuntimeError):
    """Some of a job's circuits went out, so it must not be sent again."""


class BackendJobs:
    """The jobs that share one list of circuits."""

    def __init__(self, jobs: list[JobV1]) -> None:
        self._jobs = jobs

    @classmethod
    def submit(cls, backend: BackendV2, pubs: list[Pub], options: Keywords) -> "BackendJobs":
        """Send each row of each PUB as a circuit."""
        circuits = [
            circuit.assign_parameters(row) if rows else circuit
            for circuit, *rows in pubs
            for row in (rows[0] if rows else [()])
        ]
        size, sent = backend.max_circuits or len(circuits), cls([])
        for first in range(0, len(circuits), size):
            try:
                sent._jobs.append(backend.run(circuits[first : first + size], **options))
            except (Exception, KeyboardInterrupt) as error:
                if not first:
                    raise
                kind = PartlySent if isinstance(error, Exception) else KeyboardInterrupt
                reason = str(error) or "stopped"
                raise kind(f"{reason}, after parts {sent.job_id()} went out") from error
        return sent

    @property
    def parts(self) -> list[str]:
        """The vendor's ids."""
        return [str(job.job_id()) for job in self._jobs]

    def job_id(self) -> str:
        """Return the vendor's ids as one text."""
        return ",".join(self.parts)

    def status(self) -> str:
        """Return the status of the job that is doing worst."""
        return max(map(status_of, self._jobs), key=lambda name: (name in FAILED, name != "DONE"))

    def result(self) -> list[BitArray]:
        """Return the shots of each circuit."""
        results: list[Result] = [job.result() for job in self._jobs]
        return [_shots(result, j) for result in results for j in range(len(result.results))]


def _shots(result: Result, index: int) -> BitArray:
    """No estimate depends on the order of shots, so counts are as good as memory."""
    data = result.data(index)
    counts = data.get("counts") or {}
    if not data.get("memory") and (not counts or any(n != int(n) for n in counts.values())):
        raise ValueError("the backend returned neither shots nor whole counts")
    outcomes = data.get("memory") or [key for key, n in counts.items() for _ in range(int(n))]
    numbers = [
        int(key.replace(" ", ""), 0 if key[:2] in ("0x", "0b") else 2)
        if isinstance(key, str)
        else key
        for key in outcomes
    ]
    return BitArray.from_samples(numbers, max(1, max(numbers).bit_length()))
