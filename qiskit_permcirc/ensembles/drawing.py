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
from ..gates.base import Recipe
from ..gates.measurements import Monitor
from ..support.memory import require_memory
from ..support.seeds import Purpose, stream
from .drawn import DrawnGates, members_of
from .layouts import Layout, Scatter, ScatterSlot, Schedule, Slot, monitor_in, widest
from .measuring import with_measurements


class _Places(NamedTuple):
    """Gates before they are drawn. Gate g is ``recipes[recipe_of[g]]`` on ``sites[g]``.

    ``monitors[recipe_of[g]]`` may then measure each of its qubits.
    """

    recipes: list[Recipe]
    monitors: list[Monitor | None]
    recipe_of: np.ndarray
    sites: np.ndarray


def require_drawable(layout: Layout, points: Points) -> None:
    """Refuse circuits that are endless or too big to hold."""
    points.require_finite()
    numbers = max((gate.uniforms for gate in layout.gate_sets), default=0)
    numbers += 2 * widest(layout) * bool(layout.monitors)
    require_memory(
        48 * int(layout.gates_until(points) + (points.axis == "time")) * (widest(layout) + numbers),
        f"drawing this circuit of {widest(layout)}-qubit gates",
        "use fewer or smaller gates",
    )


def draw_gates(layout: Layout, points: Points, seed: int, sample: int) -> DrawnGates:
    """Draw one circuit, long enough for all the points."""
    if isinstance(layout, Scatter) or is_of_one_kind(layout):
        gates = draw_many(layout, points, seed, [sample])[0]
        gates, monitors = replace(gates, stops=gates.stops[0]), [*layout.monitors, None][:1]
    else:
        if layout.scatters:
            places, stops = _placed(layout, points, seed, sample)
        else:
            places, stops = _repeated(layout, points)
        gates, monitors = _filled(places, stops, seed, sample), places.monitors
    if not any(monitors):
        return gates
    return with_measurements(gates, monitors, stream(seed, sample, Purpose.MONITORS))


def _filled(places: _Places, stops: np.ndarray, seed: int, sample: int) -> DrawnGates:
    needed = np.array([recipe.uniforms for recipe in places.recipes], np.int64)[places.recipe_of]
    uniforms = stream(seed, sample, Purpose.GATES).random(needed.sum())
    offsets, groups = np.cumsum(needed) - needed, members_of(places.recipe_of, len(places.recipes))
    rows = [
        uniforms[offsets[members, None] + np.arange(recipe.uniforms)]
        for recipe, members in zip(places.recipes, groups, strict=True)
    ]
    return DrawnGates(places.sites, places.recipes, places.recipe_of, rows, stops)


def is_of_one_kind(layout: Layout) -> bool:
    """Whether all gates are random, alike and placed alike, with no measurement between."""
    is_plain = isinstance(layout, Scatter) or not (layout.fixed or layout.scatters)
    return is_plain and len(layout.gate_sets) == 1 and not layout.monitors


def draw_many(
    layout: Layout, points: Points, seed: int, samples: Sequence[int]
) -> tuple[DrawnGates, np.ndarray]:
    """Draw circuits of one kind of gate, end to end. Return them, and each one's first gate.

    Their ``stops`` are indexed ``[sample, point]``, and count from the very first gate.
    """
    (gate,) = layout.gate_sets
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
    rows = np.empty((ends[-1], placing + gate.uniforms))
    for sample, (first, stop) in zip(samples, pairwise(ends.tolist()), strict=True):
        stream(seed, sample, Purpose.GATES).random(out=rows[first:stop])
    if isinstance(layout, Scatter):
        sites = _positions(layout, rows[:, :placing])
        if _has_directions(layout):
            for sample, (first, stop) in zip(samples, pairwise(ends.tolist()), strict=True):
                _turn_at_random(sites[first:stop], stream(seed, sample, Purpose.ORDER))
    recipe_of, stops = np.zeros(len(rows), np.int64), stops + ends[:-1, None]
    return DrawnGates(sites, [gate], recipe_of, [rows[:, placing:]], stops), ends[:-1]


