"""Jobs that are finished when they are returned, so that a refusal is raised by ``run`` itself."""

import uuid
from typing import Generic, TypeVar

from qiskit.primitives import BasePrimitiveJob, PrimitiveResult
from qiskit.providers import BackendV2, JobStatus, JobV1
from qiskit.result import Result

_Outcome = TypeVar("_Outcome", PrimitiveResult, Result)


class _Finished(Generic[_Outcome]):
    _result: _Outcome

    def status(self) -> JobStatus:
        return JobStatus.DONE

    def result(self, timeout: float | None = None) -> _Outcome:
        return self._result

    def cancel(self) -> bool:
        return False


class EstimatorJob(_Finished[PrimitiveResult], BasePrimitiveJob):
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


class BackendJob(_Finished[Result], JobV1):
    """The job of :class:`ReplicaBackend`."""

    def __init__(self, backend: BackendV2, result: Result) -> None:
        super().__init__(backend, result.job_id)
        self._result = result

    def submit(self) -> None:
        """Do nothing: the job has run."""
