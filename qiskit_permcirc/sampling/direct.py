"""Statevector evolution that moves amplitudes itself, with no circuit objects."""

from collections.abc import Iterator

import numpy as np

from ..circuits.drawn import DrawnGates
from ..circuits.preparation import apply
from . import kernels

NO_PHASES = np.empty((0, 0))
_CHUNK = 2**20  # bounds the index arrays, which would otherwise rival the state in size


def evolve(vector: np.ndarray, gates: DrawnGates, stops: list[int]) -> Iterator[np.ndarray]:
    """Yield the state after each of the rising numbers of gates in ``stops``."""
    done = 0
    for stop in stops:
        if stop > done:
            vector = _advance(vector, gates, done, stop)
        done = stop
        yield vector


def _advance(vector: np.ndarray, gates: DrawnGates, start: int, stop: int) -> np.ndarray:
    if gates.tables is None:
        for index in range(start, stop):
            vector = apply(gates.operation(index), gates.sites[index].tolist(), vector)
        return vector
    sites, tables = gates.sites[start:stop], gates.tables[start:stop]
    if gates.phases is None and sites.shape[1] <= 2:
        out = np.empty_like(vector)
        kernels.permute_affine(vector, out, sites, tables)
        return out
    phases = NO_PHASES if gates.phases is None else gates.phases[start:stop]
    out = np.empty_like(vector, dtype=complex if len(phases) else None)
    size = min(len(vector), _CHUNK)
    images, angles = np.empty(size, dtype=np.int64), np.empty(size)
    for first in range(0, len(vector), size):
        kernels.follow_states(first, sites, tables, phases, images, angles)
        amplitudes = vector[first : first + size]
        out[images] = amplitudes * np.exp(1j * angles) if len(phases) else amplitudes
    return out
