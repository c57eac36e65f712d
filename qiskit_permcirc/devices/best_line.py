"""The choice of qubits on a device."""

import heapq
import math
import statistics
from collections.abc import Mapping
from typing import TypeVar

from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from ..support import checks
from .targets import (
    DEAD_EDGE_ERROR,
    DEAD_QUBIT_ERROR,
    edge_errors,
    qubit_errors,
    readout_error,
    target_of,
)

K = TypeVar("K")

_BEAMS = (4_000, 60_000)  # lines kept at each length; the second is for when the first finds none
_ENTANGLERS_PER_LAYER = 0.75  # on one edge: a gate in every other layer, of 1.5 on average


def best_line(backend: BackendV2 | Target, num_qubits: int, *, depth: int = 6) -> list[int]:
    """Return the line of working qubits with the least error, for ``qubits=``.

    The error is that of brickwork and its readout, by the device's calibration. Short lines are
    searched in full. For long ones it is the best that a beam search finds.

    Args:
        backend: A ``BackendV2`` or its ``Target``.
        num_qubits: The length of the line.
        depth: The layers to be run, which weigh gate errors against readout errors.

    Raises:
        ValueError: No working line of that length was found.

    Example:
        >>> from qiskit_ibm_runtime.fake_provider import FakeManilaV2
        >>> pc.best_line(FakeManilaV2(), 4)
        [1, 2, 3, 4]
    """
    target, length = target_of(backend), checks.integer("num_qubits", num_qubits, 1)
    depth, qubits = checks.integer("depth", depth), range(target.num_qubits or length)
    gates, readout = qubit_errors(target), {q: readout_error(target, q) for q in qubits}
    costs = {
        qubit: 2 * loss + 2 * (depth + 4) * gates.get(qubit, 0)
        for qubit, loss in _losses(readout, DEAD_QUBIT_ERROR).items()
        if gates.get(qubit, 0) < DEAD_QUBIT_ERROR
    }
    steps: dict[int, dict[int, float]] = {qubit: {} for qubit in costs}
    for (a, b), loss in _losses(edge_errors(target, qubits), DEAD_EDGE_ERROR).items():
        if a in costs and b in costs:
            on_edge = 2 * _ENTANGLERS_PER_LAYER * depth * loss
            steps[a][b], steps[b][a] = on_edge + costs[b], on_edge + costs[a]
    longest: tuple[int, ...] = ()
    for beam in _BEAMS:
        longest = max(_search(costs, steps, length, beam), longest, key=len)
        if len(longest) == length:
            return list(min(longest, longest[::-1]))
    raise ValueError(
        f"no working line of num_qubits={length} was found on the device; the longest found has "
        f"{len(longest)} qubits"
    )


def _losses(errors: Mapping[K, float | None], dead: float) -> dict[K, float]:
    """Return −ln of the fidelity of all that works. A missing error takes the median."""
    median = statistics.median([e for e in errors.values() if e is not None and e < dead] or [0])
    filled = {key: median if error is None else error for key, error in errors.items()}
    return {key: -math.log1p(-error) for key, error in filled.items() if error < dead}


def _search(
    costs: dict[int, float], steps: dict[int, dict[int, float]], length: int, beam: int
) -> tuple[int, ...]:
    """Grow the cheapest lines one qubit at a time. Return the best of the longest reached."""
    lines = [(cost, 1 << qubit, (qubit,)) for qubit, cost in costs.items()]
    grown: list[tuple[float, int, tuple[int, ...]]] = list(lines)
    for _ in range(length - 1):
        longer = (
            (cost + extra, used | 1 << qubit, (*line, qubit))
            for cost, used, line in grown
            for qubit, extra in steps[line[-1]].items()
            if not used >> qubit & 1
        )
        if not (best := heapq.nsmallest(beam, longer)):
            break
        grown = best
    return min(grown)[2] if grown else ()
