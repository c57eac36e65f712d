"""Files that only one call at a time may write, whether its rivals are threads or processes.

The lock is the operating system's, on the file itself. So it holds under every name of the file,
leaves nothing on the disk, and ends with a process that is killed.
"""

import errno
import io
import os
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Lock

# Windows bars readers from a locked byte, so lock one that lies far beyond the records.
_WINDOWS_BYTE = 2**31 - 2
_TAKEN = (errno.EAGAIN, errno.EWOULDBLOCK, errno.EACCES, errno.EDEADLK)

# Some cluster file systems have no locks. This list keeps our own threads apart even there.
_held: list[io.FileIO] = []
_guard = Lock()


def open_locked(path: Path) -> io.FileIO | None:
    """Open a file for appending, or return ``None`` if another call has it open."""
    with _guard:
        file = path.open("ab", buffering=0)
        is_ours = any(os.path.sameopenfile(file.fileno(), other.fileno()) for other in _held)
        if is_ours or not _acquire(file):
            file.close()
            return None
        _held.append(file)
        return file


def close_locked(file: io.FileIO) -> None:
    """Put a file from :func:`open_locked` on the disk, and let the next call have it."""
    with _guard:
        if file not in _held:  # this is a forked child, and the lock is its parent's
            return
        _held.remove(file)
        with file:
            os.fsync(file.fileno())
            with suppress(OSError):
                _set_lock(file, False)


def _acquire(file: io.FileIO) -> bool:
    try:
        _set_lock(file, True)
    except OSError as error:
        return error.errno not in _TAKEN
    return True


def _set_lock(file: io.FileIO, locked: bool) -> None:
    try:
        fcntl = import_module("fcntl")
    except ImportError:
        msvcrt = import_module("msvcrt")
        file.seek(_WINDOWS_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if locked else msvcrt.LK_UNLCK, 1)
        file.seek(0, os.SEEK_END)
    else:
        # A lock from lockf would end as soon as any thread of this process had read the file.
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if locked else fcntl.LOCK_UN)


def _leave_to_parent() -> None:
    """A forked worker shares its parent's open files, and would keep them locked after it."""
    while _held:
        _held.pop().close()
    _guard.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_guard.acquire, after_in_parent=_guard.release, after_in_child=_leave_to_parent
    )
