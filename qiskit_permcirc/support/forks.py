"""Running Qiskit in a forked process."""

import multiprocessing
import os

_IMPORTED_IN = os.getpid()


def avoid_inherited_threads() -> None:
    """Keep Qiskit on one thread if this process was forked.

    A fork copies Qiskit's thread pool without its threads, so a transpiler pass that hands work
    to the pool waits for ever. Qiskit marks its own workers with this variable for that reason.
    """
    # A worker may import this package only after the fork.
    if os.getpid() != _IMPORTED_IN or multiprocessing.parent_process() is not None:
        os.environ["QISKIT_IN_PARALLEL"] = "TRUE"
