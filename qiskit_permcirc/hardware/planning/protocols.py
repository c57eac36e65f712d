"""The two protocols for purities: randomized measurements and Bell sampling."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import RZGate, SXGate, UnitaryGate

from ...axes import Subsystems
from ...circuits.axis_turns import AXIS_ANGLES, append_turns
from ...circuits.preparation import apply, final_amplitudes, read_preparation
from ...ensembles.drawing import draw_gates
from ...reduced import Reducer
from ...states.base import SizedState
from ...support.progress import counted
from ...support.seeds import Purpose, stream
from .. import estimators
from .design import Design, append_gates, measured

PROTOCOLS = ("randomized", "bell")

_MAX_REHEARSED_QUBITS = 14
_REHEARSED_DRAWS = 40
_MAX_REHEARSED_SHOTS = 4096  # of a row; by then the spread of settings is what counts


@dataclass(frozen=True, kw_only=True)
class PurityDesign(Design):
    """One circuit for each point."""

    state: SizedState
    subsystems: Subsystems

    quantity = "purity"

    def circuits(self, sample: int) -> Iterator[QuantumCircuit]:
        n = self.layout.num_qubits
        for state in self.state_circuits(sample):
            circuit = self.empty_circuit()
            for offset in range(0, self.width, n):
                circuit.compose(state, range(offset, offset + n), inplace=True)
            circuit.barrier()
            if self.protocol == "bell":
                for qubit in range(n):
                    circuit.cx(qubit, n + qubit)
                    circuit.h(qubit)
            else:
                append_turns(circuit)
            yield measured(circuit)

    def state_circuits(self, sample: int) -> Iterator[QuantumCircuit]:
        """Yield the circuit that makes one draw's state at each point."""
        start = self.state.draw(stream(self.seed, sample, Purpose.STATE)).circuit()
        gates = draw_gates(self.layout, self.points, self.seed, sample)
        for stop in gates.stops:
            append_gates(circuit := start.copy(), gates, range(stop))
            yield circuit

    def axes(self, sample: int) -> np.ndarray | None:
        if self.protocol == "bell":
            return None
        points, n = len(self.points.values), self.layout.num_qubits
        rng = stream(self.seed, sample, Purpose.SETTINGS)
        # Each qubit is dealt X, Y and Z equally often. Every setting is still uniformly random, so
        # nothing is biased, but the spread that an uneven deal would add is gone.
        dealt = np.argsort(rng.random((points, self.settings, n)), axis=1)
        bases = (dealt + (3 * rng.random((points, 1, n))).astype(int)) % 3
        bases = np.pad(bases, [(0, 0), (1, 0), (0, 0)])  # the Z basis comes first
        signs = rng.random((points, 1 + self.settings, 2, n)) < 0.5
        return (2 * bases[:, :, None] + signs).reshape(points, -1, n)

    def variance(self) -> tuple[np.ndarray, str]:
        if self.layout.num_qubits <= _MAX_REHEARSED_QUBITS:
            return _rehearsed_variance(self), "from a noiseless rehearsal"
        source = (
            "shot noise on a maximally mixed state; the spread of draws and settings adds to it"
        )
        return np.tile(_shot_variance(self), (len(self.points.values), 1)), source


def _shot_variance(design: PurityDesign) -> np.ndarray:
    sizes, shots = np.array(design.subsystems.sizes), design.shots_per_row
    if design.protocol == "bell":
        return (1 - 0.25**sizes) / shots
    return (2.5 ** np.minimum(sizes, 700) - 0.25**sizes) / (float(shots) ** 2 * design.settings)


def _rehearsed_variance(design: PurityDesign) -> np.ndarray:
    """Return the variance of one draw's estimate, from ideal statevectors."""
    n, subsystems = design.layout.num_qubits, design.subsystems.qubits
    shots = min(design.shots_per_row, _MAX_REHEARSED_SHOTS)
    reducer, sx = Reducer(n, subsystems), SXGate().to_matrix()
    turns = [
        UnitaryGate(sx @ RZGate(b).to_matrix() @ sx @ RZGate(a).to_matrix()) for a, b in AXIS_ANGLES
    ]

    def purities(
        vector: np.ndarray, axes: np.ndarray | None, rng: np.random.Generator
    ) -> np.ndarray:
        if axes is None:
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
        axes = design.axes(sample)
        estimates.append(
            [purities(v, None if axes is None else axes[j], rng) for j, v in enumerate(vectors)]
        )
    variance = np.var(estimates, axis=0, ddof=1)
    if design.protocol == "bell":  # each shot gives ±1
        variance += np.maximum(1 - np.mean(np.square(estimates), axis=0), 0) / design.shots_per_row
    return variance
