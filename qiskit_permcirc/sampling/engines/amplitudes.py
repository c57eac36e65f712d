"""Evolving statevectors. A run of tables moves each amplitude once."""

from collections.abc import Iterator

import numpy as np

from ...circuits.drawn import DrawnGates, Tables
from ...circuits.preparation import apply
from ...support.jit import count_of_parts, run_parts
from . import kernels, sliced

_CHUNK = 2**15  # bounds the index arrays, which would otherwise rival the state in size
_MAX_KERNEL_GATE = 3  # qubits; BLAS is faster for wider matrices
_TURNS = np.exp(2j * np.pi * np.arange(1024) / 1024)


def evolve(
    vector: np.ndarray, gates: DrawnGates, stops: list[int], threads: int
) -> Iterator[np.ndarray]:
    """Yield the state after each of the rising numbers of gates in ``stops``.

    The next step may overwrite a state that was yielded, but never ``vector``.
    """
    start, done = vector, 0
    for stop in stops:
        for index in sorted(index for index in gates.unitaries if done <= index < stop):
            vector = _after_tables(vector, gates.tables.part(done, index), threads)
            vector = vector.astype(complex, copy=vector is start)
            vector = _after_matrix(vector, gates.unitaries[index], gates.sites(index), threads)
            done = index + 1
        vector, done = _after_tables(vector, gates.tables.part(done, stop), threads), stop
        yield vector


def evolve_many(vectors: np.ndarray, tables: Tables, spans: np.ndarray) -> np.ndarray:
    """Return each row of ``vectors`` after its own span of narrow tables. One may serve for all."""
    shape = len(spans), vectors.shape[1]
    images, angles = np.empty(shape, np.int64), np.empty(shape)
    sliced.follow_circuits(spans, shape[1].bit_length() - 1, *tables, images, angles)
    out = np.empty(shape, complex if len(tables.phases) else vectors.dtype)
    _move(vectors, images, angles if len(tables.phases) else None, out)
    return out


def _after_matrix(
    vector: np.ndarray, matrix: np.ndarray, sites: list[int], threads: int
) -> np.ndarray:
    if len(sites) > _MAX_KERNEL_GATE:
        return apply(matrix, sites, vector)
    arguments = vector, np.ascontiguousarray(matrix, complex), np.array(sites)
    parts = count_of_parts(len(vector) * len(matrix), threads)
    run_parts(lambda part: kernels.multiply(*arguments, part, parts), parts)
    return vector


def _after_tables(vector: np.ndarray, tables: Tables, threads: int) -> np.ndarray:
    if not len(tables.widths):
        return vector
    has_phases, widest = len(tables.phases) > 0, tables.widths.max()
    out = np.empty_like(vector, dtype=complex if has_phases else None)
    if not has_phases and widest <= 2:
        kernels.permute_affine(vector, out, *tables[:4])
        return out
    chunks, n = vector.reshape(-1, 1, min(len(vector), _CHUNK)), len(vector).bit_length() - 1
    parts = count_of_parts(len(vector) * len(tables.widths) // 8, min(threads, len(chunks)))

    if widest > sliced.MAX_WIDTH:
        tables = tables._replace(images=kernels.flips_of(*tables[:4]))

    def work(part: int) -> None:
        images, angles = np.empty(chunks[0].shape, np.int64), np.empty(chunks[0].shape)
        for number in range(part, len(chunks), parts):
            if widest <= sliced.MAX_WIDTH:
                sliced.follow_states(number * _CHUNK, n, *tables, images[0], angles[0])
            else:
                kernels.follow_states(number * _CHUNK, *tables, images[0], angles[0])
            _move(chunks[number], images, angles if has_phases else None, out[None])

    run_parts(work, parts)
    return out


def _move(
    vectors: np.ndarray, images: np.ndarray, angles: np.ndarray | None, out: np.ndarray
) -> None:
    if angles is None:
        kernels.move(vectors, images, out)
    else:
        kernels.move_and_turn(vectors, images, angles, _TURNS, out)
