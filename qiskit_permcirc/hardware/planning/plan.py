"""Compiled draws, and their grouping into jobs."""

import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...circuits.preparation import operations
from ...support.files import Record
from ...support.progress import counted
from ...support.seeds import Purpose, stream
from ..jobs.backend_jobs import Pub, rows_of
from .design import Design
from .device import Device, measured_qubits

# From "Job limits" in the IBM Quantum documentation.
MAX_EXECUTIONS_PER_JOB = 10_000_000
_MAX_TWO_QUBIT_GATES_PER_CIRCUIT = 5_000_000
_MAX_INSTRUCTIONS_PER_QUBIT = 26_800_000  # in a job, at the costs below
_INSTRUCTIONS = {"rz": 1, "measure": 10, "reset": 17}
_INSTRUCTIONS_BY_WIDTH, _INSTRUCTIONS_TO_START = {1: 2, 2: 5}, 50


@dataclass(frozen=True)
class CompiledDraw:
    """The PUBs of each point in turn, and what a later reader of its shots must know."""

    pubs: list[Pub]
    two_qubit_gates: list[int]
    record: Record


def compile_jobs(
    design: Design, device: Device, jobs: dict[int, list[int]], mitigate: bool
) -> dict[int, list[CompiledDraw]]:
    """Compile the samples of each numbered job."""
    compiled: dict[int, list[CompiledDraw]] = {number: [] for number in jobs}
    largest = max(map(len, jobs.values()), default=0) * design.shots_per_draw
    if largest > MAX_EXECUTIONS_PER_JOB:
        raise ValueError(
            f"a job of the file's plan would now take {largest:,} shots, over the limit; give the "
            "sampler the twirling options that it had"
        )
    draws = [(number, sample) for number, samples in jobs.items() for sample in samples]
    for number, sample in counted(draws, "compiling draw", len(draws)):
        compiled[number].append(_compile_draw(design, device, sample, mitigate))
    return compiled


def _compile_draw(design: Design, device: Device, sample: int, mitigate: bool) -> CompiledDraw:
    """Transpile each of a draw's circuits once; the settings are rows of parameter values."""
    seed = int(stream(design.seed, sample, Purpose.TRANSPILER).integers(2**31))
    axes = design.axes(sample)
    points = [
        device.compile(circuit, None if axes is None else axes[point], seed)
        for point, circuit in enumerate(design.circuits(sample))
    ]
    pubs, circuits = [pub for point in points for pub in point], [point[0][0] for point in points]
    counts = [sum(len(qubits) == 2 for _, qubits in operations(circuit)) for circuit in circuits]
    if max(counts) > _MAX_TWO_QUBIT_GATES_PER_CIRCUIT:
        raise ValueError(
            f"a circuit has {max(counts):,} two-qubit gates, over IBM's limit; lower the depth"
        )
    measured = [measured_qubits(circuit) for circuit in circuits]
    record: Record = {"sample": sample, "qubits": measured}
    if axes is None:
        return CompiledDraw(pubs, counts, record)
    record["axes"] = [["".join(map(str, row)) for row in point] for point in axes.tolist()]
    if mitigate:
        record["readout"] = np.array([device.readout_of(qubits) for qubits in measured]).tolist()
    return CompiledDraw(pubs, counts, record)


def batches(
    design: Design, samples: int, draws_per_job: int | None, max_circuits: int | None
) -> list[list[int]]:
    """Group whole draws into jobs, so that a failed job costs every point the same draws."""
    executions = design.shots_per_draw
    if executions > MAX_EXECUTIONS_PER_JOB:
        raise ValueError(
            f"one draw takes {executions:,} shots and a job may have {MAX_EXECUTIONS_PER_JOB:,}; "
            "use fewer shots, settings or depths, and more samples"
        )
    size = min(MAX_EXECUTIONS_PER_JOB // executions, draws_per_job or samples)
    if max_circuits:
        size = min(size, max(1, max_circuits * design.shots_per_row // executions))
    return [list(range(first, min(first + size, samples))) for first in range(0, samples, size)]


def split_long_jobs(
    jobs: dict[int, list[CompiledDraw]], is_ibm: bool
) -> tuple[list[list[int]], dict[int, list[CompiledDraw]]]:
    """Return a new plan and its jobs, within IBM's limit on the instructions for one qubit."""
    parts: list[list[CompiledDraw]] = []
    largest = 0
    for draws in jobs.values():
        load: Counter[int] = Counter()
        for draw in draws:
            own = _instructions(draw.pubs)
            if not load or max((load + own).values()) > _MAX_INSTRUCTIONS_PER_QUBIT:
                parts.append([])
                load.clear()
            parts[-1].append(draw)
            load += own
            largest = max(largest, *own.values())
    if is_ibm and largest > _MAX_INSTRUCTIONS_PER_QUBIT:
        warnings.warn(
            f"one draw takes {largest:,} instructions on a qubit, and IBM may reject a job with "
            f"over {_MAX_INSTRUCTIONS_PER_QUBIT:,}; use fewer settings or depths, and more samples",
            stacklevel=3,
        )
    return [[draw.record["sample"] for draw in part] for part in parts], dict(enumerate(parts))


def _instructions(pubs: list[Pub]) -> Counter[int]:
    """IBM does not say whether rows of parameter values share instructions, so count each row."""
    load: Counter[int] = Counter()
    for pub in pubs:
        rows = rows_of([pub])
        for operation, qubits in operations(pub[0]):
            cost = _INSTRUCTIONS.get(operation.name) or _INSTRUCTIONS_BY_WIDTH.get(len(qubits), 5)
            if operation.name == "measure":  # once for each qubit of a circuit
                cost += _INSTRUCTIONS_TO_START
            for qubit in qubits:
                load[qubit] += rows * cost
    return load
