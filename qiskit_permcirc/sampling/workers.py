"""Running samples, here or on an executor."""

from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import cache
from itertools import islice

from threadpoolctl import ThreadpoolController

from .work import Batch, Work

_BATCHES = 256  # enough to keep a cluster busy, and few enough that a batch outweighs its cost
_MAX_BATCH = 1000
_MAX_PENDING = 1024
# Sizes at which BLAS would start threads, and lose by it on a busy machine.
_ONE_THREAD_QUBITS = range(19)


def checked_executor(executor: object) -> Executor | None:
    """Return the executor; a Dask client stands for its own."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a Dask client; got {executor!r}"
        )
    return executor


def run_here(work: Work, indices: Sequence[int]) -> Generator[Batch, None, None]:
    """Yield batches of samples, computed in this thread."""
    small = work.num_qubits in _ONE_THREAD_QUBITS
    with _one_blas_thread() if small else nullcontext():
        yield from work.run(indices, is_worker=False)


def run_on(executor: Executor, work: Work, indices: Sequence[int]) -> Generator[Batch, None, None]:
    """Yield batches of samples, in the order that they finish."""
    size = min(_MAX_BATCH, len(indices) // _BATCHES + 1)
    batches = (indices[start : start + size] for start in range(0, len(indices), size))
    pending: set[Future] = set()
    # Threads of this process share one limit; holding it here keeps any from lifting it early.
    with _one_blas_thread(), ExitStack() as cleanup:
        cleanup.callback(lambda: [future.cancel() for future in pending])
        while True:
            for batch in islice(batches, _MAX_PENDING - len(pending)):
                pending.add(executor.submit(run_batch, work, batch))
            if not pending:
                return
            finished, pending = wait(pending, return_when=FIRST_COMPLETED)
            # Good batches first, so that a checkpoint keeps them if another has failed.
            for future in sorted(finished, key=lambda future: future.exception() is not None):
                yield from future.result()


def run_batch(work: Work, indices: Sequence[int]) -> list[Batch]:
    """Compute samples on one core; the executor supplies the parallelism."""
    with _one_blas_thread():
        return list(work.run(indices, is_worker=True))


def _one_blas_thread() -> AbstractContextManager:
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes as long as a hundred small samples."""
    import scipy.linalg  # noqa: F401  # its own BLAS must be loaded to be limited

    return ThreadpoolController()
