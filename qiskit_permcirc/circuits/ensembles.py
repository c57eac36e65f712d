"""Ensembles of random circuits: where the gates go, and of what kind they are."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from ..axes import Integers, Points, Reals
from ..support import checks
from ..support.memory import require_memory
from ..support.seeds import Purpose, Seed, resolve_seed, stream
from .drawn import DrawnGates
from .placeholders import GATE_KINDS, RandomCircuit, RandomGate


class Ensemble(ABC):
    """What the four ensembles share."""

    num_qubits: int
    gate: str
    k: int

    _name: ClassVar[str]

    def draw(
        self,
        depth: int | None = None,
        *,
        time: float | None = None,
        seed: Seed = None,
        sample: int = 0,
    ) -> QuantumCircuit:
        """Draw one circuit. A shallower draw with the same seed is the start of a deeper one.

        Args:
            depth: The number of gates, or of layers for brickwork. A global ensemble needs none.
            time: In place of ``depth``: the number of gates is Poisson with mean N·time.
            seed: The seed. The one used is in ``circuit.metadata``.
            sample: Which of the circuits that ``simulate`` and ``measure`` use for this seed.

        Raises:
            ValueError: Both or neither of ``depth`` and ``time``, or a negative one.
        """
        seed, sample = resolve_seed(seed), checks.integer("sample", sample)
        circuit = draw_gates(self, self._one_point(depth, time), seed, sample).circuit(
            self.num_qubits
        )
        circuit.metadata = {"seed": seed, "sample": sample}
        return circuit

    def template(self, depth: int | None = None, *, time: float | None = None) -> QuantumCircuit:
        """Return the circuit with placeholders for everything random.

        Fixed positions give one :class:`RandomGate` per gate. Random positions give a single
        placeholder across all qubits. The arguments are those of :meth:`draw`.
        """
        point = self._one_point(depth, time)
        circuit = QuantumCircuit(self.num_qubits)
        if self._uniforms_per_position():
            placeholder = RandomCircuit(describe(self), {str(point.axis): point.values[0]})
            circuit.append(placeholder, circuit.qubits)
        else:
            count = self._gate_count(point.values[0])
            for sites in self._positions(np.empty((count, 0))).tolist():
                circuit.append(RandomGate(self.gate, self.k), sites)
        return circuit

    def _one_point(self, depth: int | None, time: float | None) -> Points:
        point = points_of(self, depth, time, suffix="")
        point.require_finite()
        if len(point.values) > 1:
            raise ValueError(f"{point.axis} must be one number; a circuit has only one")
        return point

    def _settle(self, num_qubits: Any, gate: Any, k: Any) -> None:
        """Check and store the fields that every ensemble has."""
        num_qubits = checks.integer("num_qubits", num_qubits, 1)
        k = checks.integer("k", k, 1)
        if k > num_qubits:
            raise ValueError(f"k={k} is more than num_qubits={num_qubits}; lower k")
        vars(self).update(num_qubits=num_qubits, gate=checks.choice("gate", gate, GATE_KINDS), k=k)

    def _gate_count(self, depth: int) -> int:
        return depth

    def _uniforms_per_position(self) -> int:
        return 0

    @abstractmethod
    def _positions(self, uniforms: np.ndarray) -> np.ndarray:
        """Return the qubits of each gate, given a row of uniform numbers for each."""


@dataclass(frozen=True)
class AllToAllEnsemble(Ensemble):
    """Each step puts a fresh random gate on k qubits chosen uniformly. Depth counts gates.

    Args:
        num_qubits: The number of qubits, N.
        gate: ``"permutation"``, ``"automaton"`` (with random phases) or ``"haar"``.
        k: The number of qubits of each gate.

    Raises:
        ValueError: ``gate`` is unknown, or ``k`` is not from 1 to N.
    """

    num_qubits: int
    gate: str = "permutation"
    k: int = 2

    _name = "all-to-all"

    def __post_init__(self) -> None:
        self._settle(self.num_qubits, self.gate, self.k)

    def _uniforms_per_position(self) -> int:
        return self.k

    def _positions(self, uniforms: np.ndarray) -> np.ndarray:
        sites = (uniforms * (self.num_qubits - np.arange(self.k))).astype(np.int64)
        # Each column counts among the qubits that the earlier ones left free.
        for column in reversed(range(self.k - 1)):
            later = sites[:, column + 1 :]
            later += later >= sites[:, column, None]
        return sites


@dataclass(frozen=True)
class BrickworkEnsemble(Ensemble):
    """Layers of gates side by side on a line; layer l starts at qubit l mod k. Depth counts layers.

    Args:
        num_qubits: The number of qubits, N.
        gate: ``"permutation"``, ``"automaton"`` (with random phases) or ``"haar"``.
        k: The number of qubits of each gate.
        periodic: Whether the line closes into a ring.

    Raises:
        ValueError: ``gate`` is unknown, ``k`` is not from 1 to N, or gates do not tile the ring.
    """

    num_qubits: int
    gate: str = "permutation"
    k: int = 2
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

    def _gate_count(self, depth: int) -> int:
        counts = [len(layer) for layer in brick_layers(self)]
        return depth // self.k * sum(counts) + sum(counts[: depth % self.k])

    def _positions(self, uniforms: np.ndarray) -> np.ndarray:
        return np.resize(np.array(supports(self)), (len(uniforms), self.k))


@dataclass(frozen=True, init=False)
class GraphEnsemble(Ensemble):
    """Each step puts a fresh two-qubit gate on an edge chosen uniformly. Depth counts gates.

    Args:
        edges: Pairs of qubits, or a ``CouplingMap``. Direction and repeats are ignored.
        gate: ``"permutation"``, ``"automaton"`` (with random phases) or ``"haar"``.
        num_qubits: Needed only if the last qubits are on no edge.

    Raises:
        ValueError: ``gate`` is unknown, or ``edges`` is empty or holds anything but pairs.
    """

    edges: tuple[tuple[int, ...], ...]
    gate: str
    num_qubits: int

    _name = "graph"

    def __init__(
        self,
        edges: Iterable[Iterable[int]] | CouplingMap,
        gate: str = "permutation",
        *,
        num_qubits: int | None = None,
    ) -> None:
        if isinstance(edges, CouplingMap):
            num_qubits = edges.size() if num_qubits is None else num_qubits
            edges = edges.get_edges()
        pairs = [checks.listed(edge) for edge in checks.listed(edges)]
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise ValueError(
                "edges must be a CouplingMap or list at least one pair, such as [(0, 1), (1, 2)]"
            )
        if num_qubits is None:
            num_qubits = 1 + max(checks.integer("a qubit in edges", q) for p in pairs for q in p)
        width = checks.integer("num_qubits", num_qubits, 1)
        distinct = {tuple(sorted(checks.qubit_list("edges", pair, width))) for pair in pairs}
        vars(self)["edges"] = tuple(sorted(distinct))
        self._settle(width, gate, 2)

    def _uniforms_per_position(self) -> int:
        return 1

    def _positions(self, uniforms: np.ndarray) -> np.ndarray:
        return np.array(self.edges)[(uniforms[:, 0] * len(self.edges)).astype(np.int64)]


@dataclass(frozen=True)
class GlobalEnsemble(Ensemble):
    """One random gate on all the qubits. It takes no depths or times, and has one point.

    Args:
        num_qubits: The number of qubits, N.
        gate: ``"permutation"``, ``"automaton"`` (with random phases) or ``"haar"``.

    Raises:
        ValueError: ``gate`` is unknown.
    """

    num_qubits: int
    gate: str = "permutation"

    _name = "global"

    def __post_init__(self) -> None:
        self._settle(self.num_qubits, self.gate, self.num_qubits)

    def _positions(self, uniforms: np.ndarray) -> np.ndarray:
        return np.arange(self.num_qubits)[None]


def random_permutation_circuit(
    num_qubits: int, depth: int, k: int = 2, *, seed: Seed = None
) -> QuantumCircuit:
    """Draw ``depth`` random k-qubit permutation gates, each on qubits chosen uniformly."""
    return AllToAllEnsemble(num_qubits, "permutation", k).draw(depth, seed=seed)


def random_automaton_circuit(
    num_qubits: int, depth: int, k: int = 2, *, seed: Seed = None
) -> QuantumCircuit:
    """Draw as :func:`random_permutation_circuit` does, with a random phase on each basis state."""
    return AllToAllEnsemble(num_qubits, "automaton", k).draw(depth, seed=seed)


ENSEMBLES: dict[str, Any] = {
    kind._name: kind
    for kind in (AllToAllEnsemble, BrickworkEnsemble, GraphEnsemble, GlobalEnsemble)
}


def check_ensemble(ensemble: Any) -> None:
    """Refuse anything that is not an ensemble."""
    if not isinstance(ensemble, Ensemble):
        raise TypeError(
            "ensemble must be an AllToAllEnsemble, BrickworkEnsemble, GraphEnsemble or "
            f"GlobalEnsemble; got {type(ensemble).__name__}"
        )


def describe(ensemble: Any) -> dict[str, Any]:
    """Return an ensemble as JSON fields."""
    content = {field.name: getattr(ensemble, field.name) for field in fields(ensemble)}
    if "edges" in content:
        content["edges"] = [list(edge) for edge in content["edges"]]
    return {"name": ensemble._name, **content}


def from_description(description: dict[str, Any]) -> Ensemble:
    """Undo :func:`describe`."""
    arguments = dict(description)
    return ENSEMBLES[arguments.pop("name")](**arguments)


def points_of(ensemble: Ensemble, depths: Integers, times: Reals, suffix: str = "s") -> Points:
    """Check the depths or times that a user asks of an ensemble."""
    check_ensemble(ensemble)
    if isinstance(ensemble, GlobalEnsemble):
        if depths is not None or times is not None:
            asked = Points.parse(depths, times, suffix)
            if asked not in (Points("depth", (1,)), Points("time", (np.inf,))):
                raise ValueError(f"a global ensemble is one gate; leave out {asked.axis}{suffix}")
        return Points()
    points = Points.parse(depths, times, suffix)
    layered = isinstance(ensemble, BrickworkEnsemble)
    if layered and points.axis == "time" and min(points.values) < np.inf:
        raise ValueError(f"brickwork has layers and no finite time; give depth{suffix}=")
    return points


def brick_layers(ensemble: BrickworkEnsemble) -> list[list[tuple[int, ...]]]:
    """Return the qubits of each gate in each of the k layers that repeat."""
    n, k = ensemble.num_qubits, ensemble.k
    end = n if ensemble.periodic else n - k + 1
    return [
        [tuple((start + j) % n for j in range(k)) for start in range(layer, end, k)]
        for layer in range(k)
    ]


def supports(ensemble: Ensemble) -> list[tuple[int, ...]]:
    """Return every set of qubits on which a gate can act."""
    if isinstance(ensemble, BrickworkEnsemble):
        return list(itertools.chain(*brick_layers(ensemble)))
    if isinstance(ensemble, GraphEnsemble):
        return list(ensemble.edges)
    return list(itertools.combinations(range(ensemble.num_qubits), ensemble.k))


def is_connected(ensemble: Ensemble) -> bool:
    """Whether gates join qubits, and a chain of them can link any two."""
    if isinstance(ensemble, GraphEnsemble):
        graph = CouplingMap(ensemble.edges)
        return graph.size() == ensemble.num_qubits and graph.is_connected()
    return ensemble.k > 1


def is_affine(ensemble: Ensemble, local_dim: int = 2) -> bool:
    """Whether every gate is affine over GF(2), and so a Clifford gate."""
    return ensemble.gate == "permutation" and ensemble.k <= 2 and local_dim == 2


def require_drawable(ensemble: Ensemble, points: Points) -> None:
    """Refuse circuits that are endless or too big to hold."""
    points.require_finite()
    last, k = max(points.values), ensemble.k
    timed = points.axis == "time"
    count = int(last + 1) * ensemble.num_qubits if timed else ensemble._gate_count(last)
    require_memory(
        48 * count * (k + DrawnGates.uniforms_needed(ensemble.gate, k)),
        f"drawing this circuit of {k}-qubit {ensemble.gate} gates",
        "use fewer or smaller gates, or solve(), which draws none",
    )


def draw_gates(ensemble: Ensemble, points: Points, seed: int, sample: int) -> DrawnGates:
    """Draw one circuit, long enough for all the points.

    Each gate takes a fixed count of uniform numbers, so no point depends on which others are asked.
    """
    require_drawable(ensemble, points)
    if points.axis == "time":
        means = ensemble.num_qubits * np.array(points.values)
        stops = _poisson_counts(means, stream(seed, sample, Purpose.CLOCK))
    else:
        stops = np.array([ensemble._gate_count(depth) for depth in points.values])
    placing = ensemble._uniforms_per_position()
    columns = placing + DrawnGates.uniforms_needed(ensemble.gate, ensemble.k)
    uniforms = stream(seed, sample, Purpose.GATES).random((stops.max(), columns))
    sites = ensemble._positions(uniforms[:, :placing])
    return DrawnGates.from_uniforms(ensemble.gate, sites, stops, uniforms[:, placing:])


def _poisson_counts(means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Count the arrivals of one Poisson process up to each mean."""
    arrivals = [np.zeros(1)]
    while arrivals[-1][-1] <= means.max():
        arrivals.append(arrivals[-1][-1] - np.cumsum(np.log1p(-rng.random(256))))
    return np.searchsorted(np.concatenate(arrivals[1:]), means)
