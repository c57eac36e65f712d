"""``spreading.measure``: echo circuits, which need no more shots for more qubits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Never, cast

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2

from ..axes import Integers, Reals
from ..circuits.axis_turns import append_turns, preparing
from ..ensembles.drawing import draw_gates
from ..ensembles.families import Ensemble
from ..gates.pauli_maps import PAULI_GATES
from ..hardware.planning.design import Design, append_gates, measured
from ..hardware.planning.dry_run import DryRun
from ..hardware.running import run_design
from ..results.spreading.result import Spreading
from ..support import checks
from ..support.files import PathLike
from ..support.seeds import Purpose, Seed, stream
from ..support.slips import hiding_slips, refuse_slips
from .question import SpreadingQuestion


@hiding_slips
def measure(
    ensemble: Ensemble,
    perturbation: str,
    site: int,
    *,
    probe: str = "Z",
    depths: Integers = None,
    times: Reals = None,
    sites: Integers = None,
    backend: BackendV2 | None = None,
    sampler: BaseSamplerV2 | None = None,
    samples: int = 20,
    settings: int = 4,
    shots: int = 64,
    qubits: Iterable[int] | None = None,
    mitigate_readout: bool = False,
    seed: Seed = None,
    dry_run: bool = False,
    job_file: PathLike | None = None,
    wait: bool = True,
    resend: bool = False,
    draws_per_job: int | None = None,
    progress: bool | None = None,
    **misspelt: Never,
) -> Spreading | DryRun | None:
    """Draw random circuits, and measure operator spreading on a backend with echo circuits.

    For each drawn circuit U, and each depth or time, it runs three circuits:

    1. For ``otoc``, it prepares a random eigenstate of the probe on every qubit, applies U†, V and
       U, and measures the probe on every qubit.
    2. For ``echo``, it does the same without V.
    3. For ``correlator``, it prepares eigenstates of V, applies U and measures the probe.

    This function has been tested only on fake backends and a stand-in for IBM's service. The
    arguments from ``ensemble`` to ``sites`` are those of :func:`solve`. The others that are not
    listed here are those of ``pc.measure``.

    Args:
        samples: The number of circuits to draw. The error bars come from the spread between them.
        settings: The number of random eigenstates from which each circuit is started.
        shots: The shots for each of those eigenstates.

    Returns:
        A :class:`~qiskit_permcirc.Spreading`. A dry run returns the summary that it prints, and
        ``wait=False`` returns ``None``.

    Raises:
        ValueError: An argument is invalid, or the backend cannot run the circuits. In that case
            nothing has been submitted.
        RuntimeError: Every job failed. If only some failed, a warning and ``notes`` say which.

    Example:
        >>> from qiskit_aer import AerSimulator
        >>> line, aer = pc.BrickworkEnsemble(3), AerSimulator()
        >>> pc.spreading.measure(line, "X", 0, depths=0, backend=aer, samples=2).otoc
        array([[-1.,  1.,  1.]])
    """
    refuse_slips(measure, misspelt)
    call = checks.reusable(locals())
    question = SpreadingQuestion.of(call)
    design = _EchoDesign(
        layout=question.layout,
        points=question.points,
        asked=question.inputs,
        notes=(),
        protocol="echo",
        settings=checks.integer("settings", settings, 1),
        shots=checks.integer("shots", shots, 1),
        question=question,
    )
    return cast("Spreading | DryRun | None", run_design(design, call))


@dataclass(frozen=True, kw_only=True)
class _EchoDesign(Design):
    question: SpreadingQuestion

    quantity = "otoc"

    def circuits(self, sample: int) -> Iterator[QuantumCircuit]:
        gates = draw_gates(self.layout, self.points, self.seed, sample)
        undone = gates.inverse()
        for done, stop in zip(undone.stops, gates.stops, strict=True):
            for pauli, first in ((self.question.perturbation, done), (0, done), (0, len(undone))):
                circuit = self.empty_circuit()
                append_turns(circuit, is_reversed=True)
                circuit.barrier()
                append_gates(circuit, undone, range(first, len(undone)))
                circuit.barrier()  # so that no transpiler cancels U† against U
                if pauli:
                    circuit.append(PAULI_GATES[pauli], [self.question.site])
                append_gates(circuit, gates, range(stop))
                circuit.barrier()
                append_turns(circuit)
                yield measured(circuit)

    def axes(self, sample: int) -> np.ndarray:
        """A row has each qubit's measured axis and then its prepared one, with random signs."""
        (circuits, rows, n), question = self.shape, self.question
        rng = stream(self.seed, sample, Purpose.SETTINGS)
        prepared_signs, turned = rng.integers(2, size=(2, circuits, rows, n))
        turned[:, 1::2] = 1 - turned[:, :-1:2]  # so that lopsided readout cancels in each pair
        measured_signs = prepared_signs ^ turned
        starts = np.resize([question.probe, question.probe, question.perturbation], circuits)
        prepared = preparing(2 * (starts[:, None, None] - 1) + prepared_signs)
        return np.concatenate([2 * (question.probe - 1) + measured_signs, prepared], axis=2)

    def variance(self) -> tuple[np.ndarray, str]:
        return np.ones(self.question.shape), "a bound, since each draw's value lies from −1 to 1"