def _has_directions(scatter: Scatter) -> bool:
    """Whether a gate needs a direction on its edge. All-to-all positions come in random order."""
    return bool(scatter.edges) and not scatter.gate.is_symmetric


def _turn_at_random(pairs: np.ndarray, rng: np.random.Generator) -> None:
    turned = rng.random(len(pairs)) < 0.5
    pairs[turned] = pairs[turned, ::-1]


def _uniforms_per_position(scatter: Scatter) -> int:
    return 1 if scatter.edges else scatter.k // scatter.block


def _positions(scatter: Scatter, uniforms: np.ndarray) -> np.ndarray:
    """Return the qubits of each gate, given a row of uniform numbers for each."""
    sites, block = _chosen_sites(scatter, uniforms), scatter.block
    return sites if block == 1 else (block * sites[..., None] + range(block)).reshape(-1, scatter.k)


def _chosen_sites(scatter: Scatter, uniforms: np.ndarray) -> np.ndarray:
    count = uniforms.shape[1]
    if scatter.edges:
        return np.array(scatter.edges)[(uniforms[:, 0] * len(scatter.edges)).astype(np.int64)]
    sites = (uniforms * (scatter.num_sites - np.arange(count))).astype(np.int64)
    # Each column counts among the sites that the earlier ones left free.
    for column in reversed(range(count - 1)):
        later = sites[:, column + 1 :]
        later += later >= sites[:, column, None]
    return sites


def _gate_counts(scatter: Scatter, points: Points, clock: np.random.Generator) -> np.ndarray:
    """Return the depths; or count the arrivals of one Poisson process up to each time."""
    if points.axis != "time":
        return np.array(points.values)
    means, arrivals = scatter.num_sites * np.array(points.values), [np.zeros(1)]
    while arrivals[-1][-1] <= means.max():
        arrivals.append(arrivals[-1][-1] - np.cumsum(np.log1p(-clock.random(256))))
    return np.searchsorted(np.concatenate(arrivals[1:]), means)


def _repeated(schedule: Schedule, points: Points) -> tuple[_Places, np.ndarray]:
    stops, period = np.array(list(map(schedule.slots_until, points.depths))), _period(schedule)
    slots = np.arange(stops.max()) % max(len(schedule.slots), 1)
    return period._replace(recipe_of=period.recipe_of[slots], sites=period.sites[slots]), stops


@lru_cache(maxsize=8)
def _period(schedule: Schedule) -> _Places:
    return _places_of(schedule.slots, widest(schedule))


def _placed(
    schedule: Schedule, points: Points, seed: int, sample: int
) -> tuple[_Places, np.ndarray]:
    """Draw the positions that a schedule leaves open."""
    clock, turns = (stream(seed, sample, purpose) for purpose in (Purpose.CLOCK, Purpose.ORDER))
    slots: list[Slot] = []
    counts = [0]
    for step in schedule.unrolled(max(points.depths)):
        for slot in step:
            if isinstance(slot, ScatterSlot):
                (count,) = _gate_counts(slot.scatter, slot.point, clock)
                uniforms = clock.random((count, _uniforms_per_position(slot.scatter)))
                sites = np.array(slot.sites)[_positions(slot.scatter, uniforms)]
                if _has_directions(slot.scatter):
                    _turn_at_random(sites, turns)
                slots += [slot.scatter.slot_on(tuple(row)) for row in sites.tolist()]
            else:
                slots.append(slot)
        counts.append(len(slots))
    return _places_of(slots, widest(schedule)), np.array(counts)[list(points.depths)]


def _places_of(slots: Sequence[Slot], width: int) -> _Places:
    numbers: dict[tuple[Recipe, Monitor | None], int] = {}
    recipe_of, sites = np.zeros(len(slots), np.int64), np.zeros((len(slots), width), np.int64)
    for index, slot in enumerate(slots):
        assert not isinstance(slot, ScatterSlot)
        recipe_of[index] = numbers.setdefault((slot.gate, monitor_in(slot)), len(numbers))
        sites[index, : len(slot.sites)] = slot.sites
    return _Places([gate for gate, _ in numbers], [own for _, own in numbers], recipe_of, sites)
