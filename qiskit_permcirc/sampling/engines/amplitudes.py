"""Evolving statevectors. A run of tables moves each amplitude once."""

from collections.abc import Iterator

import numpy as np

from ...circuits.preparation import apply
from ...ensembles.drawn import DrawnGates, Tables
from ...support.jit import count_of_parts, run_parts
from . import kernels, sliced

_CHUNK = 2**15  # bounds the index arrays, which would otherwise rival the state in size
_MAX_KERNEL_GATE = 3  # qubits; BLAS is faster for wider matrices
_BLOCK_QUBITS = 6  # so that a block of amplitudes stays in the cache
_MAX_RUN = 16  # gates, so that one call of the kernel does not hold up Ctrl-C
_TURNS = np.exp(2j * np.pi * np.arange(1024) / 1024)


def evolve(
    vector: np.ndarray, gates: DrawnGates, stops: list[int], threads: int, done: int = 0
) -> Iterator[np.ndarray]:
    """Yield the state after each of the rising numbers of gates in ``stops``.

    The first ``done`` gates are skipped. The next step may overwrite a state that was yielded, but
    never ``vector``.
    """
    start = vector
    for stop in stops:
        for run in _runs_of_matrices(gates, done, stop):
            vector = _after_tables(vector, gates.tables.part(done, run.start), threads)
            vector = vector.astype(complex, copy=vector is start)
            vector, done = _after_matrices(vector, gates, run, threads), run.stop
        vector, done = _after_tables(vector, gates.tables.part(done, stop), threads), stop
        yield vector


def evolve_and_measure(
    vector: np.ndarray, gates: DrawnGates, stops: list[int], threads: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """As :func:`evolve`. Each measurement takes one uniform number, and follows Born's rule."""
    done, wanted = 0, set(stops)
    for stop in sorted(wanted.union(gates.measurements)):
        (vector,) = evolve(vector, gates, [stop], threads, done)
        done = stop
        if stop in wanted:
            yield vector
        if measurement := gates.measurements.get(stop):
            halves = vector.reshape(-1, 2, 1 << gates.places[stop, 0])
            vector = kernels.measured(halves, rng.random(), measurement.resets).ravel()
            done += 1


def evolve_many(vectors: np.ndarray, tables: Tables, spans: np.ndarray) -> np.ndarray:
    """Return each row of ``vectors`` after its own span of narrow tables. One may serve for all."""
    shape = len(spans), vectors.shape[1]
    images, angles = np.empty(shape, np.int64), np.empty(shape)
    sliced.follow_circuits(spans, shape[1].bit_length() - 1, *tables, images, angles)
    out = np.empty(shape, complex if len(tables.phases) else vectors.dtype)
    _move(vectors, images, angles if len(tables.phases) else None, out)
    return out


def _runs_of_matrices(gates: DrawnGates, first: int, stop: int) -> list[range]:
    """Group consecutive matrices that together touch few qubits. A wide one stays alone."""
    runs: list[range] = []
    touched: set[int] = set()
    for index in filter(
        gates.unitaries.__contains__, range(first, stop) if gates.unitaries else ()
    ):
        sites = gates.sites(index)
        follows = touched and runs[-1].stop == index and len(runs[-1]) < _MAX_RUN
        is_narrow = len(sites) <= _MAX_KERNEL_GATE
        if follows and is_narrow and len(touched.union(sites)) <= _BLOCK_QUBITS:
            runs[-1], touched = range(runs[-1].start, index + 1), touched.union(sites)
        else:
            runs.append(range(index, index + 1))
            touched = set(sites if is_narrow else ())
    return runs


def _after_matrices(vector: np.ndarray, gates: DrawnGates, run: range, threads: int) -> np.ndarray:
    sites, widths, *_ = gates.tables.part(run.start, run.stop)
    if widths[0] > _MAX_KERNEL_GATE:
        return apply(gates.unitaries[run.start], gates.sites(run.start), vector)
    entries = np.concatenate([gates.unitaries[index] for index in run], axis=None, dtype=complex)
    parts = count_of_parts(4 * len(vector) * len(run), threads)
    run_parts(lambda part: kernels.multiply(vector, entries, sites, widths, part, parts), parts)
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
