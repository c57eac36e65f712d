"""The manual's way to run a drawn circuit on Aer's stabilizer method."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import StabilizerState
from qiskit_aer import AerSimulator

import qiskit_permcirc as pc

SIMULATOR = AerSimulator(method="stabilizer")
TARGET = SIMULATOR.target


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("level", [0, 1])
def test_low_levels_keep_a_drawn_circuit_clifford(level, seed):
    circuit = QuantumCircuit(6)
    circuit.h([0, 2, 3])
    circuit.compose(pc.random_permutation_circuit(6, depth=20, seed=seed), inplace=True)
    compiled = transpile(circuit, target=TARGET, optimization_level=level)
    compiled.save_stabilizer()
    state = SIMULATOR.run(compiled, shots=1).result().data()["stabilizer"]
    assert state.equiv(StabilizerState(circuit))
