"""Compiled draws, and their grouping into jobs."""

from dataclasses import dataclass

import numpy as np

from ..circuits.axis_turns import parameter_rows
from ..circuits.preparation import operations
from ..support.files import Record
from ..support.progress import counted
from ..support.seeds import Purpose, stream
from .backend_jobs import Pub
from .device import Device, measured_qubits
from .protocols import Design

# From "Job limits" in the IBM Quantum documentation.
MAX_EXECUTIONS_PER_JOB = 10_000_000
_MAX_TWO_QUBIT_GATES_PER_CIRCUIT = 5_000_000


@dataclass(frozen=True)
class CompiledDraw:
    """One PUB per point, and what a later reader of its shots must know."""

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
    circuits = [
        device.compile(design.measuring(state), seed) for state in design.state_circuits(sample)
    ]
    counts = [sum(len(qubits) == 2 for _, qubits in operations(circuit)) for circuit in circuits]
    if max(counts) > _MAX_TWO_QUBIT_GATES_PER_CIRCUIT:
        raise ValueError(
            f"a circuit has {max(counts):,} two-qubit gates, over IBM's limit; lower the depth"
        )
    measured = [measured_qubits(circuit) for circuit in circuits]
    record: Record = {"sample": sample, "qubits": measured}
    if design.protocol == "bell":
        return CompiledDraw([(circuit,) for circuit in circuits], counts, record)
    axes = design.axes(sample)
    record["axes"] = [["".join(map(str, row)) for row in point] for point in axes.tolist()]
    if mitigate:
        record["readout"] = np.array([device.readout_of(qubits) for qubits in measured]).tolist()
    pubs: list[Pub] = [
        (circuit, parameter_rows(circuit, rows))
        for circuit, rows in zip(circuits, axes, strict=True)
    ]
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
