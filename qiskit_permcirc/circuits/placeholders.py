"""Instructions that stand for a random draw.

They subclass ``Instruction`` because opaque gates crash the transpiler. QPY keeps only a name and
parameters, so the parameters are strings that say everything: what is drawn, and a tag that is
empty unless several copies share the draw.
"""

import json

import numpy as np
from qiskit.circuit import CircuitInstruction, Instruction, Operation

from ..support import checks
from ..support.files import Record

GATE_KINDS = ("permutation", "automaton", "haar")
RANDOM_GATE, RANDOM_CIRCUIT = "random_gate", "random_circuit"
# Qiskit's drawings print every parameter, unless one of them is an array.
_UNDRAWN = np.zeros(0)


class RandomGate(Instruction):
    """A placeholder for a random gate. Each place where it is appended is an independent draw.

    Args:
        gate: ``"permutation"``, ``"automaton"`` (with random phases) or ``"haar"``.
        k: The number of qubits.

    Raises:
        ValueError: ``gate`` is unknown or ``k`` is not positive.
    """

    def __init__(self, gate: str = "permutation", k: int = 2) -> None:
        gate = checks.choice("gate", gate, GATE_KINDS)
        super().__init__(
            RANDOM_GATE, checks.integer("k", k, 1), 0, [gate, "", _UNDRAWN], label=f"random {gate}"
        )


class RandomCircuit(Instruction):
    """A placeholder for a whole circuit whose gates also have random positions."""

    def __init__(self, ensemble: Record, point: Record) -> None:
        recipe = json.dumps({"ensemble": ensemble, "point": point})
        ((axis, value),) = point.items()
        label = f"random {ensemble['gate']} circuit, {axis} {value:g}"
        super().__init__(
            RANDOM_CIRCUIT, ensemble["num_qubits"], 0, [recipe, "", _UNDRAWN], label=label
        )


def is_placeholder(operation: Operation | CircuitInstruction) -> bool:
    """Go by name, since a placeholder loaded from QPY has lost its class."""
    return operation.name in (RANDOM_GATE, RANDOM_CIRCUIT)
