"""Turning a circuit into a device's own gates."""

from collections.abc import Sequence

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager, Target, TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import WrapAngles

from ..circuits.preparation import operations
from .targets import DEAD_EDGE_ERROR, Qubits, dead_qubits, reported, with_only


class Compiler:
    """Compiles for a whole target, but keeps off what is dead.

    Attributes:
        working: The target without its dead edges.
    """

    def __init__(self, target: Target, name: str) -> None:
        self._target, self._name, self._dead = target, name, dead_qubits(target)
        places = [(gate, qubits) for gate in target for qubits in target[gate] if qubits]
        has_dead_edges = not all(self._works(*place) for place in places)
        self.working = with_only(target, self._works) if has_dead_edges else target
        if has_dead_edges and not any(len(qubits or ()) == 2 for qubits in self.working.qargs):
            raise ValueError("the backend reports every edge as dead; choose another backend")

    def compile(
        self, circuit: QuantumCircuit, layout: Sequence[int] | None, seed: int
    ) -> QuantumCircuit:
        """Return an ISA circuit. It is checked here because not every sampler checks."""
        self._require_alive(layout or ())
        # Higher levels would merge and elide gates, and the depth would not be the one asked.
        manager = generate_preset_pass_manager(
            1, target=self.working, initial_layout=layout and list(layout), seed_transpiler=seed
        )
        if self._target.has_angle_bounds() and self.working is not self._target:
            manager.post_optimization = PassManager(WrapAngles(self._target)) + manager.translation
        try:
            compiled = manager.run(circuit)
        except TranspilerError as error:
            raise ValueError(
                f"the circuit does not fit the working edges of {self._name}; choose other qubits= "
                f"or another backend ({error.message})"
            ) from error
        for operation, qubits in operations(compiled):
            self._require_alive(qubits)
            name, angles = operation.name, operation.params
            if not self.working.instruction_supported(name, tuple(qubits)):
                raise ValueError(f"{self._name} has no '{name}' on {qubits}; choose other qubits=")
            is_bounded = (
                self._target.gate_has_angle_bounds(name) and not operation.is_parameterized()
            )
            if is_bounded and not self._target.supported_angle_bound(name, angles):
                raise ValueError(
                    f"{self._name} does not take the angles {angles} of '{name}'; get the backend "
                    "without fractional gates"
                )
        return compiled

    def _works(self, gate: str, qubits: Qubits) -> bool:
        if len(qubits) < 2:
            return True
        error = reported(self._target, gate, qubits) or 0
        return error < DEAD_EDGE_ERROR and self._dead.isdisjoint(qubits)

    def _require_alive(self, qubits: Sequence[int]) -> None:
        if dead := self._dead.intersection(qubits):
            raise ValueError(
                f"qubit {min(dead)} of {self._name} is dead: its one-qubit gates do not work; "
                "choose other qubits=, such as those of best_line"
            )
