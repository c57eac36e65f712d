"""Drawing where a circuit is measured. It has a stream of its own, so the gates stay the same."""

from collections.abc import Sequence

import numpy as np
from qiskit.circuit.library import HGate

from ..gates.fixed import FixedGate
from ..gates.measurements import Measurement, Monitor
from .drawn import DrawnGates

_HADAMARD = FixedGate(HGate())


def with_measurements(
    gates: DrawnGates, monitors: Sequence[Monitor | None], rng: np.random.Generator
) -> DrawnGates:
    """Return the gates with the measurements that take place. Each recipe has its monitor.

    Every watched qubit takes one uniform number, in order.
    """
    pairs = zip(gates.recipes, monitors, strict=True)
    watched = np.array([recipe.k if monitor else 0 for recipe, monitor in pairs])
    is_measured = np.arange(gates.places.shape[1]) < watched[gates.recipe_of, None]
    rates = np.array([monitor.rate if monitor else 0 for monitor in monitors])
    chances = np.repeat(rates[gates.recipe_of], watched[gates.recipe_of])
    is_measured[is_measured.copy()] = rng.random(len(chances)) < chances
    after, columns = np.nonzero(is_measured)

    thens = [monitor and monitor.then for monitor in monitors]
    resets, turns = (
        np.array([then == name for then in thens])[gates.recipe_of[after]]
        for name in ("reset", "h")
    )
    after, columns, picks = (np.repeat(own, 1 + turns) for own in (after, columns, 1 * resets))
    picks[(np.cumsum(1 + turns) - 1)[turns]] = 2
    recipes = [Measurement(resets=False), Measurement(resets=True), _HADAMARD]
    return gates.with_inserted(after, gates.places[after, columns], recipes, picks).without(Monitor)
