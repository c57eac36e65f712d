"""What a protocol tells the code that compiles, sends and logs its circuits."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from ...axes import Points
from ...ensembles.drawn import DrawnGates
from ...ensembles.layouts import Layout
from ...results.data import count_of_points
from ...support.files import Record
from ...support.numerics import qubits_per_site

REGISTER = "bits"


@dataclass(frozen=True, kw_only=True)
class Design(ABC):
    """Each draw has the same number of circuits, and each circuit runs for some *rows* of axes.

    Attributes:
        asked: The question, as JSON fields.
        notes: What a reader of the result must know of the question.
        rounded: Turns the shots that a sampler is asked for into those that it takes.
        quantity: What a dry run gives the error bar of.
    """

    layout: Layout
    points: Points
    asked: Record
    notes: tuple[str, ...]
    protocol: str
    settings: int
    shots: int
    seed: int = 0
    rounded: Callable[[int], int] = int

    quantity: ClassVar[str]

    @property
    def shape(self) -> tuple[int, int, int]:
        """A draw's circuits, the rows of each, and the qubits measured."""
        return shape_of_draw(self.describe())

    @property
    def width(self) -> int:
        """The number of qubits measured."""
        return self.shape[2]

    @property
    def shots_asked(self) -> int:
        """The shots of a row that the sampler is asked for."""
        return self.shots // 2 if self.protocol == "randomized" else self.shots

    @property
    def shots_per_row(self) -> int:
        """The shots that it takes."""
        return self.rounded(self.shots_asked)

    @property
    def shots_per_draw(self) -> int:
        """The shots of all of a draw's circuits and rows."""
        return self.shape[0] * self.shape[1] * self.shots_per_row

    def describe(self) -> Record:
        """Return the question and the protocol, as JSON fields."""
        settings = {} if self.protocol == "bell" else {"settings": self.settings}
        return (
            self.asked
            | {"protocol": self.protocol, "shots": self.shots, "seed": self.seed}
            | settings
        )

    @abstractmethod
    def circuits(self, sample: int) -> Iterator[QuantumCircuit]:
        """Yield one draw's circuits, with the gates that ``simulate`` draws."""

    @abstractmethod
    def axes(self, sample: int) -> np.ndarray | None:
        """Return indices into ``AXIS_ANGLES``, as ``[circuit, row, turn]``, if there are turns."""

    @abstractmethod
    def variance(self) -> tuple[np.ndarray, str]:
        """Return the variance to expect of one draw's estimates, and how it was found."""

    def empty_circuit(self) -> QuantumCircuit:
        """Return the registers. Bit j is always the ensemble's qubit j."""
        return QuantumCircuit(
            QuantumRegister(self.width, "q"), ClassicalRegister(self.width, REGISTER)
        )


def shape_of_draw(inputs: Record) -> tuple[int, int, int]:
    """Return :attr:`Design.shape`, from a run's inputs.

    Randomized measurements run the Z basis and each setting twice, with independent random signs,
    and each pair of shots takes one from each. Lopsided readout then acts as symmetric flips; with
    one sign, its bias would survive squared.
    """
    points, n = count_of_points(inputs), inputs["ensemble"]["num_qubits"]
    n *= qubits_per_site(inputs.get("local_dim", 2))
    if inputs["protocol"] == "bell":
        return points, 1, 2 * n
    if inputs["protocol"] == "echo":  # with the perturbation, without it, and forwards only
        return 3 * points, inputs["settings"], n
    return points, 2 * (1 + inputs["settings"]), n


def append_gates(circuit: QuantumCircuit, gates: DrawnGates, numbers: range) -> None:
    """Add some gates, each behind a barrier: it is then paid for in full, as predictions assume."""
    for index in numbers:
        circuit.barrier(gates.sites(index))
        circuit.append(gates.operations[index], gates.sites(index))


def measured(circuit: QuantumCircuit) -> QuantumCircuit:
    """Measure every qubit, and return the circuit."""
    circuit.barrier()  # so that routing cannot put a swap after a measurement
    circuit.measure(circuit.qubits, circuit.clbits)
    return circuit
