"""One draw of an ensemble, as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress
from typing import NamedTuple, cast

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister, Instruction

from ..gates.base import Recipe
from ..gates.inverses import Undone
from ..gates.measurements import Measurement
from ..gates.pauli_maps import MAX_BLOCK, CliffordGates

OUTCOMES = "outcomes"  # the register of a drawn circuit's measurements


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
    """Gates in order. Each form of them is worked out when it is first asked for.

    Attributes:
        places: ``[gate, qubit]``, padded for narrow gates.
        recipes: Gate g comes from ``recipes[recipe_of[g]]``.
        rows: For each recipe, the uniform numbers of its gates.
        stops: The number of gates that have acted at each depth or time.
    """

    places: np.ndarray
    recipes: Sequence[Recipe]
    recipe_of: np.ndarray
    rows: Sequence[np.ndarray]
    stops: np.ndarray

    def __len__(self) -> int:
        return len(self.recipe_of)

    def recipe(self, index: int) -> Recipe:
        """Return what one gate was drawn from."""
        return self.recipes[self.recipe_of[index]]

    def sites(self, index: int) -> list[int]:
        """Return the qubits of one gate."""
        return self.places[index, : self.recipe(index).k].tolist()

    @cached_property
    def tables(self) -> Tables:
        """Every gate's sites; and its table, unless it is in :attr:`unitaries`."""
        starts, filled = np.zeros(len(self), np.int64), 0
        images, phases = [np.empty(0, np.int64)], [np.empty(0)]
        drawn = [(at, r.tables(rows)) for r, rows, at in self._groups() if r.least_group.maps_basis]
        has_phases = any(own.phases is not None for _, own in drawn)
        for members, own in drawn:
            starts[members] = filled + own.picks * own.images.shape[1]
            filled += own.images.size
            images.append(own.images.ravel())
            if has_phases:
                phases.append(
                    np.zeros(own.images.size) if own.phases is None else own.phases.ravel()
                )
        widths = np.array([recipe.k for recipe in self.recipes], np.int64)[self.recipe_of]
        return Tables(self.places, widths, starts, np.concatenate(images), np.concatenate(phases))

    @cached_property
    def unitaries(self) -> dict[int, np.ndarray]:
        """The matrix of each gate that has no table, by its number."""
        found: dict[int, np.ndarray] = {}
        for recipe, rows, members in self._groups():
            if not recipe.least_group.maps_basis:
                found.update(zip(members.tolist(), recipe.matrices(rows), strict=True))
        return found

    @cached_property
    def measurements(self) -> dict[int, Measurement]:
        """The measurements, by their rising numbers among the gates."""
        is_one = np.array([isinstance(recipe, Measurement) for recipe in self.recipes], bool)
        numbers = np.flatnonzero(is_one[self.recipe_of]).tolist()
        return {index: cast("Measurement", self.recipe(index)) for index in numbers}

    @cached_property
    def operations(self) -> list[Instruction]:
        """Each gate as a Qiskit object."""
        found: dict[int, Instruction] = {}
        for recipe, rows, members in self._groups():
            found.update(zip(members.tolist(), recipe.operations(rows), strict=True))
        return [found[index] for index in range(len(self))]

    @cached_property
    def cliffords(self) -> tuple[np.ndarray, CliffordGates]:
        """Clifford gates as small parts, after the number of the gate that each part is of."""
        owners, parts = [np.empty(0, np.int64)], CliffordGates.picked([], np.empty(0, np.int64))
        for recipe, rows, members in self._groups():
            own_rows, own = recipe.clifford_parts(rows)
            owners.append(members[own_rows])
            local = np.minimum(own.sites[:, : min(recipe.k, MAX_BLOCK)], recipe.k - 1)
            sites = np.zeros((len(local), MAX_BLOCK), np.int64)
            sites[:, : local.shape[1]] = self.places[owners[-1][:, None], local]
            parts = parts.then(own._replace(sites=sites))
        if len(self.recipes) == 1:
            return owners[1], parts
        order = np.argsort(joined := np.concatenate(owners), kind="stable")
        return joined[order], parts.at(order)

    def matrix(self, index: int) -> np.ndarray:
        """Return one gate's matrix, up to a global phase."""
        if index in self.unitaries:
            return self.unitaries[index]
        tables = self.tables
        entries = slice(tables.starts[index], tables.starts[index] + (1 << tables.widths[index]))
        images, phases = tables.images[entries], tables.phases[entries]
        matrix = _identity(len(images)).take(images, axis=1)
        return matrix * np.exp(1j * phases) if len(phases) else matrix

    def inverse(self) -> "DrawnGates":
        """Return the gates that undo these. From each of its stops on, it undoes one of these."""
        recipes, rows = list(map(Undone, self.recipes)), [own[::-1] for own in self.rows]
        places = np.ascontiguousarray(self.places[::-1])
        return DrawnGates(places, recipes, self.recipe_of[::-1], rows, len(self) - self.stops)

    def with_inserted(
        self, after: np.ndarray, sites: np.ndarray, recipes: Sequence[Recipe], picks: np.ndarray
    ) -> "DrawnGates":
        """Return these with more one-qubit operations, each of which is the same in every draw.

        Number j is ``recipes[picks[j]]`` on ``sites[j]``, after gate ``after[j]``, in rising order.
        """
        places = np.insert(self.places, after + 1, sites[:, None], axis=0)
        recipe_of = np.insert(self.recipe_of, after + 1, len(self.recipes) + picks)
        rows = [np.empty((count, 0)) for count in np.bincount(picks, minlength=len(recipes))]
        stops = self.stops + np.searchsorted(after, self.stops)
        return DrawnGates(places, [*self.recipes, *recipes], recipe_of, [*self.rows, *rows], stops)

    def without(self, kind: type[Recipe]) -> "DrawnGates":
        """Return these without the operations of one kind, and without unused recipes."""
        is_kept = np.array([not isinstance(recipe, kind) for recipe in self.recipes], bool)
        is_kept &= np.array([len(rows) > 0 for rows in self.rows], bool)
        stays = is_kept[self.recipe_of]
        recipes, rows = list(compress(self.recipes, is_kept)), list(compress(self.rows, is_kept))
        recipe_of = (np.cumsum(is_kept) - 1)[self.recipe_of[stays]]
        stops = self.stops - np.searchsorted(np.flatnonzero(~stays), self.stops)
        return DrawnGates(self.places.compress(stays, axis=0), recipes, recipe_of, rows, stops)

    def random_places(self) -> np.ndarray:
        """Return ``[gate, qubit]``: which entries of ``places`` are qubits of a random gate."""
        widths = np.array([own.k * own.is_random for own in self.recipes], int)[self.recipe_of]
        return np.arange(self.places.shape[1]) < widths[:, None]

    def circuit(self, num_qubits: int) -> QuantumCircuit:
        """Return all the gates as a circuit, with one classical bit for each measurement."""
        circuit = QuantumCircuit(num_qubits)
        if self.measurements:
            circuit.add_register(ClassicalRegister(len(self.measurements), OUTCOMES))
        bits = iter(circuit.clbits)
        for index, operation in enumerate(self.operations):
            measurement = self.measurements.get(index)
            circuit.append(operation, self.sites(index), measurement and [next(bits)], copy=False)
            if measurement and measurement.resets:
                circuit.reset(self.sites(index))
        return circuit

    def _groups(self) -> Iterator[tuple[Recipe, np.ndarray, np.ndarray]]:
        return zip(
            self.recipes, self.rows, members_of(self.recipe_of, len(self.recipes)), strict=True
        )


def members_of(recipe_of: np.ndarray, count: int) -> list[np.ndarray]:
    """Return the numbers of the gates of each of ``count`` recipes."""
    if count <= 1:
        return [np.arange(len(recipe_of))] * count
    order = np.argsort(recipe_of, kind="stable")
    return np.split(order, np.searchsorted(recipe_of[order], range(1, count)))


@lru_cache(maxsize=4)
def _identity(size: int) -> np.ndarray:
    return np.eye(size, dtype=complex)
