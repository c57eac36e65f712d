"""From the shots in a job log to a result."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..circuits.axis_turns import preparing
from ..results.curves import PageCurves, sampled_curves
from ..results.data import subsystems_in
from ..results.draws import Draws
from ..results.spreading.data import SpreadingDraws
from ..results.spreading.result import Spreading, sampled_spreading
from ..support.files import Record
from ..support.numerics import qubits_per_site
from . import estimators
from .jobs.fixed_seeds import SHARED_NUMBERS, shares_random_numbers
from .jobs.job_log import JobLog, bits_of

_METHODS = {
    "bell": "Bell sampling",
    "randomized": "randomized measurements",
    "echo": "echo circuits",
}


def result_of(log: JobLog) -> PageCurves | Spreading:
    """Return the estimates from every finished job, and warn of the others."""
    inputs, notes = log.header["inputs"], log.losses()
    done = [job for job in log.jobs() if job["state"] == "done"]
    if not done:
        raise RuntimeError(f"no job has given any shots: {'; '.join(notes)}")
    protocol, numbers = inputs["protocol"], np.concatenate([job["samples"] for job in done])
    if protocol != "bell" and shares_random_numbers(
        (bits, _kinds_of_row(axes, bits.shape[-1])) for bits, axes, _ in _circuits(done)
    ):
        notes.append(SHARED_NUMBERS)
    method, per_row = (
        f"{_METHODS[protocol]} on {inputs['backend']}",
        min(job["shape"][3] for job in done),
    )
    result: PageCurves | Spreading
    if protocol == "echo":
        values = np.array(list(_signals(done, inputs))).reshape(
            len(numbers), -1, 3, len(inputs["sites"])
        )
        draws = SpreadingDraws(numbers, *np.moveaxis(values, 2, 0))
        result = sampled_spreading(method, inputs, draws, notes, per_row * inputs["settings"])
    else:
        subsystems = subsystems_in(inputs).in_blocks(qubits_per_site(inputs["local_dim"])).qubits
        values = np.array(
            [
                estimators.bell(bits, subsystems)
                if protocol == "bell"
                else estimators.randomized(bits, axes, subsystems, readout)
                for bits, axes, readout in _circuits(done)
            ]
        ).reshape(len(numbers), -1, 2, len(subsystems))
        shots = per_row if protocol == "bell" else 2 * per_row * inputs["settings"]
        result = sampled_curves(
            method, inputs, Draws(numbers, *np.moveaxis(values, 2, 0)), notes, shots
        )
    for note in result.notes:
        warnings.warn(note, RuntimeWarning, stacklevel=3)
    of_the_run = [record["note"] for record in log.records if "note" in record]
    return replace(result, notes=(*log.header.get("notes", ()), *of_the_run, *result.notes))


def _circuits(jobs: list[Record]) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each circuit's ``bits[row, shot, qubit]``, its axes and the readout errors to undo."""
    for job in jobs:
        for draw, facts in zip(bits_of(job), job["draws"], strict=True):
            for number, bits in enumerate(draw):
                rows = facts["axes"][number] if "axes" in facts else []
                errors = facts["readout"][number] if "readout" in facts else [0] * bits.shape[-1]
                yield bits, np.array([list(map(int, row)) for row in rows]), np.array(errors)


def _kinds_of_row(axes: np.ndarray, width: int) -> np.ndarray:
    """Tell a qubit's rows apart by its measured axis, and by any prepared one."""
    return axes[:, :width] + 6 * axes[:, -width:]


def _signals(jobs: list[Record], inputs: Record) -> Iterator[np.ndarray]:
    """Of each three circuits, the last is read against the start of the perturbed site."""
    for number, (bits, axes, readout) in enumerate(_circuits(jobs)):
        measured, turns = np.hsplit(axes, 2)
        prepared = preparing(turns)
        starts = prepared[:, [inputs["site"]]] if number % 3 == 2 else prepared
        yield estimators.agreement(bits, measured, starts, readout)[inputs["sites"]]
