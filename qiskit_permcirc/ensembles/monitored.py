"""Monitored circuits: an ensemble with random measurements after its gates."""

import json
from dataclasses import dataclass, replace
from typing import Never

from qiskit import QuantumCircuit

from ..gates.measurements import Monitor
from ..gates.placeholders import RANDOM_CIRCUIT, RANDOM_GATE, RandomCircuit, RandomMeasurement
from ..support.files import Record
from ..support.slips import hiding_slips, refuse_slips
from .families import Ensemble, GlobalEnsemble, describe, layout_of
from .layouts import Layout, RandomSlot, Scatter, ScatterSlot, Schedule, Slot


@dataclass(frozen=True)
class MonitoredEnsemble(Ensemble):
    """The circuits of another ensemble, with random measurements after the gates.

    After each random gate, each of its qubits is measured in the Z basis with probability ``rate``.
    Outcomes follow Born's rule. Every entropy is that of the state conditioned on the outcomes, and
    means are over the gates, the positions of the measurements and their outcomes.

    With the same seed, the gates are the same as in ``ensemble``. A drawn circuit stores its
    outcomes in the classical register ``"outcomes"``.

    :func:`simulate` takes any monitored ensemble. :func:`solve` needs every outcome to have
    probability 1/2. That holds with ``then="h"``, gates that map basis states to basis states, and
    a state whose amplitudes all have the same magnitude, such as ``states.plus()``.
    :func:`measure` does not take monitored ensembles.

    Args:
        ensemble: The circuits to monitor. It cannot be a :class:`GlobalEnsemble`.
        rate: The probability of each measurement, from 0 to 1.
        then: What is applied to a qubit after it is measured: ``None`` for nothing, ``"h"`` for a
            Hadamard gate, or ``"reset"``.

    Raises:
        ValueError: ``rate`` is not from 0 to 1, ``then`` is unknown, or ``ensemble`` is global or
            is monitored already.

    Example:
        >>> line = pc.MonitoredEnsemble(pc.BrickworkEnsemble(8, "automaton"), 0.05, then="h")
        >>> pc.solve(line, pc.states.plus(), depths=8, sizes=4).renyi2.round(4)
        array([[1.7635]])
    """

    ensemble: Ensemble
    rate: float
    then: str | None = None

    def __post_init__(self) -> None:
        inner, layout = self.ensemble, layout_of(self.ensemble)
        if isinstance(inner, GlobalEnsemble):
            raise ValueError(
                "ensemble is one global gate, with no circuit to monitor; for gates on all N "
                "qubits, use AllToAllEnsemble(N, gate, k=N)"
            )
        if not layout.gate_sets:
            raise ValueError(
                "ensemble has no random gate for a measurement to follow; put "
                "RandomMeasurement(rate) in its step instead"
            )
        scatters = layout.scatters if isinstance(layout, Schedule) else ()
        if isinstance(inner, MonitoredEnsemble) or any(own.scatter.monitor for own in scatters):
            raise ValueError("ensemble is monitored already; give it without its measurements")
        vars(self).update(Monitor.checked(self.rate, self.then).describe())
        shared = ("num_qubits", "gate", "k", "_has_clock")
        vars(self).update({name: getattr(inner, name) for name in shared})

    @hiding_slips
    def template(
        self, depth: int | None = None, *, time: float | None = None, **misspelt: Never
    ) -> QuantumCircuit:
        """Return the circuit with placeholders for its gates and for its measurements."""
        refuse_slips(self.template, misspelt)
        plain = self.ensemble.template(depth, time=time)
        circuit = plain.copy_empty_like()
        for instruction in plain.data:
            operation = instruction.operation
            if instruction.name == RANDOM_CIRCUIT:
                recipe = json.loads(operation.params[0])
                operation = RandomCircuit(recipe["ensemble"] | self._fields(), recipe["point"])
            circuit.append(operation, instruction.qubits)
            for qubit in instruction.qubits if instruction.name == RANDOM_GATE else ():
                circuit.append(RandomMeasurement(self.rate, self.then), [qubit])
        return circuit

    def _layout(self) -> Layout:
        return monitored(layout_of(self.ensemble), Monitor(self.rate, self.then))

    def _describe(self) -> Record:
        return describe(self.ensemble) | self._fields()

    def _fields(self) -> Record:
        return {"monitor": Monitor(self.rate, self.then).describe()}


def monitored(layout: Layout, monitor: Monitor) -> Layout:
    """Return the layout with a monitor after each random gate. One that never acts is left out."""

    def watched(slot: Slot) -> Slot:
        if isinstance(slot, ScatterSlot):
            return replace(slot, scatter=replace(slot.scatter, monitor=monitor))
        return RandomSlot(slot.gate, slot.sites, monitor) if isinstance(slot, RandomSlot) else slot

    if not monitor.rate:
        return layout
    if isinstance(layout, Scatter):
        return replace(layout, monitor=monitor)
    return Schedule(layout.num_qubits, tuple(tuple(map(watched, step)) for step in layout.steps))
