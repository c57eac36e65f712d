"""Fixed Clifford gates in the form that the kernels take."""

from collections.abc import Sequence

import numpy as np

from ..ensembles.layouts import FixedSlot
from ..gates.fixed import FixedGate
from ..gates.pauli_maps import MAX_BLOCK, CliffordGates


def from_slots(slots: Sequence[FixedSlot]) -> CliffordGates:
    """Return small fixed Clifford gates."""
    numbers: dict[FixedGate, int] = {}
    picks = np.array([numbers.setdefault(slot.gate, len(numbers)) for slot in slots], np.int64)
    sites = np.array([(slot.sites * MAX_BLOCK)[:MAX_BLOCK] for slot in slots], np.int64)
    gates = CliffordGates.picked([gate.pauli_map for gate in numbers], picks)
    return gates._replace(sites=sites.reshape(-1, MAX_BLOCK))
