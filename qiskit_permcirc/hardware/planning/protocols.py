"""The circuits of the two protocols."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from ...circuits.axis_turns import append_turns
from ...ensembles.drawing import draw_gates
from ...question import Question
from ...support.seeds import Purpose, stream

PROTOCOLS = ("randomized", "bell")
REGISTER = "bits"


@dataclass(frozen=True)
class Design:
    """What is measured for each draw and point.

    Attributes:
        rounded: Turns the shots that a sampler is asked for into those that it takes.
    """

    question: Question
    protocol: str
    settings: int
    shots: int
    seed: int
    rounded: Callable[[int], int] = int

    @property
    def width(self) -> int:
        """The number of qubits measured."""
        return self.question.num_qubits * (2 if self.protocol == "bell" else 1)

    @property
    def rows(self) -> int:
        """The executions of each circuit: two for the Z basis and for each setting, or Bell's one.

        The two have independent random signs, and each pair of shots takes one from each. Lopsided
        readout then acts as symmetric flips; with one sign, its bias would survive squared.
        """
        return 1 if self.protocol == "bell" else 2 * (1 + self.settings)

    @property
    def shots_asked(self) -> int:
        """The shots of a row that the sampler is asked for."""
        return self.shots if self.protocol == "bell" else self.shots // 2

    @property
    def shots_per_row(self) -> int:
        """The shots that it takes."""
        return self.rounded(self.shots_asked)

    @property
    def shots_per_draw(self) -> int:
        """The shots of all of a draw's points and rows."""
        return len(self.question.points.values) * self.rows * self.shots_per_row

    def state_circuits(self, sample: int) -> Iterator[QuantumCircuit]:
        """Yield the circuit that makes one draw's state at each point, as ``simulate`` draws it."""
        question = self.question
        start = question.state.draw(stream(self.seed, sample, Purpose.STATE)).circuit()
        gates = draw_gates(question.layout, question.points, self.seed, sample)
        for stop in gates.stops:
            circuit = start.copy()
            for index in range(stop):
                sites = gates.sites(index)
                # Each gate is paid for in full, as the noise prediction assumes.
                circuit.barrier(sites)
                circuit.append(gates.operations[index], sites)
            yield circuit

    def axes(self, sample: int) -> np.ndarray:
        """Return indices into ``AXIS_ANGLES``, as ``[point, row, qubit]``."""
        points, n = len(self.question.points.values), self.question.num_qubits
        rng = stream(self.seed, sample, Purpose.SETTINGS)
        # Each qubit is dealt X, Y and Z equally often. Every setting is still uniformly random, so
        # nothing is biased, but the spread that an uneven deal would add is gone.
        dealt = np.argsort(rng.random((points, self.settings, n)), axis=1)
        bases = (dealt + (3 * rng.random((points, 1, n))).astype(int)) % 3
        bases = np.pad(bases, [(0, 0), (1, 0), (0, 0)])  # the Z basis comes first
        signs = rng.random((points, 1 + self.settings, 2, n)) < 0.5
        return (2 * bases[:, :, None] + signs).reshape(points, -1, n)

    def measuring(self, state: QuantumCircuit) -> QuantumCircuit:
        """Return the protocol's circuit around a state. Bit j is always the ensemble's qubit j."""
        n = state.num_qubits
        circuit = QuantumCircuit(
            QuantumRegister(self.width, "q"), ClassicalRegister(self.width, REGISTER)
        )
        for offset in range(0, self.width, n):
            circuit.compose(state, range(offset, offset + n), inplace=True)
        circuit.barrier()
        if self.protocol == "bell":
            for qubit in range(n):
                circuit.cx(qubit, n + qubit)
                circuit.h(qubit)
        else:
            append_turns(circuit)
        circuit.barrier()  # so that routing cannot put a swap after a measurement
        circuit.measure(circuit.qubits, circuit.clbits)
        return circuit
