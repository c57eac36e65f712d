"""A backend's own jobs, in the shape of one sampler job."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, SamplerPubResult
from qiskit.providers import BackendV2, JobStatus, JobV1
from qiskit.result import Result

from ...support.checks import Keywords

Pub = tuple[QuantumCircuit] | tuple[QuantumCircuit, np.ndarray]

FAILED = ("ERROR", "CANCELLED")

JobResult = Iterable[SamplerPubResult | BitArray] | None


class Job(Protocol):
    """What the jobs of every sampler have."""

    def job_id(self) -> str: ...

    def status(self) -> JobStatus | str: ...

    def result(self) -> JobResult: ...


class _ServiceLikeIbms(Protocol):
    def job(self, job_id: str, /) -> Job: ...


class _ServiceWithRetrieve(Protocol):
    def retrieve_job(self, job_id: str, /) -> Job: ...


Service = _ServiceLikeIbms | _ServiceWithRetrieve  # finds the jobs of an earlier call by their ids


def rows_of(pubs: list[Pub]) -> int:
    """Return the number of bound circuits."""
    return sum(len(rows[0]) if rows else 1 for _, *rows in pubs)


def status_of(job: Job) -> str:
    """Return a job's status as text, which is how only some give it."""
    status = job.status()
    return getattr(status, "name", str(status))


def bound_circuits(pubs: list[Pub]) -> list[QuantumCircuit]:
    """Return each row of each PUB as a circuit."""
    return [
        circuit.assign_parameters(row) if rows else circuit
        for circuit, *rows in pubs
        for row in (rows[0] if rows else [()])
    ]


class Part(NamedTuple):
    """One call of a backend's ``run``."""

    backend: BackendV2
    circuits: list[QuantumCircuit]
    options: Keywords


class BackendJobs:
    """The jobs that share one list of circuits.

    A runner returns them as ``unsent`` parts, each with its own options, such as a seed. The queue
    then sends them, so that each id is on disk before the next part goes out.
    """

    def __init__(self, jobs: Sequence[JobV1] = (), unsent: Sequence[Part] = ()) -> None:
        self._jobs, self._unsent = list(jobs), list(unsent)

    @classmethod
    def prepare(cls, backend: BackendV2, pubs: list[Pub], options: Keywords) -> "BackendJobs":
        """Split the rows into parts that the backend takes, and send nothing yet."""
        circuits = bound_circuits(pubs)
        size = backend.max_circuits or len(circuits)
        groups = (circuits[first : first + size] for first in range(0, len(circuits), size))
        return cls(unsent=[Part(backend, group, options) for group in groups])

    def send(self, skipped: int = 0) -> Iterator[tuple[str, int]]:
        """Send all but the first ``skipped`` circuits.

        Between two parts, yield the id of the earlier one and the number of circuits up to its end.
        """
        unsent, self._unsent, end = self._unsent, [], 0
        for number, (backend, circuits, options) in enumerate(unsent, 1):
            wanted, end = circuits[max(skipped - end, 0) :], end + len(circuits)
            if wanted:
                self._jobs.append(job := backend.run(wanted, **options))
                if number < len(unsent):
                    yield str(job.job_id()), end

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
