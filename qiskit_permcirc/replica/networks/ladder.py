"""Runs of rising effort, whose differences estimate the error of truncation."""

import itertools
import math
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import NamedTuple, TypeVar

import numpy as np

from ...support.memory import usable_cores
from ...support.refusals import Refusal

T = TypeVar("T")


class Effort(NamedTuple):
    """How a run truncates."""

    bond: int
    cutoff: float  # singular values below this share of the norm are dropped
    isotropy: float  # the weight in the norm of all directions, beside the one that is read


EFFORTS = [
    Effort(8, 1e-5, 0.3),
    Effort(12, 1e-6, 0.2),
    Effort(18, 2e-7, 0.3),
    Effort(26, 1e-7, 0.2),
    Effort(38, 1e-9, 0.3),
    Effort(54, 1e-11, 0.2),
    Effort(76, 1e-13, 0.3),
    Effort(108, 1e-14, 0.2),
    Effort(152, 1e-15, 0.3),
]
RUNS_COMPARED = 4
MARGIN = 3  # runs can agree by chance, so the estimate must lie well within the tolerance
MAX_GATES = 5_000_000
_WEIGHTS = np.array([0.25, 1, 1])  # of the last three changes, in the estimate
# Error from the SVD cutoff is the same in every run, so comparing runs cannot reveal it.
_ERROR_PER_CUTOFF = 30
_ROUNDING = 1e-10


def climb(run: Callable[[Effort, Event], T]) -> Generator[tuple[Effort, T], None, None]:
    """Yield the result of each effort in turn.

    The first runs are small, and Python's lock would serialise them. Beside each later one, a
    second core starts on the next in case it is needed. A run must end soon once its event is set.
    """
    over, alone = Event(), RUNS_COMPARED if usable_cores() > 1 else len(EFFORTS)
    yield from ((effort, run(effort, over)) for effort in EFFORTS[:alone])
    with ThreadPoolExecutor(2) as pool:
        try:
            later = pool.map(run, EFFORTS[alone:], itertools.repeat(over))
            yield from zip(EFFORTS[alone:], later, strict=True)
        finally:
            over.set()


def estimated_errors(runs: Sequence[np.ndarray], effort: Effort, creeping: float) -> np.ndarray:
    """Return the error of the last run. What its cutoff drops may add up for ``creeping`` steps."""
    changes = np.tensordot(_WEIGHTS, np.abs(np.diff(runs[-RUNS_COMPARED:], axis=0)), 1)
    errors = np.nan_to_num(changes, nan=np.inf, posinf=np.inf)
    return errors + (_ERROR_PER_CUTOFF + creeping) * effort.cutoff + _ROUNDING


def seconds_per_gate(tolerance: float, substrings: int) -> float:
    """Return roughly what one gate costs, over all the runs."""
    bond = 26 + 8 * max(0, -math.log10(tolerance) - 3)
    return 3e-4 + 1e-8 * bond**3 * substrings


def unvouched(tolerance: float, depth: int, error: float, unit: str) -> Refusal:
    """Return the refusal for an error that the last run has left."""
    worst = MARGIN * error
    left = f"it may be {worst:.1g}{unit} off" if worst < math.inf else "it has not converged"
    return Refusal(
        f"a matrix product state cannot guarantee tolerance={tolerance:g} at depth {depth}: even "
        f"at bond dimension {EFFORTS[-1].bond}, {left}",
        "raise the tolerance or lower the depth",
        {"tolerance": 10.0 ** math.ceil(math.log10(worst))} if worst < 1 else None,
    )
