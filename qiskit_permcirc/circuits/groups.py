"""What a layout's gates can do together: what they conserve, and where they lead in the end."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import scipy

from ..support.refusals import Refusal
from .layouts import Layout, RandomSlot, Scatter, Schedule, Sites
from .placeholders import GATE_KINDS


def gate_kind(layout: Layout) -> str:
    """Return the least kind that holds every gate, fixed ones included."""
    kinds = [gate for gate, _ in layout.kinds] + [slot.gate.gate_kind for slot in layout.fixed]
    return max(kinds, key=GATE_KINDS.index, default="permutation")


def is_affine(layout: Layout, local_dim: int = 2) -> bool:
    """Whether every gate is affine over GF(2), and so made of X and CX."""
    return (
        local_dim == 2
        and all(gate == "permutation" and k <= 2 for gate, k in layout.kinds)
        and all(slot.gate.is_affine for slot in layout.fixed)
    )


def late_kind(layout: Layout, asked: str) -> str:
    """Return the kind of global gate that a long circuit acts as, or refuse ``asked``."""
    # A chain returns once it is stationary, so a large depth may give the limit.
    hint = {"times": 1e6} if isinstance(layout, Scatter) else {"depths": 10**6, "times": None}
    if not _is_connected(layout):
        cause = f"{asked} has a closed form only if random gates connect all the qubits"
        raise Refusal(cause, hint=hint)
    # Conjugating by a one-qubit gate that every random gate could have drawn changes none of them.
    ranks = [GATE_KINDS.index(gate) for gate, _ in layout.kinds]
    for slot in layout.fixed:
        if len(slot.sites) > 1 or GATE_KINDS.index(slot.gate.gate_kind) > min(ranks):
            raise Refusal(
                f"{asked} has no closed form with the fixed gate '{slot.gate.name}', which can "
                f"change where the random gates lead",
                hint=hint,
            )
    return GATE_KINDS[max(ranks)]


def _is_connected(layout: Layout) -> bool:
    """Whether random gates join qubits, and a chain of them can link any two."""
    links = [link for sites in _joined(layout) for link in pairwise(sites)]
    if not links:
        return False
    shape = (layout.num_qubits,) * 2
    graph = scipy.sparse.coo_array((np.ones(len(links)), np.transpose(links)), shape)
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[0] == 1


def _joined(layout: Layout) -> Iterable[Sites]:
    if isinstance(layout, Scatter):
        return layout.edges or [tuple(range(layout.num_qubits))] * (layout.k > 1)
    assert isinstance(layout, Schedule)
    return [slot.sites for slot in layout.slots if isinstance(slot, RandomSlot)] + [
        tuple(slot.sites[j] for j in sites)
        for slot in layout.scatters
        if slot.point.values[0]
        for sites in _joined(slot.scatter)
    ]
