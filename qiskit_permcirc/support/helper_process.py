"""Long calls that Ctrl-C can stop, though they keep Python's lock throughout, as Aer's do."""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

# Ctrl-C reaches the helper too, but it is for the parent to answer.
_SERVE = f"import signal as s; s.signal(s.SIGINT, s.SIG_IGN); import {__name__} as m; m.serve()"
_PR_SET_PDEATHSIG = 1


class HelperProcess:
    """``multiprocessing`` would import the user's script again, so this starts its own process."""

    def __init__(self) -> None:
        # Python's own imports skip any entry that is not a string, such as a Path.
        search_path = [entry for entry in sys.path if isinstance(entry, str)]
        self._child = subprocess.Popen(
            [sys.executable, "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(search_path)},
        )

    def call(self, function: Callable[[], T]) -> T:
        """Return the result of a function that pickles."""
        assert self._child.stdin and self._child.stdout
        try:
            pickle.dump(function, self._child.stdin, protocol=5)
            self._child.stdin.flush()
            outcome = pickle.load(self._child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise RuntimeError("a helper process ended early, perhaps for lack of memory") from None
        if isinstance(outcome, RuntimeError):
            raise outcome
        return outcome

    def close(self) -> None:
        """End the process, whatever it is doing."""
        self._child.kill()
        with suppress(OSError):
            self._child.__exit__(None, None, None)


def serve() -> None:
    """Answer the calls of a :class:`HelperProcess` until there are no more."""
    if sys.platform == "linux":  # end with the parent, even if that is killed
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not land among the replies
    with suppress(EOFError, BrokenPipeError):
        while True:
            function = pickle.load(sys.stdin.buffer)
            try:
                outcome = function()
            except Exception as error:
                outcome = RuntimeError(str(error))
            pickle.dump(outcome, replies, protocol=5)
            replies.flush()
            del function, outcome  # states are large
