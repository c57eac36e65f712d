"""Instructions that stand for a random draw.

They subclass ``Instruction`` because opaque gates crash the transpiler. QPY keeps only a name and
parameters, so the parameters are strings that say everything: what is drawn, and a tag that is
empty unless several copies share the draw.
"""

import json

import numpy as np
from qiskit.circuit import CircuitInstruction, Instruction, Operation

from ..support.files import Record
from . import named
from .named import DEFAULT_K, GateLike

RANDOM_GATE, RANDOM_CIRCUIT = "random_gate", "random_circuit"
# Qiskit's drawings print every parameter, unless one of them is an array.
_UNDRAWN = np.zeros(0)


class RandomGate(Instruction):
    """A placeholder for a random gate. Each place where it is appended is an independent draw.

    Args:
        gate: ``"permutation"``, ``"automaton"`` (with random phases), ``"haar"``, ``"clifford"``,
            or a set from ``pc.gates``.
        k: The number of qubits. A set with a width of its own needs none.

    Raises:
        ValueError: ``gate`` is unknown, or ``k`` is not positive or is not the set's width.
    """

    def __init__(self, gate: GateLike = "permutation", k: int = DEFAULT_K) -> None:
        gate, k = named.checked(gate, k)
        label = f"random {named.sized(gate, k).label}"
        super().__init__(RANDOM_GATE, k, 0, [named.as_text(gate), "", _UNDRAWN], label=label)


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
