"""The mean state of a template, in the two forms that observables can be read from."""

from dataclasses import replace
from functools import partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import DensityMatrix

from ..axes import Subsystems
from ..circuits.cliffords import with_cliffords
from ..circuits.layouts import Scatter, Schedule, Sites
from ..circuits.placeholders import is_placeholder
from ..circuits.templates import recipe_of
from ..replica.averaging import after_scatter
from ..replica.dense.twirls import twirled
from ..replica.pictures import pauli_picture
from ..replica.strings import method as strings
from ..support.refusals import Refusal
from .program import Step, question_of, steps_of

MAX_DENSE_QUBITS = 10
MAX_STRING_QUBITS = 12


def squared_paulis(template: QuantumCircuit) -> np.ndarray:
    """Return E⟨P⟩² for every Pauli string; qubit j adds (z + 2x)·4^j to its index."""
    if template.num_qubits > MAX_STRING_QUBITS:
        raise Refusal(f"a copy has {template.num_qubits} qubits")
    question = question_of(template, Subsystems(()), whole_preparation=True)
    for gate, k in question.layout.kinds:
        if gate == "permutation" and k > 2:
            raise Refusal(f"a random permutation on {k} qubits is not a Clifford gate")
    assert isinstance(question.layout, Schedule)
    question = replace(question, layout=with_cliffords(question.layout)).simplified()
    chain = strings.build(question, pauli_picture(2, resolve_y=True))
    chain.step()
    return chain.values


def mean_state(template: QuantumCircuit) -> DensityMatrix:
    """Return the state that the template prepares, averaged over its draws."""
    state = DensityMatrix.from_int(0, (2,) * template.num_qubits)
    for step in steps_of(template):
        if is_placeholder(step.operation):
            layout, point = recipe_of(step.operation)
            one_gate = partial(_one_gate, step, next(iter(layout.kinds))[0], layout.supports())
            if isinstance(layout, Scatter):
                state = DensityMatrix(after_scatter(state.data, layout, point, one_gate))
            else:
                state = DensityMatrix(one_gate(state.data))
        elif step.copies[0]:
            try:
                state = state.evolve(step.operation, step.copies[0])
            except QiskitError:
                raise ValueError(
                    f"the template holds '{step.operation.name}', which has no definition"
                ) from None
    return state


def _one_gate(step: Step, gate: str, places: list[Sites], matrix: np.ndarray) -> np.ndarray:
    total = np.zeros_like(matrix)
    for sites in places:
        total += twirled(matrix, gate, [[copy[j] for j in sites] for copy in step.copies])
    return total / len(places)
