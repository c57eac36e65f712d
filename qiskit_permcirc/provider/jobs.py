"""Jobs that are finished when they are returned, so that a refusal is raised by ``run`` itself."""

import uuid
from typing import Any

from qiskit.primitives import BasePrimitiveJob, PrimitiveResult
from qiskit.providers import JobStatus, JobV1
from qiskit.result import Result


class _Finished:
    _result: Any

    def status(self) -> JobStatus:
        return JobStatus.DONE

    def result(self, timeout: float | None = None) -> Any:
        return self._result

    def cancel(self) -> bool:
        return False


class EstimatorJob(_Finished, BasePrimitiveJob):
    """The job of :class:`ReplicaEstimator`."""

    def __init__(self, result: PrimitiveResult) -> None:
        super().__init__(str(uuid.uuid4()))
        self._result = result

    def done(self) -> bool:
        return True

    def in_final_state(self) -> bool:
        return True

    def running(self) -> bool:
        return False

    def cancelled(self) -> bool:
        return False


class BackendJob(_Finished, JobV1):
    """The job of :class:`ReplicaBackend`."""

    def __init__(self, backend: Any, result: Result) -> None:
        super().__init__(backend, result.job_id)
        self._result = result

    def submit(self) -> None:
        """Do nothing: the job has run."""
