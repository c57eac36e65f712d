"""The compiled loop of the chain on strings."""

import numpy as np
from numpy import ndarray, uint64

from ...support.jit import kernel


@kernel
def string_step(
    f: ndarray,
    out: ndarray,
    keep: float,
    floor: float,
    high: ndarray,
    low: ndarray,
    sources: ndarray,
    source_slots: ndarray,
    shares: ndarray,
    targets: ndarray,
    target_slots: ndarray,
) -> None:
    """Set ``out`` to ``keep * out`` plus one gate's action on ``f``. They may be the same array.

    ``high[h] + low[l]`` runs over the strings of the other sites. At each, weighted ``sources`` are
    gathered into slots, and each of the ``targets`` takes the value of a slot.
    """
    slots = np.empty((target_slots.max() + 1, len(low)))
    for base in high:
        slots[:] = floor
        for entry in range(len(sources)):
            at, slot, share = base + sources[entry], uint64(source_slots[entry]), shares[entry]
            for j in range(len(low)):
                slots[slot, j] += share * f[uint64(at + low[j])]
        for entry in range(len(targets)):
            at, slot = base + targets[entry], uint64(target_slots[entry])
            for j in range(len(low)):
                place = uint64(at + low[j])
                out[place] = keep * out[place] + slots[slot, j]
