"""What a layout's gates can do together: what they conserve, and where they lead in the end."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
import scipy

from ..gates.base import Group
from ..support.refusals import Refusal
from .layouts import Layout, RandomSlot, Scatter, Schedule, Sites, gates_of, is_unitary


def least_group(layout: Layout) -> Group:
    """Return the smallest group that holds every gate, fixed ones included."""
    return max((gate.least_group for gate in gates_of(layout)), default=Group.PERMUTATION)


def is_affine(layout: Layout, local_dim: int = 2) -> bool:
    """Whether every gate is affine over GF(2), and so made of X and CX."""
    return local_dim == 2 and all(gate.is_affine for gate in gates_of(layout))


def require_fit(layout: Layout, local_dim: int) -> None:
    """Refuse qudits where the gates are for qubits."""
    if local_dim != 2 and layout.fixed:
        raise ValueError("a template's fixed gates act on qubits; leave out local_dim")
    if local_dim != 2 and layout.monitors:
        raise ValueError("random measurements act on qubits; leave out local_dim")
    for gates in layout.gate_sets if local_dim != 2 else ():
        if not gates.takes_qudits:
            raise ValueError(f"the gate set '{gates.label}' acts on qubits; leave out local_dim")


def require_unmonitored(layout: Layout, reason: str, cure: str) -> None:
    """Refuse a layout with measurements. No other arguments could help, so no advice is sought."""
    if layout.monitors:
        raise ValueError(f"the circuit is monitored, and {reason}; {cure}")


def large_depth(layout: Layout) -> Mapping[str, object]:
    """Return arguments that may give the late-time limit, as a chain ends once it is still."""
    if isinstance(layout, Scatter):
        return {"times": 1e6, "depths": None}
    return {"depths": 10**6, "times": None}


def late_group(layout: Layout, asked: str) -> Group:
    """Return the group whose global gate a long circuit acts as, or refuse ``asked``."""
    hint = large_depth(layout)
    if layout.monitors:
        cause = f"{asked} has no closed form, since measurements leave nothing conserved"
        raise Refusal(cause, "solve or simulate at a large depth", hint)
    if not _is_connected(layout):
        cause = f"{asked} has a closed form only if random gates connect all the qubits"
        raise Refusal(cause, hint=hint)
    groups = []
    for gates in layout.gate_sets:
        if gates.averages_as is None:
            raise Refusal(f"{asked} has no closed form for the gate set '{gates.label}'", hint=hint)
        groups.append(gates.averages_as)
    # Conjugating by a one-qubit gate that every random gate could have drawn changes none of them.
    for slot in layout.fixed:
        if len(slot.sites) > 1 or slot.gate.least_group > min(groups):
            raise Refusal(
                f"{asked} has no closed form with the fixed gate '{slot.gate.name}', which can "
                f"change where the random gates lead",
                hint=hint,
            )
    return max(groups)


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


def is_projecting(layout: Layout) -> bool:
    """Whether a step is a mean of projectors, so that its spectrum lies in [0, 1].

    Depolarizing a gate's qubits commutes with the gate, and keeps that so.
    """
    return isinstance(layout, Scatter) and not may_cycle(layout)


def may_cycle(layout: Layout) -> bool:
    """Whether the mean may go round for ever. Means over groups only ever settle."""
    are_groups = all(gates.is_group for gates in layout.gate_sets)
    return not are_groups or bool(layout.fixed) or not is_unitary(layout)
