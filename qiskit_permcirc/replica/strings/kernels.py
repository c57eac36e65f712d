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
    own: ndarray,
    gather: tuple,
    spread: tuple,
) -> None:
    """Set ``out`` to ``keep * out`` plus one gate's action on ``f``. They may be the same array.

    ``high[h] + low[l]`` runs over the strings of the other sites, and ``own`` over the gate's
    substrings. Its two factors come as compressed rows: their bounds, columns and values.
    """
    (slot_bounds, sources, shares), (target_bounds, taken, parts) = gather, spread
    slots = np.empty((len(slot_bounds) - 1, len(low)))
    for base in high:
        slots[:] = floor
        for slot in range(uint64(len(slots))):
            for entry in range(slot_bounds[slot], slot_bounds[slot + uint64(1)]):
                at, share = base + own[sources[entry]], shares[entry]
                for j in range(len(low)):
                    slots[slot, j] += share * f[uint64(at + low[j])]
        for target in range(len(own)):
            at, kept = base + own[target], keep
            for entry in range(target_bounds[target], target_bounds[target + 1]):
                row, part = uint64(taken[entry]), parts[entry]
                for j in range(len(low)):
                    place = uint64(at + low[j])
                    out[place] = kept * out[place] + part * slots[row, j]
                kept = 1.0
            if kept != 1.0:  # no slot feeds this substring
                for j in range(len(low)):
                    out[uint64(at + low[j])] *= kept
