"""A weighted list of gates."""

import itertools
import json
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction
from qiskit.circuit.library import UnitaryGate

from ..support import checks
from ..support.files import Record
from .base import DrawnTables, GateSet, Group
from .fixed import FixedGate
from .means import Mixture, Stage, random_phases
from .members import gate_of, record_of
from .pauli_maps import CliffordGates
from .table import BasisPermutationGate

_NAMES_IN_LABEL = 4


def one_of(
    gates: Iterable[Gate | QuantumCircuit | ArrayLike],
    weights: Iterable[float] | None = None,
    *,
    phases: bool = False,
) -> GateSet:
    """Return the gate set in which each gate is picked at random from your list.

    All the gates must act on the same number of qubits, which becomes the ensemble's ``k``.

    Args:
        gates: Qiskit gates, tables such as ``[0, 1, 3, 2]``, or unitary matrices. In tables and
            matrices the gate's first qubit is the lowest bit, as in Qiskit.
        weights: The relative probability of each gate. By default all are equally likely.
        phases: Whether to give each basis state a uniformly random phase before the gate acts.

    Raises:
        ValueError: A gate is not unitary, the widths differ, or a weight is negative.

    Example:
        >>> from qiskit.circuit.library import CXGate, SwapGate
        >>> ensemble = pc.BrickworkEnsemble(8, pc.gates.one_of([CXGate(), SwapGate()], [0.7, 0.3]))
        >>> pc.solve(ensemble, pc.states.tilted("pi/8"), depths=8, sizes=3).renyi2.round(4)
        array([[1.0138]])
    """
    if not isinstance(gates, Iterable) or isinstance(gates, str | QuantumCircuit | dict):
        raise ValueError("gates must be a list, such as [CXGate(), SwapGate()]")
    records = [record_of(f"gates[{place}]", gate) for place, gate in enumerate(gates)]
    if not records:
        raise ValueError("gates is empty; list at least one gate")
    shares = [1.0] * len(records) if weights is None else checks.listed(weights)
    shares = [checks.real("each of weights", share, 0, 1e300) for share in shares]
    if len(shares) != len(records) or not any(shares):
        raise ValueError(f"weights must be {len(records)} numbers, one for each gate, not all zero")
    if phases not in (True, False):
        raise ValueError(f"phases must be True or False; got {phases!r}")
    chances = [share / sum(shares) for share in shares]
    return listed_gates(
        {"set": "one_of", "gates": records, "weights": chances, "phases": bool(phases)}
    )


def listed_gates(record: Record) -> "ListedGates":
    """Return the set with this description."""
    return _rebuilt(
        json.dumps({name: record[name] for name in ("set", "gates", "weights", "phases")})
    )


@cache  # the same set then shares what has been worked out about its gates
def _rebuilt(text: str) -> "ListedGates":
    return ListedGates(text)


class ListedGates(GateSet):
    """It is built from its description alone, so that a stored copy draws the same circuits."""

    def __init__(self, text: str) -> None:
        self._text, record = text, json.loads(text)
        members = [FixedGate(gate_of(member)) for member in record["gates"]]
        if len(widths := sorted({member.k for member in members})) > 1:
            raise ValueError(
                f"gates must have one width, but some act on {widths[0]} qubits and some on "
                f"{widths[1]}; put the narrower ones in a QuantumCircuit of the full width"
            )
        self.k, self._has_phases = widths[0], record["phases"]
        self._members = list(itertools.compress(members, record["weights"]))
        self._chances = np.array(list(filter(None, record["weights"])))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ListedGates) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __reduce__(self) -> tuple[object, tuple[Record]]:
        return listed_gates, (self.describe(),)

    def __repr__(self) -> str:
        return f"one_of(<{self.label}>)"

    @property
    def label(self) -> str:
        names = [member.operation.label or member.name for member in self._members]
        if np.ptp(self._chances):
            names = [
                f"{name} ({chance:.3g})" for name, chance in zip(names, self._chances, strict=True)
            ]
        text = " or ".join(names) if len(names) <= _NAMES_IN_LABEL else f"one of {len(names)} gates"
        return text + " with phases" * self._has_phases

    @property
    def uniforms(self) -> int:
        return 1 + (self._has_phases << self.k)

    @cached_property
    def least_group(self) -> Group:
        return max(Group(self._has_phases), *(member.least_group for member in self._members))

    @cached_property
    def is_affine(self) -> bool:
        return not self._has_phases and all(member.is_affine for member in self._members)

    @cached_property
    def is_clifford(self) -> bool:
        return not self._has_phases and all(member.is_clifford for member in self._members)

    def sized(self, k: int) -> Self:
        return self

    def describe(self) -> Record:
        return json.loads(self._text)

    def mean(self, copies: int) -> Sequence[Stage]:
        channels = [[member.matrix] for member in self._members]
        mixture = Mixture(self._chances.tolist(), channels, copies)
        return [random_phases(copies), mixture] if self._has_phases else [mixture]

    def tables(self, rows: np.ndarray) -> DrawnTables:
        (images, phases), picks = self._tables, self._picks(rows)
        if self._has_phases:
            return DrawnTables(images[picks], phases[picks] + _angles(rows), np.arange(len(rows)))
        return DrawnTables(images, phases if phases.any() else None, picks)

    def matrices(self, rows: np.ndarray) -> Sequence[np.ndarray]:
        matrices = [self._members[pick].matrix for pick in self._picks(rows)]
        if not self._has_phases:
            return matrices
        return list(map(np.multiply, matrices, np.exp(1j * _angles(rows))))

    def operations(self, rows: np.ndarray) -> Sequence[Instruction]:
        if not self._has_phases:
            return [self._members[pick].operation for pick in self._picks(rows)]
        if self.least_group.maps_basis:
            images, phases, _ = self.tables(rows)
            return list(map(BasisPermutationGate, images, np.asarray(phases)))
        return [UnitaryGate(matrix, check_input=False) for matrix in self.matrices(rows)]

    def clifford_parts(self, rows: np.ndarray) -> tuple[np.ndarray, CliffordGates]:
        maps = [member.pauli_map for member in self._members]
        return np.arange(len(rows)), CliffordGates.picked(maps, self._picks(rows))

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        tables = [member.tables(np.empty((1, 0))) for member in self._members]
        phases = [0.0 * images if angles is None else angles for images, angles, _ in tables]
        return np.concatenate([table.images for table in tables]), np.concatenate(phases)

    def _picks(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.cumsum(self._chances)[:-1], rows[:, 0], side="right")


def _angles(rows: np.ndarray) -> np.ndarray:
    return 2 * np.pi * rows[:, 1:]
