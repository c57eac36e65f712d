"""Evolving a statevector. A run of tables moves each amplitude once."""

from collections.abc import Iterator

import numpy as np

from ...circuits.drawn import DrawnGates, Tables
from ...circuits.preparation import apply
from . import kernels

_CHUNK = 2**18  # bounds the index arrays, which would otherwise rival the state in size


def evolve(vector: np.ndarray, gates: DrawnGates, stops: list[int]) -> Iterator[np.ndarray]:
    """Yield the state after each of the rising numbers of gates in ``stops``."""
    done = 0
    for stop in stops:
        for index in sorted(index for index in gates.unitaries if done <= index < stop):
            vector = _after_tables(vector, gates.tables.part(done, index))
            vector, done = apply(gates.unitaries[index], gates.sites(index), vector), index + 1
        vector, done = _after_tables(vector, gates.tables.part(done, stop)), stop
        yield vector


def _after_tables(vector: np.ndarray, tables: Tables) -> np.ndarray:
    if not len(tables.widths):
        return vector
    has_phases = len(tables.phases) > 0
    out = np.empty_like(vector, dtype=complex if has_phases else None)
    if not has_phases and tables.widths.max() <= 2:
        kernels.permute_affine(vector, out, *tables[:4])
        return out
    size = min(len(vector), _CHUNK)
    images, angles = np.empty(size, dtype=np.int64), np.empty(size)
    for first in range(0, len(vector), size):
        kernels.follow_states(first, *tables, images, angles)
        amplitudes = vector[first : first + size]
        out[images] = amplitudes * np.exp(1j * angles) if has_phases else amplitudes
    return out
