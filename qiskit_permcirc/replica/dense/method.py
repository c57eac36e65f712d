"""Any gates at all, on a few qubits."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import DensityMatrix, Operator

from ...circuits.layouts import (
    ChannelSlot,
    FixedSlot,
    RandomSlot,
    Schedule,
    Sites,
    Slot,
    has_channels,
)
from ...question import Question
from ...states.base import SizedState
from ...states.kinds import HaarProduct, Symmetrized
from ...support.refusals import Refusal
from ..averaging import after_scatter
from ..plans import Plan, chain_plan
from ..sweep import Chain
from .twirls import twirled

MAX_QUBITS = 5


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover templates whose fixed operations no picture holds."""
    layout, n = question.layout, question.num_qubits
    if not (layout.fixed or has_channels(layout)) or question.noise.depolarizing is None:
        return None
    if n > MAX_QUBITS:
        raise Refusal(f"other fixed gates are exact only up to {MAX_QUBITS} qubits")
    assert isinstance(layout, Schedule)
    per_step = len(layout.slots) * (5e-8 * 16**n + 1e-3)
    return chain_plan(
        "density matrix of two copies", question, partial(_Copies, question), 0.5, per_step
    )


class _Copies(Chain):
    """E[ρ⊗ρ], with the second copy on the qubits from N on."""

    may_cycle = True
    window = 48

    def __init__(self, question: Question) -> None:
        assert isinstance(question.layout, Schedule)
        self._n, self._p = question.num_qubits, question.noise.depolarizing or 0.0
        self._slots, self._subsystems = question.layout.slots, question.subsystems.qubits
        self.weakest_noise = question.noise.weakest
        self.values = self._start(question.state)

    def step(self) -> None:
        for slot in self._slots:
            self.values = self._after(self.values, slot)

    def observe(self, f: np.ndarray) -> np.ndarray:
        tensor, n = f.reshape((2,) * 4 * self._n), self._n

        def contracted(inside: Sequence[int], qubits: Sequence[int]) -> float:
            # The axes are the two copies' kets, then their bras.
            labels = [
                2 * site + (inside if site in qubits else (0, 1, 0, 1))[index]
                for index in range(4)
                for site in reversed(range(n))
            ]
            return np.einsum(tensor, labels, []).real

        swap, collision = (0, 1, 1, 0), (0, 0, 0, 0)
        return np.array(
            [contracted(x, qubits) for x in (swap, collision) for qubits in self._subsystems]
        )

    def _start(self, state: SizedState) -> np.ndarray:
        if isinstance(state, Symmetrized):
            matrix, swap = self._start(state.inner), Operator(np.eye(4)[[0, 2, 1, 3]])
            for last in range(1, self._n):  # each relabelling is one swap from each coset
                swapped = [self._evolved(matrix, swap, (j, last)) for j in range(last)]
                matrix = np.mean([matrix, *swapped], axis=0)
            return matrix
        vector = (
            np.eye(2**self._n, dtype=complex)[0]
            if isinstance(state, HaarProduct)
            else state.vector()
        )
        matrix = DensityMatrix(np.kron(vector, vector)).data
        for site in range(self._n) if isinstance(state, HaarProduct) else ():
            matrix = twirled(matrix, "haar", self._copies((site,)))
        return matrix

    def _after(self, matrix: np.ndarray, slot: Slot) -> np.ndarray:
        if isinstance(slot, RandomSlot):
            return self._one_of(slot.gate, [slot.sites], matrix)
        if isinstance(slot, FixedSlot):
            return self._evolved(matrix, Operator(slot.gate.matrix), slot.sites)
        if isinstance(slot, ChannelSlot):
            try:
                return self._evolved(matrix, slot.operation, slot.sites)
            except QiskitError:
                raise ValueError(
                    f"the template holds '{slot.operation.name}', which has no definition"
                ) from None
        one_gate = partial(self._one_of, slot.scatter.gate, slot.supports())
        return after_scatter(matrix, slot.scatter, slot.point, one_gate)

    def _one_of(self, gate: str, places: list[Sites], matrix: np.ndarray) -> np.ndarray:
        total = np.zeros_like(matrix)
        for sites in places:
            after = twirled(matrix, gate, self._copies(sites))
            for copy in self._copies(sites) if self._p else ():
                after = (1 - self._p) * after + self._p * twirled(after, "haar", [copy])
            total += after
        return total / len(places)

    def _evolved(self, matrix: np.ndarray, operation: object, sites: Sites) -> np.ndarray:
        state = DensityMatrix(matrix)
        for copy in self._copies(sites):
            state = state.evolve(operation, copy)
        return state.data

    def _copies(self, sites: Sites) -> list[list[int]]:
        return [list(sites), [self._n + site for site in sites]]
