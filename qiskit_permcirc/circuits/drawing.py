"""From a seed to gates.

Each gate takes a fixed count of uniform numbers, in order, so no point depends on which others are
asked. Stored checkpoints depend on that order.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..axes import Points
from ..support.memory import require_memory
from ..support.seeds import Purpose, stream
from .drawn import DrawnGates, Tables, complex_normals
from .fixed_gates import FixedGate
from .layouts import FixedSlot, Layout, RandomSlot, Scatter, ScatterSlot, Schedule, Slot, widest

_NO_PHASES = np.empty(0)


class _Places(NamedTuple):
    """Gates before they are drawn. Gate g is ``recipes[recipe_of[g]]`` on ``sites[g]``."""

    recipes: list[str | FixedGate]
    widths: np.ndarray  # of each recipe
    recipe_of: np.ndarray
    sites: np.ndarray


def require_drawable(layout: Layout, points: Points) -> None:
    """Refuse circuits that are endless or too big to hold."""
    points.require_finite()
    numbers = max((_uniforms_needed(gate, k) for gate, k in layout.kinds), default=0)
    require_memory(
        48 * int(layout.gates_until(points) + (points.axis == "time")) * (widest(layout) + numbers),
        f"drawing this circuit of {widest(layout)}-qubit gates",
        "use fewer or smaller gates",
    )


def draw_gates(layout: Layout, points: Points, seed: int, sample: int) -> DrawnGates:
    """Draw one circuit, long enough for all the points."""
    if is_of_one_kind(layout):
        gates = draw_many(layout, points, seed, [sample])[0]
        return replace(gates, stops=gates.stops[0])
    assert isinstance(layout, Schedule)
    if layout.scatters:
        places, stops = _placed(layout, points, stream(seed, sample, Purpose.CLOCK))
    else:
        places, stops = _repeated(layout, points)
    return _of_many_kinds(places, stream(seed, sample, Purpose.GATES), stops)


def is_of_one_kind(layout: Layout) -> bool:
    """Whether all gates are random, alike, and placed alike."""
    is_plain = isinstance(layout, Scatter) or not (layout.fixed or layout.scatters)
    return is_plain and len(layout.kinds) == 1


def draw_many(
    layout: Layout, points: Points, seed: int, samples: Sequence[int]
) -> tuple[DrawnGates, np.ndarray]:
    """Draw circuits of one kind of gate, end to end. Return them, and each one's first gate.

    Their ``stops`` are indexed ``[sample, point]``, and count from the very first gate.
    """
    ((gate, k),) = layout.kinds
    placing = _uniforms_per_position(layout) if isinstance(layout, Scatter) else 0
    if isinstance(layout, Schedule):
        places, counts = _repeated(layout, points)
        stops, sites = np.tile(counts, (len(samples), 1)), np.tile(places.sites, (len(samples), 1))
    elif points.axis == "time":
        clocks = (stream(seed, sample, Purpose.CLOCK) for sample in samples)
        stops = np.array([_gate_counts(layout, points, clock) for clock in clocks])
    else:
        stops = np.tile(points.values, (len(samples), 1))
    ends = np.cumsum([0, *stops.max(axis=1).tolist()])
    rows = np.empty((ends[-1], placing + _uniforms_needed(gate, k)))
    for sample, (first, stop) in zip(samples, pairwise(ends.tolist()), strict=True):
        stream(seed, sample, Purpose.GATES).random(out=rows[first:stop])
    if isinstance(layout, Scatter):
        sites = _positions(layout, rows[:, :placing])
    return _of_one_kind(gate, sites, rows[:, placing:], stops + ends[:-1, None]), ends[:-1]


def _uniforms_needed(gate: str | FixedGate, k: int) -> int:
    if isinstance(gate, FixedGate):
        return 0
    return 2 << 2 * k if gate == "haar" else (2 if gate == "automaton" else 1) << k


def _uniforms_per_position(scatter: Scatter) -> int:
    return 1 if scatter.edges else scatter.k


def _positions(scatter: Scatter, uniforms: np.ndarray) -> np.ndarray:
    """Return the qubits of each gate, given a row of uniform numbers for each."""
    if scatter.edges:
        return np.array(scatter.edges)[(uniforms[:, 0] * len(scatter.edges)).astype(np.int64)]
    sites = (uniforms * (scatter.num_qubits - np.arange(scatter.k))).astype(np.int64)
    # Each column counts among the qubits that the earlier ones left free.
    for column in reversed(range(scatter.k - 1)):
        later = sites[:, column + 1 :]
        later += later >= sites[:, column, None]
    return sites


def _gate_counts(scatter: Scatter, points: Points, clock: np.random.Generator) -> np.ndarray:
    """Return the depths; or count the arrivals of one Poisson process up to each time."""
    if points.axis != "time":
        return np.array(points.values)
    means, arrivals = scatter.num_qubits * np.array(points.values), [np.zeros(1)]
    while arrivals[-1][-1] <= means.max():
        arrivals.append(arrivals[-1][-1] - np.cumsum(np.log1p(-clock.random(256))))
    return np.searchsorted(np.concatenate(arrivals[1:]), means)


def _repeated(schedule: Schedule, points: Points) -> tuple[_Places, np.ndarray]:
    stops, period = np.array(list(map(schedule.slots_until, points.values))), _period(schedule)
    slots = np.arange(stops.max()) % max(len(schedule.slots), 1)
    return period._replace(recipe_of=period.recipe_of[slots], sites=period.sites[slots]), stops


@lru_cache(maxsize=8)
def _period(schedule: Schedule) -> _Places:
    return _places_of(schedule.slots, widest(schedule))


def _placed(
    schedule: Schedule, points: Points, clock: np.random.Generator
) -> tuple[_Places, np.ndarray]:
    """Draw the positions that a schedule leaves open."""
    slots: list[Slot] = []
    counts = [0]
    for step in schedule.unrolled(max(points.values)):
        for slot in step:
            if isinstance(slot, ScatterSlot):
                (count,) = _gate_counts(slot.scatter, slot.point, clock)
                uniforms = clock.random((count, _uniforms_per_position(slot.scatter)))
                sites = np.array(slot.sites)[_positions(slot.scatter, uniforms)]
                slots += [RandomSlot(slot.scatter.gate, tuple(row)) for row in sites.tolist()]
            else:
                slots.append(slot)
        counts.append(len(slots))
    return _places_of(slots, widest(schedule)), np.array(counts)[list(points.values)]


def _places_of(slots: Sequence[Slot], width: int) -> _Places:
    numbers: dict[tuple[str | FixedGate, int], int] = {}
    recipe_of, sites = np.zeros(len(slots), np.int64), np.zeros((len(slots), width), np.int64)
    for index, slot in enumerate(slots):
        assert isinstance(slot, RandomSlot | FixedSlot)
        recipe_of[index] = numbers.setdefault((slot.gate, len(slot.sites)), len(numbers))
        sites[index, : len(slot.sites)] = slot.sites
    widths = np.array([k for _, k in numbers], dtype=np.int64)
    return _Places([gate for gate, _ in numbers], widths, recipe_of, sites)


def _of_one_kind(gate: str, sites: np.ndarray, rows: np.ndarray, stops: np.ndarray) -> DrawnGates:
    """Turn each row of uniform numbers into one gate."""
    count, k = sites.shape
    size, unitaries, phases = 1 << k, {}, _NO_PHASES
    if gate == "haar":
        unitaries, images = dict(enumerate(_haar_unitaries(rows, size))), np.empty(0, np.int64)
    else:
        images = np.argsort(rows[:, :size], axis=1).ravel()
    if gate == "automaton":
        phases = (2 * np.pi * rows[:, size:]).ravel()
    tables = Tables(sites, np.full(count, k), np.arange(0, count * size, size), images, phases)
    return DrawnGates(tables, unitaries, [gate], np.zeros(count, np.int64), stops)


def _of_many_kinds(places: _Places, rng: np.random.Generator, stops: np.ndarray) -> DrawnGates:
    """Draw the gates of each kind together. A fixed gate's table is stored once."""
    kinds = list(zip(places.recipes, places.widths.tolist(), strict=True))
    needed = np.array([_uniforms_needed(*kind) for kind in kinds], np.int64)[places.recipe_of]
    uniforms, offsets = rng.random(needed.sum()), np.cumsum(needed) - needed
    order = np.argsort(places.recipe_of, kind="stable")
    groups = np.split(order, np.searchsorted(places.recipe_of[order], range(1, len(kinds))))
    starts, filled = np.zeros(len(needed), np.int64), 0
    images, phases = [np.empty(0, np.int64)], [_NO_PHASES]
    unitaries: dict[int, np.ndarray] = {}
    for (gate, k), members in zip(kinds, groups, strict=False):
        if not isinstance(gate, FixedGate):
            rows = uniforms[offsets[members, None] + np.arange(_uniforms_needed(gate, k))]
            drawn = _of_one_kind(gate, places.sites[members, :k], rows, stops)
            unitaries |= dict(zip(members.tolist(), drawn.unitaries.values(), strict=False))
            starts[members], table, angles = filled + drawn.tables.starts, *drawn.tables[3:]
        elif gate.as_table is None:
            unitaries |= dict.fromkeys(members.tolist(), gate.matrix)
            continue
        else:
            starts[members], table = filled, gate.as_table[0]
            angles = _NO_PHASES if gate.as_table[1] is None else gate.as_table[1]
        images.append(table)
        phases.append(angles if len(angles) else np.zeros(len(table)))
        filled += len(table)
    all_phases = np.concatenate(phases)
    tables = Tables(
        places.sites,
        places.widths[places.recipe_of],
        starts,
        np.concatenate(images),
        all_phases if all_phases.any() else _NO_PHASES,
    )
    return DrawnGates(tables, unitaries, places.recipes, places.recipe_of, stops)


def _haar_unitaries(uniforms: np.ndarray, size: int) -> np.ndarray:
    q, r = np.linalg.qr(complex_normals(uniforms).reshape(-1, size, size))
    # QR is Haar only once the phases on R's diagonal are divided out.
    diagonal = np.diagonal(r, axis1=1, axis2=2)
    return q * (diagonal / np.abs(diagonal))[:, None, :]
