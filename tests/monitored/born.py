"""Born's rule by enumeration, with Qiskit's own states. It shares no code with the package."""

import itertools

import numpy as np
from qiskit.quantum_info import Operator, Statevector, partial_trace

from tests.gate_oracle import H
from tests.oracle import Replicas

PROJECTORS = np.diag([1.0, 0]), np.diag([0.0, 1])
AFTERWARDS = {None: [np.eye(2)] * 2, "h": [H] * 2, "reset": [np.eye(2), np.eye(2)[::-1]]}


def branches(circuit, start):
    """Return the chance and the state of every record of outcomes of a drawn circuit."""
    found = [(1.0, Statevector(start))]
    for instruction in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        if instruction.name in ("measure", "reset"):
            then = "reset" if instruction.name == "reset" else None
            found = [
                (chance * own, after)
                for chance, state in found
                for own, after in outcomes(state, qubits[0], then)
            ]
        else:
            matrix = Operator(instruction.operation)
            found = [(chance, state.evolve(matrix, qubits)) for chance, state in found]
    return found


def outcomes(state, qubit, then):
    for projector, turn in zip(PROJECTORS, AFTERWARDS[then], strict=True):
        after = state.evolve(turn @ projector, [qubit])
        if (chance := np.vdot(after.data, after.data).real) > 1e-20:
            yield chance, after / np.sqrt(chance)


def purity_of(state, qubits):
    rest = [qubit for qubit in range(state.num_qubits) if qubit not in qubits]
    return partial_trace(state, rest).purity().real


def mean_over_everything(start, places, matrices, rate, then):
    """Return the chance and the state for each choice of gates, measured qubits and outcomes."""
    found = [(1.0, Statevector(start))]
    for sites in places:
        found = _merged(
            (chance / len(matrices), state.evolve(matrix, sites))
            for (chance, state), matrix in itertools.product(found, matrices)
        )
        for site in sites:
            spared = [(chance * (1 - rate), state) for chance, state in found]
            measured = [
                (chance * rate * own, after)
                for chance, state in found
                for own, after in outcomes(state, site, then)
            ]
            found = _merged(spared + measured)
    return found


def _merged(pairs):
    rays = {}
    for chance, state in pairs:
        key = (np.round(np.outer(state.data, state.data.conj()), 9) + 0.0).tobytes()
        rays[key] = rays.get(key, (0,))[0] + chance, state
    return list(rays.values())


def evenly_measured(state, site, rate):
    """The mean of two copies after a random measurement and H, if each outcome has chance 1/2."""
    after = sum(2 * state.fixed(H @ projector, [site]).tensor for projector in PROJECTORS)
    return Replicas((1 - rate) * state.tensor + rate * after, state.n, 2)
