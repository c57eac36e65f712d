"""The map of each slot of a layout, with its noise."""

import numpy as np

from ..ensembles.layouts import RandomSlot, Scatter, ScatterSlot, Sites, Slot, in_layers
from ..noise.base import Noise
from ..question import Question
from .pictures.base import Picture
from .pictures.local_maps import LocalMap, in_random_order
from .pictures.steps import Step


def slot_map(slot: Slot, picture: Picture, noise: Noise) -> LocalMap:
    """Return the map of a gate at a fixed position."""
    assert not isinstance(slot, ScatterSlot)
    transfer = noise.transfer(slot.gate, slot.sites) if isinstance(slot, RandomSlot) else None
    if transfer is not None:
        return LocalMap.of_matrix(transfer)
    return picture.map_of(Step.at(slot, noise.depolarizing or 0.0))


def scattered_map(scatter: Scatter, sites: Sites, picture: Picture, noise: Noise) -> LocalMap:
    """Return the map of a gate that takes these sites in random order."""
    local = slot_map(scatter.slot_on(sites), picture, noise)
    return local if scatter.gate.is_symmetric else in_random_order(local, picture.size, scatter.k)


def placed_maps(question: Question, picture: Picture) -> list[list[list[tuple[LocalMap, Sites]]]]:
    """Return ``[step][layer][gate]``. Random positions make one layer, of all that are alike."""
    layout, noise = question.layout, question.noise
    if isinstance(layout, Scatter):
        is_alike = not layout.edges and noise.depolarizing is not None
        places = [tuple(range(layout.k))] if is_alike else layout.supports()
        return [[[(scattered_map(layout, sites, picture, noise), sites) for sites in places]]]
    return [
        [[(slot_map(slot, picture, noise), slot.sites) for slot in own] for own in in_layers(step)]
        for step in layout.steps
    ]


def opening_map(slot: Slot, noise: Noise) -> LocalMap | None:
    """Return the map of a gate that is the first on its sites, where noise gives it its own."""
    values = noise.opening(slot.gate, slot.sites) if isinstance(slot, RandomSlot) else None
    # The identity's f is 1, and the values already hold all else about the state.
    return None if values is None else LocalMap.of_matrix(np.outer(values, np.eye(len(values))[0]))
