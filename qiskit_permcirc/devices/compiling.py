"""Turning a circuit into a device's own gates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import (
    PassManager,
    StagedPassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import GateDirection, WrapAngles
from qiskit.transpiler.preset_passmanagers import generate_translation_passmanager

from ..circuits.preparation import operations
from ..support.forks import avoid_inherited_threads
from .targets import (
    DEAD_EDGE_ERROR,
    Qubits,
    dead_qubits,
    gate_names,
    is_uniform,
    reported,
    with_only,
)

_PLACING = ("init", "layout", "routing")
_TRANSLATING = ("translation", "optimization", "scheduling")
_WIDEST_TO_KEEP = 200  # qubits; Aer's stabilizer method reports 10,000, and each one slows Qiskit
_IBM_PLUGINS = ("ibm_backend", "ibm_dynamic_circuits", "ibm_dynamic_and_fractional")


@dataclass(frozen=True)
class Stages:
    """The transpiler plugins that a backend names. ``None`` is Qiskit's own stage."""

    translation: str | None = None
    scheduling: str | None = None

    @classmethod
    def of(cls, backend: BackendV2 | Target) -> "Stages":
        """Ask a backend, as ``transpile`` does."""
        hooks = (
            getattr(backend, f"get_{stage}_stage_plugin", None)
            for stage in ("translation", "scheduling")
        )
        return cls(*(hook() if hook else None for hook in hooks))

    @property
    def need_angles(self) -> bool:
        """Whether they must see bound angles. A plugin may skip a parameter in silence."""
        return self.scheduling is not None or self.translation not in (None, *_IBM_PLUGINS)


class Compiler:
    """Compiles for a whole target, but keeps off what is dead.

    Attributes:
        working: The target without its dead edges.
    """

    def __init__(self, target: Target, name: str, stages: Stages) -> None:
        avoid_inherited_threads()
        self._target, self._name, self._stages = target, name, stages
        self._dead = dead_qubits(target)
        places = [(gate, qubits) for gate in target for qubits in target[gate] if qubits]
        has_dead_edges = not all(self._works(*place) for place in places)
        self.working = with_only(target, self._works) if has_dead_edges else target
        if has_dead_edges and not any(len(qubits or ()) == 2 for qubits in self.working.qargs):
            raise ValueError("the backend reports every edge as dead; choose another backend")

    def compile(
        self, circuit: QuantumCircuit, layout: Sequence[int] | None, seed: int
    ) -> QuantumCircuit:
        """Return an ISA circuit. It is checked here because not every sampler checks."""
        return self._checked(self._placed(circuit, layout, seed, _PLACING + _TRANSLATING))

    def compile_rows(
        self, circuit: QuantumCircuit, rows: np.ndarray, layout: Sequence[int] | None, seed: int
    ) -> list[QuantumCircuit]:
        """Return an ISA circuit for each row of parameter values, all on the same qubits."""
        placed = self._placed(circuit, layout, seed, _PLACING)
        manager = self._manager(None, seed, _TRANSLATING, placed.num_qubits)
        return [self._checked(self._run(manager, placed.assign_parameters(row))) for row in rows]

    def _placed(
        self,
        circuit: QuantumCircuit,
        layout: Sequence[int] | None,
        seed: int,
        stages: Sequence[str],
    ) -> QuantumCircuit:
        """Run the stages. If the transpiler chooses dead qubits, choose working ones for it."""
        self._require_alive(layout or ())
        width = max(layout) + 1 if layout else circuit.num_qubits
        try:
            placed = self._run(self._manager(layout, seed, stages, width), circuit)
            self._require_alive([qubit for _, qubits in operations(placed) for qubit in qubits])
        except ValueError:
            joined = self._joined_qubits() if self._dead and layout is None else []
            if len(joined) < circuit.num_qubits:
                raise
            return self._placed(circuit, joined[: circuit.num_qubits], seed, stages)
        return placed

    def _joined_qubits(self) -> list[int]:
        """Return the largest connected set of working qubits, each after a neighbour."""
        alive = [qubit for qubit in range(self._target.num_qubits) if qubit not in self._dead]
        if (coupling := self.working.build_coupling_map()) is None:
            return alive
        groups = [[qubit] for qubit in alive if qubit < coupling.size()]
        for group in groups:
            for qubit in group:
                group += sorted(set(coupling.graph.neighbors_undirected(qubit)).difference(group))
        return max(groups, key=len, default=[])

    def _manager(
        self, layout: Sequence[int] | None, seed: int, stages: Sequence[str], width: int
    ) -> StagedPassManager:
        target = self.working
        if (target.num_qubits or 0) > max(width, _WIDEST_TO_KEEP) and is_uniform(target):
            target = with_only(target, lambda _, qubits: max(qubits) < width, width)
        # Higher levels would merge and elide gates, and the depth would not be the one asked.
        manager = generate_preset_pass_manager(
            1,
            target=target,
            initial_layout=layout and list(layout),
            seed_transpiler=seed,
            translation_method=self._stages.translation,
            scheduling_method=self._stages.scheduling,
        )
        if self._target.has_angle_bounds() and self.working is not self._target:
            manager.post_optimization = PassManager(WrapAngles(self._target)) + manager.translation
        if _mixes_directed_gates(self.working):
            manager.translation = _turning(self.working) + manager.translation
        for stage in manager.expanded_stages:
            if stage.rpartition("_")[2] not in stages:
                setattr(manager, stage, None)
        return manager

    def _run(self, manager: StagedPassManager, circuit: QuantumCircuit) -> QuantumCircuit:
        try:
            return manager.run(circuit)
        except TranspilerError as error:
            raise ValueError(
                f"the circuit does not fit the working edges of {self._name}; choose other qubits= "
                f"or another backend ({error.message})"
            ) from error

    def _checked(self, compiled: QuantumCircuit) -> QuantumCircuit:
        if self._stages.scheduling is not None:
            return compiled  # a vendor's last stage may use gates that its target does not list
        for operation, qubits in operations(compiled):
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
                f"qubit {min(dead)} of {self._name} is dead: its gates or its readout do not work; "
                "choose other qubits=, such as those of best_line"
            )


def _mixes_directed_gates(target: Target) -> bool:
    """Whether some edges run one way only, and no one gate serves every edge."""
    places = [set(target[name]) for name in gate_names(target, 2)]
    edges = set().union(*places)
    if None in edges or edges in places:
        return False
    return any(edge[::-1] not in edges for edge in edges)


def _turning(target: Target) -> PassManager:
    """Point each gate along its edge. Qiskit's translation fails to where edges differ in gate."""
    names = [*gate_names(target, 1), *gate_names(target, 2), "measure"]
    to_any_native = generate_translation_passmanager(None, basis_gates=names)
    return to_any_native + PassManager(GateDirection(target.build_coupling_map()))
