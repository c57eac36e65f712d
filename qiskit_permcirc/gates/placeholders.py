"""Instructions that stand for a random draw.

They subclass ``Instruction`` because opaque gates crash the transpiler. QPY keeps only a name and
parameters, so the parameters are strings that say everything: what is drawn, and a tag that is
empty unless several copies share the draw.
"""

import json

import numpy as np
from qiskit.circuit import CircuitInstruction, Instruction, Operation

from ..support import files
from ..support.files import Record
from . import named
from .measurements import Monitor
from .named import DEFAULT_K, GateLike

RANDOM_GATE, RANDOM_CIRCUIT = "random_gate", "random_circuit"
RANDOM_MEASUREMENT = "random_measurement"
_MEASUREMENT_FORMAT = "random-measurement", 1
# Qiskit's drawings print every parameter, unless one of them is an array.
_UNDRAWN = np.zeros(0)


class RandomGate(Instruction):
    """A placeholder for a random gate, for use in a circuit of your own.

    Each place where you append it gets an independent draw. Pass the circuit to :func:`draw` to
    fill in the gates, or to :class:`TemplateEnsemble` to average over them.

    Args:
        gate: The kind of gate: ``"permutation"`` (of the basis states), ``"automaton"`` (a
            permutation with random phases), ``"haar"``, ``"clifford"``, or a set from ``pc.gates``.
        k: The number of qubits. Leave it out if the gate set fixes that number.

    Raises:
        ValueError: ``gate`` is unknown, or ``k`` is not positive or is not the set's width.
    """

    def __init__(self, gate: GateLike = "permutation", k: int = DEFAULT_K) -> None:
        gate, k = named.checked(gate, k)
        label = f"random {named.sized(gate, k).label}"
        super().__init__(RANDOM_GATE, k, 0, [named.as_text(gate), "", _UNDRAWN], label=label)


class RandomMeasurement(Instruction):
    """A placeholder that measures its qubit in Z in some draws, and does nothing in the others.

    It needs no classical bit: :func:`draw` adds one for each measurement that takes place.

    Args:
        rate: The probability of a measurement, from 0 to 1.
        then: What follows a measurement: ``None``, ``"h"`` for a Hadamard gate, or ``"reset"``.

    Raises:
        ValueError: ``rate`` is not from 0 to 1, or ``then`` is unknown.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> step = QuantumCircuit(1)
        >>> _ = step.append(pc.RandomMeasurement(1, then="h"), [0])
        >>> [instruction.name for instruction in pc.draw(step)]
        ['measure', 'h']
    """

    def __init__(self, rate: float, then: str | None = None) -> None:
        monitor = Monitor.checked(rate, then)
        text = json.dumps(files.format_header(*_MEASUREMENT_FORMAT) | monitor.describe())
        label = f"measure {monitor.rate:g}" + f", {monitor.then}" * bool(monitor.then)
        super().__init__(RANDOM_MEASUREMENT, 1, 0, [text, "", _UNDRAWN], label=label)


def monitor_of(placeholder: Instruction) -> Monitor:
    """Return what a :class:`RandomMeasurement` stands for."""
    record = json.loads(placeholder.params[0])
    files.check_format(record, *_MEASUREMENT_FORMAT, "a stored RandomMeasurement")
    return Monitor(record["rate"], record["then"])


class RandomCircuit(Instruction):
    """A placeholder for a whole circuit whose gates also have random positions."""

    def __init__(self, ensemble: Record, point: Record) -> None:
        recipe = json.dumps({"ensemble": ensemble, "point": point})
        ((axis, value),) = point.items()
        label = f"random {ensemble['gate']} circuit, {axis} {value:g}"
        label += ", monitored" * ("monitor" in ensemble)
        super().__init__(
            RANDOM_CIRCUIT, ensemble["num_qubits"], 0, [recipe, "", _UNDRAWN], label=label
        )


def is_placeholder(operation: Operation | CircuitInstruction) -> bool:
    """Go by name, since a placeholder loaded from QPY has lost its class."""
    return operation.name in (RANDOM_GATE, RANDOM_CIRCUIT, RANDOM_MEASUREMENT)
