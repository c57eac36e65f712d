"""A layout of qudits as one of qubits."""

from dataclasses import replace

from ..axes import in_blocks
from ..gates.base import GateSet
from ..gates.qudits import QuditGates
from ..support.numerics import qubits_per_site
from .layouts import Layout, RandomSlot, Scatter, ScatterSlot, Schedule, Slot


def in_qubits(layout: Layout, local_dim: int) -> Layout:
    """Return the layout with each site as a block of qubits. All its gates must take qudits."""
    block = qubits_per_site(local_dim)

    def gates(own: GateSet) -> GateSet:
        return QuditGates(own.least_group, own.k * block, local_dim=local_dim)

    def scatter(own: Scatter) -> Scatter:
        return replace(own, num_qubits=own.num_qubits * block, gate=gates(own.gate), block=block)

    def slot(own: Slot) -> Slot:
        sites = in_blocks(own.sites, block)
        if isinstance(own, ScatterSlot):
            return ScatterSlot(scatter(own.scatter), own.point, sites)
        assert isinstance(own, RandomSlot)
        return RandomSlot(gates(own.gate), sites)

    if isinstance(layout, Scatter):
        return scatter(layout)
    return Schedule(layout.num_qubits * block, tuple(tuple(map(slot, own)) for own in layout.steps))
