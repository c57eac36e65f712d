"""A device's noise in an ensemble's numbering: its preparation, its gates and its readout."""

import hashlib
import itertools
from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from ..circuits.axis_turns import append_turns, parameter_rows, preparing
from ..devices.compiling import Compiler, Stages
from ..devices.simulated_noise import SimulatedNoise
from ..devices.targets import Qubits, gate_names, is_uniform, reported
from ..ensembles.layouts import Sites
from ..gates.base import GateSet
from ..gates.pauli_maps import PAULI_GATES
from ..gates.table import BasisPermutationGate
from ..states.base import SizedState
from ..states.kinds import HaarProduct, Product
from ..support.files import Record
from .base import Noise
from .channels import Channels, Native, is_incoherent, transfer_of

_TABLES = list(itertools.permutations(range(4)))
_PHASE_DRAWS = 3  # of each table; the error of a gate hardly depends on its phases
_NEGLIGIBLE = 1e-24  # the square of rounding, with room to spare
_X_PARTS = np.arange(16) & 0b1010  # of the Paulis on two qubits
_ZERO = np.array([1, 1, 0, 0])  # ⟨I⟩, ⟨Z⟩, ⟨X⟩ and ⟨Y⟩ in |0⟩


class Calibration(Noise):
    """Past the first gates, terms that pair different Paulis are left out. Flips cancel most.

    Args:
        edges: The error of each physical edge in use.
        readout: The readout error of each site's physical qubit, in the order of the sites.
        unreported: The error of a two-qubit gate for which the device reports none.
        simulated: A simulator's own noise, which replaces all that the target reports.
    """

    depolarizing = None

    def __init__(
        self,
        target: Target,
        state: SizedState,
        edges: dict[Qubits, float],
        readout: dict[int, float],
        unreported: float,
        stages: Stages,
        simulated: SimulatedNoise | None,
    ) -> None:
        self._target, self._state, self._edges, self._readout = target, state, edges, readout
        self._qubits, self._channels = list(readout), Channels(target, unreported, simulated)
        self._compiler, self._stages = Compiler(target, "the device", stages), stages
        self._simulated = [simulated.after(*gate) for gate in self._natives()] if simulated else []
        if not all(map(is_incoherent, self._simulated)):
            raise ValueError(
                "the backend's noise_model has coherent errors, and DeviceNoise covers only Pauli "
                "errors and relaxation; use measure() on that backend"
            )
        self._noisy: dict[tuple[GateSet, Sites, bool], np.ndarray] = {}
        self._anywhere: dict[tuple[bool, bool], list[list[Native]]] = {}
        self.weakest = min((error for error in edges.values() if error), default=1.0)
        if not isinstance(state, Product | HaarProduct):
            self.notes = (
                "DeviceNoise leaves out the errors of preparing this state, as it has them only "
                "for a product state given as such; a device will give lower purities",
            )

    def describe(self) -> Record:
        facts: list[float | None] = [t for q in self._qubits for t in self._channels.coherence(q)]
        names = {width: sorted(gate_names(self._target, width)) for width in (1, 2)}
        for place, field in itertools.product(self._places(), ("error", "duration")):
            facts += [reported(self._target, name, place, field) for name in names[len(place)]]
        facts += [entry for error in self._simulated for entry in error.round(12).ravel() + 0.0]
        noise = {
            "kind": "device",
            "qubits": self._qubits,
            "edge_errors": [[*edge, error] for edge, error in self._edges.items()],
            "readout": list(self._readout.values()),
            "sha256": hashlib.sha256(np.array(facts, dtype=float).tobytes()).hexdigest(),
        }
        return {"noise": noise}

    def transfer(self, gate: GateSet, sites: Sites) -> np.ndarray:
        noisy, _ = self._draws(gate, sites)
        return _paired(gate, noisy, noisy)

    def for_spreading(self, prepared: int, site: int, copies: int) -> Noise:
        return _Spreading(self, prepared, site, copies)

    def pauli_gate(self, pauli: int, site: int) -> np.ndarray:
        circuit = QuantumCircuit(1)
        circuit.append(PAULI_GATES[pauli], [0])
        circuit.barrier()
        (run,) = self._compiled_runs(circuit, [self._qubits[site]])
        return self._channels.of_run(run, [self._qubits[site]]).diagonal()

    def opening(self, gate: GateSet, sites: Sites) -> np.ndarray | None:
        """No flip has acted yet, so relaxation meets the state's own ⟨Z⟩, to first order."""
        if not isinstance(self._state, Product):
            return None
        noisy, ideal = self._draws(gate, sites)
        before = np.kron(*self._bloch_vectors[0, list(sites[::-1])])
        values = np.mean((noisy @ before) ** 2, axis=0)
        if gate.least_group.has_phases:  # take out the spread that so few phases leave
            apart = (noisy @ ideal.swapaxes(1, 2)) ** 2 @ (ideal @ before)[..., None] ** 2
            values += self.transfer(gate, sites) @ before**2 - apart.mean(axis=0)[:, 0]
        return np.where(values < _NEGLIGIBLE, 0, values)

    @cached_property
    def prepared(self) -> np.ndarray | None:  # type: ignore[override]
        if not isinstance(self._state, Product | HaarProduct):
            return None
        squares = self._bloch_vectors**2
        return np.where(squares < _NEGLIGIBLE, 0, squares).mean(axis=0)

    @cached_property
    def fading(self) -> np.ndarray:  # type: ignore[override]
        return self._kept(is_prepared=False) ** 2

    def _kept(self, is_prepared: bool) -> np.ndarray:
        """Return ``[site, Pauli]``: what measuring it leaves of a signal, or preparing it does.

        An axis is taken with either sign, so only the odd part of its errors is left.
        """
        n, template = len(self._qubits), QuantumCircuit(len(self._qubits))
        append_turns(template, is_reversed=is_prepared)
        axes = np.tile(np.arange(6)[:, None], n)
        axes = preparing(axes) if is_prepared else axes
        if self._stages.need_angles:
            rows = parameter_rows(template, axes)
            turns = self._compiler.compile_rows(template, rows, self._qubits, seed=0)
        else:
            compiled = self._compiler.compile(template, self._qubits, seed=0)
            turns = list(map(compiled.assign_parameters, parameter_rows(compiled, axes)))
        matrices = np.array([self._on_each_site(next(_runs(turn))) for turn in turns])
        seen = matrices @ _ZERO if is_prepared else matrices[:, :, 1]
        kept = np.array([(seen[2 * j] - seen[2 * j + 1])[:, 1 + j] / 2 for j in range(3)]).T
        flips = 0 if is_prepared else np.array(list(self._readout.values()))[:, None]
        return np.column_stack([np.ones(n), kept * (1 - 2 * flips)])

    def _places(self) -> list[Qubits]:
        places: list[Qubits] = [(qubit,) for qubit in self._qubits]
        return places + [edge[::way] for edge in self._edges for way in (1, -1)]

    def _natives(self) -> list[tuple[str, Qubits]]:
        names = {width: sorted(gate_names(self._target, width)) for width in (1, 2)}
        return [(name, place) for place in self._places() for name in names[len(place)]]

    def _compiled_runs(self, circuit: QuantumCircuit, qubits: list[int]) -> list[list[Native]]:
        """Return the native gates before each of a circuit's barriers."""
        runs = list(_runs(self._compiler.compile(circuit, qubits, seed=0)))[:-1]
        if len(runs) != circuit.count_ops()["barrier"]:
            raise ValueError(
                "the backend's transpiler stages change barriers, so DeviceNoise cannot tell its "
                "gates apart; give DeviceNoise backend.target, to use Qiskit's own stages"
            )
        return runs

    def _draws(
        self, gate: GateSet, sites: Sites, is_inverse: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the matrices of some draws as the device runs them, and without noise."""
        kind = gate.least_group.has_phases, is_inverse
        if (key := (gate, sites, is_inverse)) not in self._noisy:
            qubits = [self._qubits[site] for site in sites]
            runs = self._compiled_draws(kind, qubits)
            self._noisy[key] = np.array([self._channels.of_run(run, qubits) for run in runs])
        return self._noisy[key], _gates(*kind)[1]

    def _compiled_draws(self, kind: tuple[bool, bool], qubits: list[int]) -> list[list[Native]]:
        """On a simulator all edges are alike, so one compilation serves them all."""
        if not is_uniform(self._target):
            return self._compiled_runs(_gates(*kind)[0], qubits)
        if kind not in self._anywhere:
            self._anywhere[kind] = self._compiled_runs(_gates(*kind)[0], [0, 1])
        runs = self._anywhere[kind]
        return [[(gate, [qubits[j] for j in own]) for gate, own in run] for run in runs]

    @cached_property
    def _bloch_vectors(self) -> np.ndarray:
        """``[state, site, Pauli]`` as prepared: of the product state, or of some for Haar's."""
        n, states = len(self._qubits), [self._state]
        if isinstance(self._state, HaarProduct):
            states = [Product(n, 2, site[None]) for site in _icosahedron()]
        joined = QuantumCircuit(n)
        for state in states:
            joined.compose(state.circuit(), inplace=True)
            joined.barrier()
        runs = self._compiled_runs(joined, self._qubits)
        return np.array([self._on_each_site(run) for run in runs]) @ _ZERO

    def _on_each_site(self, run: list[Native]) -> list[np.ndarray]:
        wires: dict[int, list[Native]] = {qubit: [] for qubit in self._qubits}
        for gate, qubits in run:
            wires[qubits[0]].append((gate, qubits))
        return [self._channels.of_run(wire, [qubit]) for qubit, wire in wires.items()]


class _Spreading(Noise):
    """The same device, as :meth:`Noise.for_spreading` describes it."""

    depolarizing = None

    def __init__(self, device: Calibration, prepared: int, site: int, copies: int) -> None:
        self._device, self._copies, self.weakest = device, copies, device.weakest
        self.fading = device._kept(is_prepared=False)
        starts = device._kept(is_prepared=True)[:, prepared]
        self.fading[:, 1:] *= starts[:, None] if copies == 2 else starts[site]

    def transfer(self, gate: GateSet, sites: Sites) -> np.ndarray:
        noisy, _ = self._device._draws(gate, sites)
        if self._copies == 2:
            return _paired(gate, noisy, self._device._draws(gate, sites, True)[0].swapaxes(1, 2))
        if gate.least_group.has_phases:  # the phases average every X and Y away
            noisy = noisy * (_X_PARTS == 0)
        return _cleaned(noisy.mean(axis=0), _NEGLIGIBLE**0.5)


def _paired(gate: GateSet, noisy: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """Return the mean product, entry by entry, of two matrices that are ideally the same.

    An automaton is averaged over its phases exactly, and only its error over a few.
    """
    if not gate.least_group.has_phases:
        return _cleaned(np.mean(noisy * partners, axis=0), _NEGLIGIBLE)
    undone = _gates(has_phases=True)[1].swapaxes(1, 2)
    by_phases = np.where(_X_PARTS > 0, (_X_PARTS[:, None] == _X_PARTS) / 4, np.eye(16))
    tables = np.tile(_gates(has_phases=False)[1], (_PHASE_DRAWS, 1, 1))
    errors = (noisy @ undone) * (partners @ undone)
    return _cleaned(np.mean(errors @ tables**2 @ by_phases, axis=0), _NEGLIGIBLE)


def _cleaned(transfer: np.ndarray, rounding: float) -> np.ndarray:
    transfer[np.abs(transfer) < rounding], transfer[0] = 0, np.eye(16)[0]
    return transfer


@cache
def _gates(has_phases: bool, is_inverse: bool = False) -> tuple[QuantumCircuit, np.ndarray]:
    """Return every table, with some phases for automata, each before a barrier; and as matrices."""
    if not has_phases:
        gates = [BasisPermutationGate(table) for table in _TABLES]
    else:
        rng, tables = np.random.default_rng(0), _TABLES * _PHASE_DRAWS
        gates = [BasisPermutationGate(table, 2 * np.pi * rng.random(4)) for table in tables]
    gates = [gate.inverse() for gate in gates] if is_inverse else gates
    circuit = QuantumCircuit(2)
    for gate in gates:
        circuit.append(gate, [0, 1])
        circuit.barrier()
    return circuit, np.array([transfer_of(gate.to_matrix()) for gate in gates])


def _runs(compiled: QuantumCircuit) -> Iterator[list[Native]]:
    """Yield the gates between one barrier and the next."""
    index, run = {qubit: place for place, qubit in enumerate(compiled.qubits)}, list[Native]()
    for instruction in compiled.data:
        if instruction.name == "barrier":
            yield run
            run = []
        elif instruction.name != "delay":
            run.append((instruction.operation, [index[qubit] for qubit in instruction.qubits]))
    yield run


def _icosahedron() -> np.ndarray:
    """Return twelve states that average as Haar's do, turned so that none is cheap to prepare."""
    from scipy.spatial.transform import Rotation

    golden = (1 + 5**0.5) / 2
    corners = [np.roll([0, a, b * golden], j) for a in (1, -1) for b in (1, -1) for j in range(3)]
    x, y, z = Rotation.from_rotvec([0.3, 0.5, 0.7]).apply(corners).T / np.hypot(1, golden)
    return np.column_stack([np.sqrt((1 + z) / 2), (x + 1j * y) / np.sqrt(2 + 2 * z)])
