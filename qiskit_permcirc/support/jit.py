"""Compilation and threads for the kernels. Only kernel modules import this, and so Numba."""

import itertools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
import numpy as np

# Handing work to a thread costs about 0.1 ms, and far more when another process holds a core.
_MIN_UPDATES_PER_THREAD = 400_000


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile ``function``, with a disk cache wherever one can be written."""
    # Fused multiply-add only: reordering products would undo the guards against underflow.
    options: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(**options)(function)


def balanced_parts(updates: np.ndarray, most: int = 64) -> list[slice]:
    """Split rows, given the updates that each costs, among as many threads as pay."""
    done = np.cumsum(updates)
    cores = int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    count = max(1, min(cores, most, int(done[-1]) // _MIN_UPDATES_PER_THREAD))
    cuts = np.searchsorted(done, done[-1] * np.arange(1, count) / count).tolist()
    return [slice(*ends) for ends in itertools.pairwise([0, *cuts, len(done)])]


def run_parts(work: Callable[[int], None], parts: int) -> None:
    """Call ``work(0)`` to ``work(parts - 1)`` at once.

    These threads sleep while they wait. Numba's own spin, which stalls a busy machine.
    """
    others = [_pool(os.getpid()).submit(work, part) for part in range(1, parts)]
    work(0)
    for other in others:
        other.result()


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """One pool per process, since a forked child inherits no threads."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix=f"permcirc-{process_id}")
