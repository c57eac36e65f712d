"""One draw of an ensemble, as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import UnitaryGate

from .fixed_gates import FixedGate
from .gates import BasisPermutationGate


class Tables(NamedTuple):
    """Gates that map basis states to basis states, in the form that the kernels take.

    Gate g acts on ``sites[g, :widths[g]]``. Its table, and its phases, begin at ``starts[g]`` in
    ``images`` and in ``phases``. If no gate has phases, ``phases`` is empty.
    """

    sites: np.ndarray
    widths: np.ndarray
    starts: np.ndarray
    images: np.ndarray
    phases: np.ndarray

    def part(self, first: int, stop: int) -> "Tables":
        """Return a range of the gates."""
        rows = slice(first, stop)
        return Tables(self.sites[rows], self.widths[rows], self.starts[rows], *self[3:])

    def inverse(self) -> "Tables":
        """Return the gates that undo these."""
        sizes = 1 << self.widths
        bases = np.repeat(self.starts, sizes)
        inputs = np.arange(len(bases)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        targets = bases + self.images[bases + inputs]
        images, phases = np.zeros_like(self.images), np.zeros_like(self.phases)
        images[targets] = inputs
        if len(phases):
            phases[targets] = -self.phases[bases + inputs]
        sites, widths, starts = (np.ascontiguousarray(rows[::-1]) for rows in self[:3])
        return Tables(sites, widths, starts, images, phases)


@dataclass(frozen=True)
class DrawnGates:
    """Gates in order.

    Attributes:
        tables: Every gate's sites; and its table, unless it is in ``unitaries``.
        unitaries: The matrix of each gate that has no table, by its number.
        recipes: Kinds of random gate, and fixed gates. Gate g comes from ``recipes[recipe_of[g]]``.
        stops: The number of gates that have acted at each depth or time.
    """

    tables: Tables
    unitaries: Mapping[int, np.ndarray]
    recipes: Sequence[str | FixedGate]
    recipe_of: np.ndarray
    stops: np.ndarray

    def __len__(self) -> int:
        return len(self.recipe_of)

    def recipe(self, index: int) -> str | FixedGate:
        """Return the kind of one random gate, or the fixed gate."""
        return self.recipes[self.recipe_of[index]]

    def sites(self, index: int) -> list[int]:
        """Return the qubits of one gate."""
        return self.tables.sites[index, : self.tables.widths[index]].tolist()

    def operation(self, index: int) -> Gate:
        """Return one gate as a Qiskit object."""
        recipe = self.recipe(index)
        if isinstance(recipe, FixedGate):
            return recipe.operation
        if recipe == "haar":
            return UnitaryGate(self.unitaries[index], check_input=False)
        entries = self._entries(index)
        phases = self.tables.phases[entries] if recipe == "automaton" else None
        return BasisPermutationGate(self.tables.images[entries], phases)

    def matrix(self, index: int) -> np.ndarray:
        """Return one gate's matrix, up to a global phase."""
        if index in self.unitaries:
            return self.unitaries[index]
        entries = self._entries(index)
        images, phases = self.tables.images[entries], self.tables.phases[entries]
        matrix = _identity(len(images)).take(images, axis=1)
        return matrix * np.exp(1j * phases) if len(phases) else matrix

    def circuit(self, num_qubits: int) -> QuantumCircuit:
        """Return all the gates as a circuit."""
        circuit = QuantumCircuit(num_qubits)
        for index in range(len(self)):
            circuit.append(self.operation(index), self.sites(index), copy=False)
        return circuit

    def _entries(self, index: int) -> slice:
        start = self.tables.starts[index]
        return slice(start, start + (1 << self.tables.widths[index]))


@lru_cache(maxsize=4)
def _identity(size: int) -> np.ndarray:
    return np.eye(size, dtype=complex)


def complex_normals(uniforms: np.ndarray) -> np.ndarray:
    """Turn pairs of uniform numbers along the last axis into complex Gaussian ones."""
    return scipy.special.ndtri(np.maximum(uniforms, 2.0**-54)).view(complex)
