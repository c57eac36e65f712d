import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import (
    GlobalPhaseGate,
    PauliEvolutionGate,
    PermutationGate,
    QFTGate,
    StatePreparation,
    XGate,
)
from qiskit.quantum_info import SparsePauliOp, Statevector, partial_trace, random_clifford

import qiskit_permcirc as pc
from tests.oracle import dicke_vector, product_vector, random_vector

seeds = st.integers(0, 10**6)


@given(st.integers(1, 6), st.integers(0, 6), seeds)
def test_named_states_and_their_circuits(n, top, seed):
    amplitudes = dict(enumerate(random_vector(min(n, top) + 1, seed)))
    sites = [random_vector(2, [seed, j]) for j in range(n)]
    tilt = [math.cos(2), np.exp(0.3j) * math.sin(2)]
    for state, expected in [
        (pc.states.dicke(amplitudes), dicke_vector(n, amplitudes)),
        (pc.states.dicke(min(n, top)), dicke_vector(n, {min(n, top): 1})),
        (pc.states.ghz(), dicke_vector(n, {0: 2**-0.5, n: 2**-0.5})),
        (pc.states.product(sites), product_vector(sites)),
        (pc.states.tilted(2, 0.3), product_vector([tilt] * n)),
    ]:
        np.testing.assert_allclose(state.statevector(n).data, expected, atol=1e-12)
        np.testing.assert_allclose(Statevector(state.circuit(n)).data, expected, atol=1e-12)


@pytest.mark.parametrize(
    "state", [pc.states.haar_product(), pc.states.symmetrized(random_vector(16, 1))]
)
def test_random_states_follow_their_seed(state):
    for seed in range(4):
        assert Statevector(state.circuit(4, seed=seed)).equiv(state.statevector(4, seed=seed))
    assert not state.statevector(4, seed=0).equiv(state.statevector(4, seed=1))


def test_any_unitary_circuit_is_a_state():
    circuit = QuantumCircuit(6, 2)
    circuit.initialize(random_vector(32, 1), [5, 0, 2, 3, 1])
    circuit.barrier()
    circuit.append(QFTGate(5), range(5))
    circuit.append(random_clifford(2, seed=1), [4, 2])
    circuit.append(XGate().control(2, annotated=True), [0, 5, 3])
    circuit.append(StatePreparation(random_vector(4, 2)), [1, 4])
    circuit.append(
        PauliEvolutionGate(SparsePauliOp(["XX", "ZI", "IY"], [1, 0.7, 0.4]), 1.0), [0, 1]
    )
    circuit.append(PermutationGate([2, 4, 3, 0, 1]), range(5))
    circuit.append(GlobalPhaseGate(0.3), [])
    circuit.pauli("XY", [0, 2])
    circuit.compose(pc.random_automaton_circuit(6, 3, k=3, seed=1), inplace=True)
    expected = partial_trace(Statevector(circuit), [1, 2, 5]).purity()
    assert pc.purity(circuit, [0, 3, 4]) == pytest.approx(expected)
    curves = pc.solve(pc.BrickworkEnsemble(6), circuit, depths=0, subsystems=[[0, 3, 4]])
    assert curves.purity[0, 0] == pytest.approx(expected)


def test_a_circuit_with_moved_qubits_is_refused():
    moved = transpile(circuit_with(lambda c: c.swap(0, 2)), pc.ReplicaBackend())
    for use in (lambda: pc.purity(moved, 0), lambda: pc.two_copies(moved)):
        with pytest.raises(ValueError, match="before transpile"):
            use()


@given(st.sets(st.integers(0, 4)), st.sampled_from([0, 0.3, 1, 1 + 1e-9, 2, 7.5, math.inf]), seeds)
def test_entropies_against_qiskit(subsystem, alpha, seed):
    def entropy(p):
        p = p[p > 1e-13]
        if abs(alpha - 1) < 1e-6:
            return -np.sum(p * np.log2(p))
        return -np.log2(p.max()) if alpha == math.inf else np.log2(np.sum(p**alpha)) / (1 - alpha)

    state = Statevector(random_vector(32, seed))
    reduced = partial_trace(state, [q for q in range(5) if q not in subsystem]).data
    spectrum = np.linalg.eigvalsh(reduced)
    assert pc.purity(state, subsystem) == pytest.approx(np.sum(spectrum**2))
    assert pc.renyi_entropy(state, subsystem, alpha) == pytest.approx(entropy(spectrum), abs=1e-8)
    assert pc.participation_entropy(state, alpha) == pytest.approx(entropy(state.probabilities()))
    marginal = pc.participation_entropy(state, alpha, subsystem=subsystem)
    assert marginal == pytest.approx(entropy(reduced.diagonal().real), abs=1e-8)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("pi/8", 1 / 8),
        ("π/8", 1 / 8),
        (" 3PI / 8", 3 / 8),
        ("−2*π/(1+2)", -2 / 3),
        ("0.5pi", 0.5),
        ("22.5°", 1 / 8),
        ("pi/sqrt(4)", 0.5),
    ],
)
def test_angles_as_text(text, value):
    assert pc.states.tilted(text).statevector(1) == pc.states.tilted(value * math.pi).statevector(1)


@pytest.mark.parametrize(
    "text", ["__import__('os')", "9**9**9", "1/0", "0,5", "1/2pi", "inf", "nan", "", "sqrt(-1)"]
)
def test_unreadable_angles(text):
    with pytest.raises(ValueError, match="theta"):
        pc.states.tilted(text)


def circuit_with(change):
    circuit = QuantumCircuit(3, 1)
    circuit.h(0)
    change(circuit)
    return circuit


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda: np.ones(8), "normalised"),
        (lambda: [np.nan] * 8, "NaN"),
        (lambda: [1, 0, 0, 0], "2 sites but num_qubits is 3"),
        (lambda: [1, 0, 0], "flat vector"),
        (lambda: np.eye(8) / 8**0.5, "flat vector"),
        (lambda: "ghz", "named state"),
        (lambda: pc.states.ghz, "named state"),
        (lambda: pc.states.product([1, 1]), "normalised"),
        (lambda: pc.states.product([1, 0, 0]), "local_dim"),
        (lambda: pc.states.product([[1, 0]] * 2), "2 sites"),
        (lambda: pc.states.dicke({1: 1, 2: 1}), "normalised"),
        (lambda: pc.states.dicke({}), "normalised"),
        (lambda: pc.states.dicke(4), "weight 4"),
        (lambda: circuit_with(lambda c: (c.measure(0, 0), c.x(0))), "not unitary"),
        (lambda: circuit_with(lambda c: c.reset(0)), "not unitary"),
        (lambda: circuit_with(lambda c: c.initialize([0, 1], 0)), "not unitary"),
        (lambda: circuit_with(lambda c: c.rx(Parameter("t"), 0)), "unbound"),
        (lambda: circuit_with(lambda c: c.append(pc.RandomGate(), [0, 1])), "draw"),
    ],
)
def test_bad_states(state, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pc.solve(pc.GlobalEnsemble(3), state())
