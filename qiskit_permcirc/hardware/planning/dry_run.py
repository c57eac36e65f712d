"""What a run would cost, and what error bar it would buy."""

import math
from dataclasses import dataclass

import numpy as np

from ..jobs.backend_jobs import rows_of
from .design import Design
from .plan import CompiledDraw


@dataclass(frozen=True, eq=False, repr=False)
class DryRun:
    """What a call of ``measure`` would cost. Jobs that its job file shows as sent are left out.

    Attributes:
        jobs: The number of jobs, after any split for the backend's ``max_circuits``.
        circuits: The number of transpiled circuits: one per draw and point, or three for
            spreading.
        two_qubit_gates: The count in each of them, indexed ``[draw, circuit]``.
        shots: The total number of shots.
        expected_stderr: The error bar to expect on each value, ``[point, subsystem or site]``.
        expected_from: How that was estimated.
        quantity: ``"purity"``, or ``"otoc"`` for spreading.
    """

    jobs: int
    circuits: int
    two_qubit_gates: np.ndarray
    shots: int
    expected_stderr: np.ndarray
    expected_from: str
    quantity: str = "purity"

    def __repr__(self) -> str:
        gates = self.two_qubit_gates
        mean = gates.sum() / max(gates.size, 1)
        return (
            "Dry run: nothing was submitted.\n"
            f"  jobs: {self.jobs}\n"
            f"  circuits: {self.circuits}\n"
            f"  two-qubit gates per circuit: mean {mean:.1f}, most {gates.max(initial=0)}\n"
            f"  shots in all: {self.shots:,}\n"
            f"  expected error bar on the {self.quantity}: "
            f"median {np.median(self.expected_stderr):.2g}, "
            f"largest {self.expected_stderr.max():.2g} ({self.expected_from})"
        )


def dry_run_of(
    design: Design, jobs: list[list[CompiledDraw]], samples: int, max_circuits: int | None
) -> DryRun:
    """Add up the jobs that are still to be sent. The error bar is that of all the samples."""
    counts = [draw.two_qubit_gates for job in jobs for draw in job]
    gates = np.array(counts, dtype=int).reshape(-1, design.shape[0])
    variance, source = design.variance()
    shots = len(gates) * design.shots_per_draw
    rows = [rows_of([pub for draw in job for pub in draw.pubs]) for job in jobs]
    parts = sum(math.ceil(count / (max_circuits or count)) for count in rows)
    return DryRun(
        parts, gates.size, gates, shots, np.sqrt(variance / samples), source, design.quantity
    )
