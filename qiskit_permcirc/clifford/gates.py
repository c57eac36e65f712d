"""Clifford gates as tables on Pauli strings. A site's Pauli has the code z + 2x."""

import itertools
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..circuits.drawn import DrawnGates
from ..circuits.fixed_gates import MAX_BLOCK, FixedGate
from ..circuits.gates import BasisPermutationGate
from ..circuits.layouts import FixedSlot


class CliffordGates(NamedTuple):
    """Gates in order, in the form that the kernels take.

    Gate g acts on ``sites[g, :widths[g]]``. It pulls the string with code c on those sites back to
    ``images[starts[g] + c]``, and changes its sign where ``flips`` is set.
    """

    sites: np.ndarray
    widths: np.ndarray
    starts: np.ndarray
    images: np.ndarray
    flips: np.ndarray

    def part(self, first: int, stop: int) -> "CliffordGates":
        """Return a range of the gates."""
        rows = slice(first, stop)
        return CliffordGates(self.sites[rows], self.widths[rows], self.starts[rows], *self[3:])

    def then(self, later: "CliffordGates") -> "CliffordGates":
        """Return these gates, followed by others."""
        if not len(self.widths):
            return later
        moved = later._replace(starts=later.starts + len(self.images))
        return CliffordGates._make(map(np.concatenate, zip(self, moved, strict=True)))


def from_slots(slots: Sequence[FixedSlot]) -> CliffordGates:
    """Return small fixed Clifford gates."""
    numbers: dict[FixedGate, int] = {}
    kinds = np.array([numbers.setdefault(slot.gate, len(numbers)) for slot in slots], np.int64)
    sites = np.array([(slot.sites * MAX_BLOCK)[:MAX_BLOCK] for slot in slots], np.int64)
    widths = np.array([len(slot.sites) for slot in slots], np.int64)
    return _with_tables(sites.reshape(-1, MAX_BLOCK), widths, kinds, list(numbers))


def from_drawn(gates: DrawnGates) -> CliffordGates:
    """Return a draw of permutations on one or two qubits, and of small fixed Clifford gates."""
    tables, (permutations, by_digits) = gates.tables, _permutations()
    fixed = [recipe for recipe in gates.recipes if isinstance(recipe, FixedGate)]
    is_fixed = np.array([isinstance(recipe, FixedGate) for recipe in gates.recipes], dtype=bool)
    kinds = (len(permutations) + np.cumsum(is_fixed) - 1)[gates.recipe_of]
    drawn = np.flatnonzero(~is_fixed[gates.recipe_of])
    starts, is_pair = tables.starts[drawn], tables.widths[drawn] == 2
    digits = (tables.images[starts + place * is_pair] for place in range(3))
    kinds[drawn] = by_digits[*digits]
    sites = np.zeros((len(gates), MAX_BLOCK), np.int64)
    sites[:, : tables.sites.shape[1]] = tables.sites
    return _with_tables(sites, tables.widths, kinds, [*permutations, *fixed])


def _with_tables(
    sites: np.ndarray, widths: np.ndarray, kinds: np.ndarray, gates: list[FixedGate]
) -> CliffordGates:
    images = [np.empty(0, np.int64), *(gate.pauli_map[0] for gate in gates)]
    flips = [np.empty(0, bool), *(gate.pauli_map[1] for gate in gates)]
    starts = np.cumsum(list(map(len, images)))[kinds]
    return CliffordGates(sites, widths, starts, np.concatenate(images), np.concatenate(flips))


@cache
def _permutations() -> tuple[list[FixedGate], np.ndarray]:
    """Return all the small tables, and each one's number by its first three entries.

    A table on one qubit goes by its first entry, three times.
    """
    tables = [*itertools.permutations(range(2)), *itertools.permutations(range(4))]
    by_digits = np.zeros((4, 4, 4), np.int64)
    for number, table in enumerate(tables):
        by_digits[table[:3] if len(table) == 4 else table[:1] * 3] = number
    return [FixedGate(BasisPermutationGate(table)) for table in tables], by_digits
