"""What a run would cost, and what error bar it would buy."""

import math
from dataclasses import dataclass

import numpy as np
from qiskit.circuit.library import RZGate, SXGate, UnitaryGate

from ...circuits.axis_turns import AXIS_ANGLES
from ...circuits.preparation import apply, final_amplitudes, read_preparation
from ...reduced import Reducer
from ...support.progress import counted
from ...support.seeds import Purpose, stream
from .. import estimators
from ..jobs.backend_jobs import rows_of
from .plan import CompiledDraw
from .protocols import Design

_MAX_REHEARSED_QUBITS = 14
_REHEARSED_DRAWS = 40
_MAX_REHEARSED_SHOTS = 4096  # of a row; by then the spread of settings is what counts


@dataclass(frozen=True, eq=False, repr=False)
class DryRun:
    """The cost of a ``measure`` call, without any jobs that its job file shows as sent.

    Attributes:
        jobs: The number of jobs, after any split for the backend's ``max_circuits``.
        circuits: The number of transpiled circuits: one per draw and point.
        two_qubit_gates: The count in each of them, indexed ``[draw, point]``.
        shots: The total number of shots.
        expected_stderr: The error bar to expect on each purity, ``[point, subsystem]``.
        expected_from: How that was estimated.
    """

    jobs: int
    circuits: int
    two_qubit_gates: np.ndarray
    shots: int
    expected_stderr: np.ndarray
    expected_from: str

    def __repr__(self) -> str:
        gates = self.two_qubit_gates
        mean = gates.sum() / max(gates.size, 1)
        return (
            "Dry run: nothing was submitted.\n"
            f"  jobs: {self.jobs}\n"
            f"  circuits: {self.circuits}\n"
            f"  two-qubit gates per circuit: mean {mean:.1f}, most {gates.max(initial=0)}\n"
            f"  shots in all: {self.shots:,}\n"
            f"  expected error bar on the purity: median {np.median(self.expected_stderr):.2g}, "
            f"largest {self.expected_stderr.max():.2g} ({self.expected_from})"
        )


def dry_run_of(
    design: Design, jobs: list[list[CompiledDraw]], samples: int, max_circuits: int | None
) -> DryRun:
    """Add up the jobs that are still to be sent. The error bar is that of all the samples."""
    counts = [draw.two_qubit_gates for job in jobs for draw in job]
    gates = np.array(counts, dtype=int).reshape(-1, len(design.question.points.values))
    if design.question.num_qubits <= _MAX_REHEARSED_QUBITS:
        variance, source = _rehearsed_variance(design), "from a noiseless rehearsal"
    else:
        variance = np.tile(_shot_variance(design), (gates.shape[1], 1))
        source = (
            "shot noise on a maximally mixed state; the spread of draws and settings adds to it"
        )
    shots = len(gates) * design.shots_per_draw
    rows = [rows_of([pub for draw in job for pub in draw.pubs]) for job in jobs]
    parts = sum(math.ceil(count / (max_circuits or count)) for count in rows)
    return DryRun(parts, gates.size, gates, shots, np.sqrt(variance / samples), source)


def _shot_variance(design: Design) -> np.ndarray:
    sizes, shots = np.array(design.question.subsystems.sizes), design.shots_per_row
    if design.protocol == "bell":
        return (1 - 0.25**sizes) / shots
    return (2.5 ** np.minimum(sizes, 700) - 0.25**sizes) / (float(shots) ** 2 * design.settings)


def _rehearsed_variance(design: Design) -> np.ndarray:
    """Return the variance of one draw's estimate, from ideal statevectors."""
    n, subsystems = design.question.num_qubits, design.question.subsystems.qubits
    shots = min(design.shots_per_row, _MAX_REHEARSED_SHOTS)
    reducer, sx = Reducer(n, subsystems), SXGate().to_matrix()
    turns = [
        UnitaryGate(sx @ RZGate(b).to_matrix() @ sx @ RZGate(a).to_matrix()) for a, b in AXIS_ANGLES
    ]

    def purities(vector: np.ndarray, axes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if design.protocol == "bell":
            return reducer.entanglement(vector)[0]
        outcomes = []
        for row in axes:
            turned = vector
            for qubit, axis in enumerate(row):
                turned = apply(turns[axis], [qubit], turned)
            outcomes.append(rng.choice(len(turned), shots, p=np.abs(turned) ** 2))
        bits = np.array(outcomes)[..., None] >> np.arange(n) & 1
        return estimators.randomized(bits, axes, subsystems, np.zeros(n))[0]

    estimates = []
    for sample in counted(range(_REHEARSED_DRAWS), "rehearsing draw", _REHEARSED_DRAWS):
        rng = stream(design.seed, sample, Purpose.SHOTS)
        vectors = (final_amplitudes(read_preparation(c)[0]) for c in design.state_circuits(sample))
        estimates.append(
            [purities(v, axes, rng) for v, axes in zip(vectors, design.axes(sample), strict=True)]
        )
    variance = np.var(estimates, axis=0, ddof=1)
    if design.protocol == "bell":  # each shot gives ±1
        variance += np.maximum(1 - np.mean(np.square(estimates), axis=0), 0) / design.shots_per_row
    return variance
