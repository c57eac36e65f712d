"""A state as a product followed by Clifford gates."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Clifford

from ..ensembles.layouts import FixedSlot, Schedule
from ..ensembles.merging import with_cliffords
from ..gates.fixed import FixedGate
from ..gates.pauli_maps import CliffordGates
from ..states.base import SizedState
from ..states.kinds import Ghz, Prepared, Product, Relabelled, Stabilizer
from ..states.recognise import leading_product, recognised
from ..support.refusals import Refusal
from .gates import from_slots

_ROUNDING = 1e-14


@dataclass(frozen=True)
class Start:
    """The amplitudes ``sites[site]`` of a product state, and the gates that follow.

    Attributes:
        keeps_basis: Whether the gates map basis states to basis states.
    """

    sites: np.ndarray
    gates: CliffordGates
    keeps_basis: bool = True

    @cached_property
    def expectations(self) -> np.ndarray:
        """⟨I⟩, ⟨Z⟩, ⟨X⟩ and ⟨Y⟩ on each site."""
        zero, one = self.sites.T
        z, overlap = np.abs(zero) ** 2 - np.abs(one) ** 2, 2 * zero.conj() * one
        return np.column_stack([np.ones(len(z)), z, overlap.real, overlap.imag])

    @property
    def is_stabilizer(self) -> bool:
        """Whether each site begins along an axis."""
        return bool(np.all(np.sum(np.abs(self.expectations) > _ROUNDING, axis=1) == 2))


def start_of(state: SizedState) -> Start:
    """Return one pure state in this form, or refuse."""
    if isinstance(state, Product):
        return Start(state.sites, _NO_GATES)
    if isinstance(state, Relabelled):
        inner, wires = start_of(state.inner), np.argsort(state.order)
        gates = inner.gates._replace(sites=wires[inner.gates.sites])
        return Start(inner.sites[state.order], gates, inner.keeps_basis)
    return _worked_out(state)


@lru_cache(maxsize=1)  # a run asks again for each of its draws
def _worked_out(state: SizedState) -> Start:
    if isinstance(state, Prepared | Ghz):
        return _of_circuit(state.flat if isinstance(state, Prepared) else state.circuit())
    if isinstance(found := recognised(state), Product):
        return Start(found.sites, _NO_GATES)
    raise Refusal("the state is neither a product state nor a Clifford circuit on one")


def tableau_of(state: SizedState) -> Clifford | None:
    """Return the tableau that a state was given as, which is far cheaper than its circuit."""
    return state.clifford if isinstance(state, Stabilizer) else None


def _of_circuit(flat: QuantumCircuit) -> Start:
    sites, rest = leading_product(flat)
    if any(isinstance(operation, StatePreparation) for operation, _ in rest):
        raise Refusal("the state's circuit sets entangled amplitudes")
    known: dict[bytes, FixedGate] = {}  # equal gates share the work of finding their tableau
    gates = ((FixedGate(operation), tuple(qubits)) for operation, qubits in rest)
    slots = [FixedSlot(known.setdefault(gate.key, gate), sites) for gate, sites in gates]
    try:
        merged = with_cliffords(Schedule(flat.num_qubits, (tuple(slots),))).fixed
    except Refusal:
        raise Refusal("the state's circuit has a gate that is not a Clifford gate") from None
    keeps_basis = all(slot.gate.as_table is not None for slot in merged)
    return Start(sites, from_slots(merged), keeps_basis)


_NO_GATES = from_slots([])
