"""Ensembles of random circuits: where the gates go, and of what kind they are."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import ClassVar, Never

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from ..axes import Points, Reals
from ..gates import named
from ..gates.base import GateSet
from ..gates.named import DEFAULT_K, GateLike
from ..gates.placeholders import RandomCircuit, RandomGate
from ..support import checks
from ..support.files import Record
from ..support.seeds import Seed, resolve_seed
from ..support.slips import hiding_slips, refuse_slips
from .drawing import draw_gates, require_drawable
from .layouts import Layout, Scatter, Schedule, brick_schedule, global_schedule


class Ensemble(ABC):
    """The base class of all ensembles. An ensemble is a probability distribution over circuits."""

    num_qubits: int
    gate: GateLike
    k: int

    _name: ClassVar[str]
    _has_clock = False  # whether it takes times as well as depths

    @hiding_slips
    def draw(
        self,
        depth: int | None = None,
        *,
        time: float | None = None,
        seed: Seed = None,
        sample: int = 0,
        **misspelt: Never,
    ) -> QuantumCircuit:
        """Draw one random circuit from the ensemble.

        With the same seed, a shallower circuit is the beginning of a deeper one.

        Args:
            depth: The number of layers for brickwork, of repetitions for a template, and of gates
                otherwise. A global ensemble needs no depth.
            time: A continuous time, in place of ``depth``, for all-to-all and graph ensembles. The
                number of gates is then Poisson distributed with mean N·time.
            seed: The random seed. The seed that was used is recorded in ``circuit.metadata``.
            sample: Which of this seed's circuits to draw. Sample i is the circuit that
                ``simulate`` and ``measure`` use as their sample i.

        Raises:
            ValueError: You gave both or neither of ``depth`` and ``time``, or the value is
                negative or infinite.
        """
        refuse_slips(self.draw, misspelt)
        seed, sample = resolve_seed(seed), checks.integer("sample", sample)
        layout, point = self._layout(), self._one_point(depth, time)
        require_drawable(layout, point)
        circuit = draw_gates(layout, point, seed, sample).circuit(self.num_qubits)
        circuit.metadata = {"seed": seed, "sample": sample}
        return circuit

    @hiding_slips
    def template(
        self, depth: int | None = None, *, time: float | None = None, **misspelt: Never
    ) -> QuantumCircuit:
        """Return a circuit with placeholders where the random gates will go.

        If the gates have fixed positions, each becomes a :class:`RandomGate`. If their positions
        are random too, a single placeholder spans all the qubits. ``depth`` and ``time`` are as for
        :meth:`draw`.
        """
        refuse_slips(self.template, misspelt)
        layout, point = self._layout(), self._one_point(depth, time)
        circuit = QuantumCircuit(self.num_qubits)
        if isinstance(layout, Scatter):
            placeholder = RandomCircuit(describe(self), {str(point.axis): point.values[0]})
            circuit.append(placeholder, circuit.qubits)
            return circuit
        for step in layout.unrolled(point.depths[0]):
            for slot in step:
                circuit.append(RandomGate(self.gate, self.k), slot.sites)
        return circuit

    def _one_point(self, depth: int | None, time: float | None) -> Points:
        point = points_of(self, depth, time, suffix="")
        point.require_finite()
        if len(point.values) > 1:
            raise ValueError(f"{point.axis} must be one number; a circuit has only one")
        return point

    def _settle(self, num_qubits: int, gate: GateLike, k: int, width_name: str = "k") -> None:
        """Check and store the fields that every ensemble has."""
        num_qubits = checks.integer("num_qubits", num_qubits, 1)
        gate, k = named.checked(gate, k, width_name)
        if k > num_qubits:
            raise ValueError(f"k={k} is more than num_qubits={num_qubits}; lower k")
        vars(self).update(num_qubits=num_qubits, gate=gate, k=k)

    def _gate_set(self) -> GateSet:
        return named.sized(self.gate, self.k)

    def _describe(self) -> Record:
        content = {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]
        if "edges" in content:
            content["edges"] = [list(edge) for edge in content["edges"]]
        return {"name": self._name, **content, **named.describe(self.gate)}

    @abstractmethod
    def _layout(self) -> Layout:
        """Return where the gates go."""


@dataclass(frozen=True)
class AllToAllEnsemble(Ensemble):
    """Circuits in which each gate acts on k qubits chosen uniformly at random.

    Every gate is drawn independently. The depth is the number of gates.

    Args:
        num_qubits: The number of qubits, N.
        gate: The kind of gate: ``"permutation"`` (of the basis states), ``"automaton"`` (a
            permutation with random phases), ``"haar"``, ``"clifford"``, or a set from ``pc.gates``.
        k: The number of qubits of each gate. Leave it out if the gate set fixes that number.

    Raises:
        ValueError: ``gate`` is unknown, or ``k`` is not from 1 to N.
    """

    num_qubits: int
    gate: GateLike = "permutation"
    k: int = DEFAULT_K

    _name = "all-to-all"
    _has_clock = True

    def __post_init__(self) -> None:
        self._settle(self.num_qubits, self.gate, self.k)

    def _layout(self) -> Scatter:
        return Scatter(self.num_qubits, self._gate_set())


@dataclass(frozen=True)
class BrickworkEnsemble(Ensemble):
    """Circuits with layers of random gates side by side on a line, like bricks in a wall.

    Layer l starts at qubit l mod k, and every gate is drawn independently. The depth is the number
    of layers.

    Args:
        num_qubits: The number of qubits, N.
        gate: The kind of gate: ``"permutation"`` (of the basis states), ``"automaton"`` (a
            permutation with random phases), ``"haar"``, ``"clifford"``, or a set from ``pc.gates``.
        k: The number of qubits of each gate. Leave it out if the gate set fixes that number.
        periodic: Whether the line closes into a ring.

    Raises:
        ValueError: ``gate`` is unknown, ``k`` is not from 1 to N, or gates do not tile the ring.
    """

    num_qubits: int
    gate: GateLike = "permutation"
    k: int = DEFAULT_K
    periodic: bool = False

    _name = "brickwork"

    def __post_init__(self) -> None:
        self._settle(self.num_qubits, self.gate, self.k)
        if self.periodic not in (True, False):
            raise ValueError(f"periodic must be True or False; got {self.periodic!r}")
        vars(self)["periodic"] = bool(self.periodic)
        if self.periodic and self.num_qubits % self.k:
            raise ValueError(
                f"periodic=True needs num_qubits to be a multiple of k={self.k}; "
                f"got {self.num_qubits}"
            )

    def _layout(self) -> Schedule:
        return brick_schedule(self.num_qubits, self._gate_set(), self.periodic)


@dataclass(frozen=True, init=False)
class GraphEnsemble(Ensemble):
    """Circuits in which each two-qubit gate acts on an edge chosen uniformly from a graph.

    Every gate is drawn independently. The depth is the number of gates.

    Args:
        edges: Pairs of qubits, or a ``CouplingMap``. Each gate acts on the two qubits of its edge
            in random order. An edge that is listed twice gets no more gates than any other.
        gate: The kind of gate: ``"permutation"`` (of the basis states), ``"automaton"`` (a
            permutation with random phases), ``"haar"``, ``"clifford"``, or a set from ``pc.gates``.
        num_qubits: The number of qubits, N. It is needed only if the last qubits are on no edge.

    Raises:
        ValueError: ``gate`` is unknown, or ``edges`` is empty or holds anything but pairs.
    """

    edges: tuple[tuple[int, ...], ...]
    gate: GateLike
    num_qubits: int

    _name = "graph"
    _has_clock = True

    def __init__(
        self,
        edges: Iterable[Iterable[int]] | CouplingMap,
        gate: GateLike = "permutation",
        *,
        num_qubits: int | None = None,
    ) -> None:
        if isinstance(edges, CouplingMap):
            num_qubits = edges.size() if num_qubits is None else num_qubits
            edges = edges.get_edges()
        pairs = [checks.listed(edge) for edge in checks.listed(edges)]
        if any(len(pair) > 2 for pair in pairs):
            raise ValueError(
                "edges must be pairs of qubits; for wider gates, put RandomGate(gate, k) in a "
                "circuit and use TemplateEnsemble"
            )
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise ValueError(
                "edges must be a CouplingMap or list at least one pair, such as [(0, 1), (1, 2)]"
            )
        if num_qubits is None:
            num_qubits = 1 + max(checks.integer("a qubit in edges", q) for p in pairs for q in p)
        width = checks.integer("num_qubits", num_qubits, 1)
        distinct = {tuple(sorted(checks.qubit_list("edges", pair, width))) for pair in pairs}
        vars(self)["edges"] = tuple(sorted(distinct))
        self._settle(width, gate, 2, "the width of an edge")

    def _layout(self) -> Scatter:
        return Scatter(self.num_qubits, self._gate_set(), self.edges)


@dataclass(frozen=True)
class GlobalEnsemble(Ensemble):
    """A single random gate that acts on all the qubits.

    It takes no depths or times, so the arrays of its results have one row.

    Args:
        num_qubits: The number of qubits, N.
        gate: The kind of gate: ``"permutation"`` (of the basis states), ``"automaton"`` (a
            permutation with random phases), ``"haar"``, ``"clifford"``, or a set from ``pc.gates``.

    Raises:
        ValueError: ``gate`` is unknown.
    """

    num_qubits: int
    gate: GateLike = "permutation"

    _name = "global"

    def __post_init__(self) -> None:
        self._settle(self.num_qubits, self.gate, self.num_qubits, "num_qubits")

    def _layout(self) -> Schedule:
        return global_schedule(self._gate_set())


def random_permutation_circuit(
    num_qubits: int, depth: int, k: int = 2, *, seed: Seed = None
) -> QuantumCircuit:
    """Draw a circuit of ``depth`` random permutation gates, each on k qubits chosen uniformly.

    This is short for ``AllToAllEnsemble(num_qubits, "permutation", k).draw(depth, seed=seed)``.

    Example:
        >>> pc.random_permutation_circuit(5, depth=20, seed=1).size()
        20
    """
    return AllToAllEnsemble(num_qubits, "permutation", k).draw(depth, seed=seed)


def random_automaton_circuit(
    num_qubits: int, depth: int, k: int = 2, *, seed: Seed = None
) -> QuantumCircuit:
    """Draw a circuit of ``depth`` random automaton gates, each on k qubits chosen uniformly.

    An automaton gate permutes the basis states, and gives each of them a random phase. This is
    short for ``AllToAllEnsemble(num_qubits, "automaton", k).draw(depth, seed=seed)``.
    """
    return AllToAllEnsemble(num_qubits, "automaton", k).draw(depth, seed=seed)


ENSEMBLES: dict[str, type] = {
    kind._name: kind
    for kind in (AllToAllEnsemble, BrickworkEnsemble, GraphEnsemble, GlobalEnsemble)
}


def layout_of(ensemble: Ensemble) -> Layout:
    """Return where an ensemble's gates go, refusing anything that is not an ensemble."""
    if not isinstance(ensemble, Ensemble):
        raise TypeError(
            "ensemble must be an AllToAllEnsemble, BrickworkEnsemble, GraphEnsemble, "
            f"GlobalEnsemble, MonitoredEnsemble or TemplateEnsemble(circuit); got "
            f"{type(ensemble).__name__}"
        )
    return ensemble._layout()


