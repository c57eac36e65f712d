"""Compilation and threads for the kernels. Only kernel modules import this, and so Numba."""

import itertools
import os
from collections.abc import Callable
from functools import cache
from queue import SimpleQueue
from threading import Thread
from typing import ParamSpec, TypeVar

import numba
import numpy as np

from .checks import Keywords

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# Handing work to a thread costs about 0.1 ms, and far more when another process holds a core.
_MIN_UPDATES_PER_THREAD = 400_000


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile ``function``, with a disk cache wherever one can be written."""
    # Fused multiply-add only: reordering products would undo the guards against underflow.
    options: Keywords = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(**options)(function)


def count_of_parts(updates: float, most: int = 64) -> int:
    """Return how many threads pay for this much work."""
    cores = int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    return max(1, min(cores, most, int(updates) // _MIN_UPDATES_PER_THREAD))


def balanced_parts(updates: np.ndarray, most: int = 64) -> list[slice]:
    """Split rows, given the updates that each costs, among as many threads as pay."""
    done = np.cumsum(updates)
    count = count_of_parts(done[-1], most)
    cuts = np.searchsorted(done, done[-1] * np.arange(1, count) / count).tolist()
    return [slice(*ends) for ends in itertools.pairwise([0, *cuts, len(done)])]


def run_parts(work: Callable[[int], None], parts: int) -> None:
    """Call ``work(0)`` to ``work(parts - 1)`` at once.

    These threads sleep while they wait. Numba's own spin, which stalls a busy machine.
    """
    outcomes: SimpleQueue[Exception | None] = SimpleQueue()
    for part in range(1, parts):
        _inbox(os.getpid(), part).put((work, part, outcomes))
    work(0)
    for _ in range(1, parts):
        if error := outcomes.get():
            raise error


@cache
def _inbox(process_id: int, part: int) -> SimpleQueue:
    """Start a thread, once per process, since a forked child inherits none.

    It is a daemon: Ctrl-C while a ``ThreadPoolExecutor`` starts one can keep Python from exiting.
    """

    def serve(work: Callable[[int], None], part: int, outcomes: SimpleQueue) -> None:
        try:
            work(part)
        except Exception as error:
            outcomes.put(error)
        else:
            outcomes.put(None)

    def loop() -> None:
        while True:
            serve(*inbox.get())

    inbox: SimpleQueue = SimpleQueue()
    Thread(target=loop, name=f"permcirc-{process_id}-{part}", daemon=True).start()
    return inbox
