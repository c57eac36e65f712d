import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit

import qiskit_permcirc as pc
from qiskit_permcirc.sparse import cuts, strings
from tests.oracle import random_vector

STATES = pc.states


def subset_state(n, count, seed):
    vector = np.zeros(2**n, complex)
    vector[np.random.default_rng(seed).choice(2**n, count, False)] = random_vector(count, seed)
    return vector


def assert_like_direct(ensemble, state, **asked):
    sparse, direct = (
        pc.simulate(ensemble, state, **asked, samples=3, seed=1, engine=engine)
        for engine in ("sparse", "direct")
    )
    for name in ("purity", "ipr"):
        np.testing.assert_allclose(getattr(sparse.draws, name), getattr(direct.draws, name), 1e-11)
    for name in ("entropy", "participation", "total_participation"):
        for alpha, values in getattr(direct, name).items():
            np.testing.assert_allclose(getattr(sparse, name)[alpha], values, atol=1e-9)


@pytest.mark.parametrize("alphas", [None, [0, 0.5, 1, math.inf]])
@pytest.mark.parametrize(
    "state",
    [
        STATES.ghz(),
        STATES.neel(),
        STATES.dicke(2),
        STATES.dicke({0: 0.6, 1: 0.48j, 7: -0.64}),
        STATES.haar_product(),
        STATES.product([[0.6, 0.8j], [0, 1]] * 4),
        STATES.symmetrized(subset_state(8, 20, 1)),
        subset_state(8, 90, 2),
    ],
)
def test_it_gives_the_direct_engines_numbers(state, alphas):
    assert_like_direct(pc.AllToAllEnsemble(8, k=3), state, depths=[0, 2, 30], alphas=alphas)
    parts = [[], [6], [1, 4, 6], [0, 2, 3, 5, 7], [2, 5]]
    line = pc.BrickworkEnsemble(8, "automaton", 4)
    assert_like_direct(line, state, depths=[3, 1], subsystems=parts, alphas=alphas)


def test_many_strings_in_several_batches(monkeypatch):
    monkeypatch.setattr(cuts, "_LABELS_HELD", 10_000)
    for alphas in (None, 1):
        ensemble = pc.AllToAllEnsemble(13, "automaton")
        assert_like_direct(ensemble, subset_state(13, 2500, 1), depths=[1, 9], alphas=alphas)


@pytest.mark.parametrize("seed", range(6))
def test_a_circuit_is_prepared_without_a_statevector(seed, monkeypatch):
    monkeypatch.setattr(strings, "_QUICK_VECTOR", 0)
    circuit = QuantumCircuit(10)
    circuit.prepare_state(random_vector(4, seed), [8, 3])
    circuit.compose(random_circuit(10, 4, max_operands=3, seed=seed), inplace=True)
    assert_like_direct(pc.BrickworkEnsemble(10, k=3), circuit, depths=[0, 3])


def test_dicke_states_of_many_qubits_have_hypergeometric_weights():
    n, size, asked = 300, 120, {"depths": 0, "samples": 1, "engine": "sparse"}
    weights = np.array([math.comb(size, j) * math.comb(n - size, 2 - j) for j in range(3)])
    weights = weights / math.comb(n, 2)
    question = pc.AllToAllEnsemble(n, k=3), STATES.dicke(2)
    assert pc.simulate(*question, **asked, sizes=size).purity == pytest.approx(weights @ weights)
    entropy = pc.simulate(*question, **asked, sizes=size, alphas=1).entropy[1]
    assert entropy == pytest.approx(-weights @ np.log2(weights))


@pytest.mark.parametrize("state", [STATES.dicke(1), STATES.ghz().circuit(80)])
def test_wide_samples_agree_with_the_solver(state):
    ensemble, asked = pc.AllToAllEnsemble(80, "automaton", 3), {"times": [0.2, 1], "sizes": [5, 40]}
    sampled = pc.simulate(ensemble, state, **asked, samples=400, seed=1)
    assert sampled.method == "sparse amplitudes"
    named = STATES.ghz() if isinstance(state, QuantumCircuit) else state
    assert pc.compare(pc.solve(ensemble, named, **asked), sampled, tolerance=0.3).verdict == "agree"


@pytest.mark.parametrize(
    ("ensemble", "state", "reason"),
    [
        (pc.BrickworkEnsemble(8, "haar"), STATES.ghz(), "basis states"),
        (pc.MonitoredEnsemble(pc.BrickworkEnsemble(8), 0.1), STATES.ghz(), "no measurements"),
        (pc.BrickworkEnsemble(100), STATES.dicke(50), "non-zero amplitudes"),
        (pc.BrickworkEnsemble(100), STATES.plus().circuit(100), "non-zero amplitudes"),
    ],
)
def test_refusals(ensemble, state, reason):
    with pytest.raises(ValueError, match=reason):
        pc.simulate(ensemble, state, depths=2, sizes=2, engine="sparse")
