"""The choice of qubits on a device."""

import itertools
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
Steps = dict[int, dict[int, float]]  # the cost of going from a qubit to each neighbour

_BEAM = 3000  # lines kept at each length
_ENTANGLERS_PER_LAYER = 0.75  # on one edge: a gate in every other layer, of 1.5 on average


def best_line(backend: BackendV2 | Target, num_qubits: int, *, depth: int = 6) -> list[int]:
    """Find the line of connected, working qubits on a device that has the least error.

    Pass the result as ``qubits=`` to :func:`measure` or :class:`DeviceNoise`. Lines are ranked by
    the calibrated error of a brickwork circuit and its readout. The search is exhaustive for short
    lines. For long ones it is a beam search, which may miss the very best.

    Args:
        backend: A ``BackendV2`` or its ``Target``.
        num_qubits: The length of the line.
        depth: The number of layers that you plan to run. With more layers, gate errors count for
            more against readout errors.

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
    steps: Steps = {qubit: {} for qubit in costs}
    edges = edge_errors(target, itertools.combinations(qubits, 2))
    for (a, b), loss in _losses(edges, DEAD_EDGE_ERROR).items():
        if a in costs and b in costs:
            on_edge = 2 * _ENTANGLERS_PER_LAYER * depth * loss
            steps[a][b], steps[b][a] = on_edge + costs[b], on_edge + costs[a]
    if line := _search(costs, steps, length):
        return list(min(line, line[::-1]))
    raise ValueError(f"no working line of num_qubits={length} was found on the device; use fewer")


def _losses(errors: Mapping[K, float | None], dead: float) -> dict[K, float]:
    """Return −ln of the fidelity of all that works. A missing error takes the median."""
    median = statistics.median([e for e in errors.values() if e is not None and e < dead] or [0])
    filled = {key: median if error is None else error for key, error in errors.items()}
    return {key: -math.log1p(-error) for key, error in filled.items() if error < dead}


def _search(costs: dict[int, float], steps: Steps, length: int) -> tuple[int, ...] | None:
    """Grow the cheapest lines one qubit at a time. A line's qubits are the bits of ``used``."""
    lines: list[tuple[float, int, tuple[int, ...]]]
    lines = [(cost, 1 << qubit, (qubit,)) for qubit, cost in costs.items()]
    for missing in reversed(range(length - 1)):
        longer = sorted(
            (cost + extra, used | 1 << qubit, (*line, qubit))
            for cost, used, line in lines
            for qubit, extra in steps[line[-1]].items()
            if not used >> qubit & 1
        )
        hopeful = (entry for entry in longer if _has_room(steps, entry[1], entry[2][-1], missing))
        lines = list(itertools.islice(hopeful, _BEAM))
    return min(lines)[2] if lines else None


def _has_room(steps: Steps, used: int, end: int, missing: int) -> bool:
    """Whether enough free qubits can be reached. Without this, cheap dead ends fill the beam."""
    reached = [end]
    for qubit in reached:
        for neighbour in steps[qubit]:
            if not used >> neighbour & 1:
                used |= 1 << neighbour
                reached.append(neighbour)
        if len(reached) > missing:
            return True
    return False