def describe(ensemble: Ensemble) -> Record:
    """Return an ensemble as JSON fields."""
    return ensemble._describe()


def from_description(description: Record) -> Ensemble:
    """Undo :func:`describe`, for a built-in ensemble and without any ``monitor``."""
    arguments = {name: value for name, value in description.items() if name != "monitor"}
    if "gate_set" in arguments:
        arguments["gate"] = named.from_record(arguments.pop("gate_set"))
    return ENSEMBLES[arguments.pop("name")](**arguments)


def points_of(ensemble: Ensemble, depths: Reals, times: Reals, suffix: str = "s") -> Points:
    """Check the depths or times that a user asks of an ensemble."""
    if isinstance(ensemble, GlobalEnsemble):
        if depths is not None or times is not None:
            asked = Points.parse(depths, times, suffix)
            if asked != Points("depth", (1,)) and asked.values != (np.inf,):
                raise ValueError(
                    f"a global ensemble is one gate on all the qubits, and has no {asked.axis}; "
                    f"leave out {asked.axis}{suffix}"
                )
        return Points()
    points = Points.parse(depths, times, suffix)
    if not ensemble._has_clock and points.axis == "time" and min(points.values) < np.inf:
        raise ValueError(
            f"brickwork and templates advance in layers, and have no finite time; give "
            f"depth{suffix}= instead"
        )
    return points
