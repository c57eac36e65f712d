"""Refuse work that cannot fit, before it allocates."""

import math
import os
import sys

import psutil

from .control_groups import room_in_groups
from .refusals import Refusal

_ALWAYS_FITS = 2**25
_LIBRARY_BYTES = 2**29  # mapped by the libraries and threads that a run has yet to start


class TooLargeError(Refusal, MemoryError):
    """The request needs more memory than is free."""


def require_memory(num_bytes: float, what: str, cure: str) -> None:
    """Raise :class:`TooLargeError` unless ``num_bytes`` are free."""
    if num_bytes > _ALWAYS_FITS and num_bytes > (free := available_memory()):
        raise TooLargeError(
            f"{what} needs {_in_gigabytes(num_bytes)} of memory and {_in_gigabytes(free)} is free",
            cure,
        )


def available_memory() -> int:
    """Return the bytes that this process may still allocate."""
    free = int(psutil.virtual_memory().available)
    in_groups = room_in_groups(psutil.Process().memory_info().rss)
    return max(min(free, in_groups, _room_under_ulimit()), 1)


def usable_cores() -> int:
    """Return the number of cores that this process may use. ``NUMBA_NUM_THREADS`` lowers it."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(os.environ.get("NUMBA_NUM_THREADS") or cores or 1)


def _room_under_ulimit() -> int:
    """``ulimit -v`` and ``ulimit -d`` count what a process has mapped, used or not."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    mapped, room = psutil.Process().memory_info(), sys.maxsize
    for kind, field in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            room = min(room, limit - getattr(mapped, field, 0) - _LIBRARY_BYTES)
    return room


def _in_gigabytes(num_bytes: float) -> str:
    digits = math.log10(num_bytes) - 9  # counts such as 2**100000 do not fit a float
    return f"{10**digits:,.1f} GB" if digits < 6 else f"about 1e{digits:.0f} GB"
