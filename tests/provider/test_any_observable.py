"""The estimator on wide circuits, on two copies and with noise."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UnitaryGate
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import EstimatorV2

import qiskit_permcirc as pc
from qiskit_permcirc.replica.networks import contraction
from tests import gate_oracle as sets
from tests.oracle import Replicas

PI_8, TILTED = pc.states.tilted("pi/8"), pc.states.tilted(0.5, 0.9)


def exact(circuit, observables, p=0):
    job = pc.ReplicaEstimator(noise=pc.Depolarizing(p)).run([(circuit, observables)])
    return job.result()[0].data.evs


def from_state(state, ensemble, *depth):
    return state.circuit(ensemble.num_qubits).compose(ensemble.template(*depth))


def on(n, letters, *qubits):
    return SparsePauliOp.from_sparse_list([(letters, qubits, 1)], n)


def by_brute_force(state, first, second):
    size = 2**state.n
    axes = [r * state.n + j for r in range(4) for j in reversed(range(state.n))]
    tensor = state.tensor.transpose(axes).reshape((size,) * 4)
    return np.einsum("abcd,ba,dc", tensor, Pauli(first).to_matrix(), Pauli(second).to_matrix()).real


def test_values_of_an_independent_program():
    template, xx = from_state(PI_8, pc.BrickworkEnsemble(8), 3), on(8, "XX", 3, 4)
    assert exact(template, xx) == pytest.approx(0.354250445628, abs=1e-12)
    assert exact(pc.two_copies(template), xx ^ xx) == pytest.approx(0.150168252743, abs=1e-12)


@given(
    st.sampled_from([*sets.KINDS, "permutation", "automaton", "haar", "clifford"]),
    st.sampled_from(["line", "all-to-all", "global"]),
    st.sampled_from([0, 0.2]),
    st.integers(0, 10**6),
)
def test_any_two_paulis_against_brute_force(kind, layout, p, seed):
    twin = sets.random_set(kind, seed) if kind in sets.KINDS else sets.named(kind)
    n = 2 if layout == "global" else 3
    start = Replicas.of(Operator(TILTED.circuit(n)).data[:, 0])
    if layout == "line":
        ensemble, depth, state = (
            pc.BrickworkEnsemble(n, twin.gates),
            [3],
            twin.brickwork(start, 3, p)[-1],
        )
    elif layout == "global":
        ensemble, depth, state = pc.GlobalEnsemble(n, twin.gates), [], twin.mean(start, [0, 1], p)
    else:
        ensemble, depth = pc.AllToAllEnsemble(n, twin.gates), [2]
        state = twin.history(start, list(itertools.combinations(range(n), 2)), 2, p)[-1]
    labels = ["".join(row) for row in np.random.default_rng(seed).choice(list("IXYZ"), (8, n))]
    pairs = [*itertools.pairwise(labels), *((own, own) for own in labels)]
    template = from_state(TILTED, ensemble, *depth)
    found = exact(pc.two_copies(template), [second + first for first, second in pairs], p)
    np.testing.assert_allclose(found, [by_brute_force(state, *pair) for pair in pairs], atol=1e-11)
    once = [by_brute_force(state, label, "I" * n) for label in labels]
    np.testing.assert_allclose(exact(template, labels, p), once, atol=1e-11)


def assert_mean_and_variance(template, observables, values, p=0):
    squares = exact(pc.two_copies(template), [own ^ own for own in observables], p)
    for sampled, expected in ((values, exact(template, observables, p)), (values**2, squares)):
        stderr = sampled.std(axis=0, ddof=1) / np.sqrt(len(sampled))
        assert np.all(stderr < 0.2 * np.maximum(np.abs(expected), 0.2))
        assert np.all(np.abs(sampled.mean(axis=0) - expected) < 3.5 * stderr + 1e-9)


def test_a_sum_of_paulis_against_the_statevector_estimator():
    template = from_state(TILTED, pc.BrickworkEnsemble(5, pc.gates.conserving("charge", "haar")), 3)
    observables = [SparsePauliOp(["IIZII", "IXXII", "IYXII"], [0.5, 1, -2]), on(5, "ZZ", 0, 3)]
    pubs = [(pc.draw(template, seed=seed), observables) for seed in range(400)]
    values = np.array([pub.data.evs for pub in StatevectorEstimator().run(pubs).result()])
    assert_mean_and_variance(template, observables, values)


def test_forty_qubits_against_aers_matrix_product_states():
    template = from_state(PI_8, pc.BrickworkEnsemble(40), 3)
    observables = [on(40, "XX", 19, 20), on(40, "X", 0), on(40, "ZZ", 7, 9), on(40, "XX", 3, 36)]
    drawn = [pc.draw(template, seed=seed) for seed in range(150)]
    circuits = transpile(drawn, basis_gates=["u", "cx"], optimization_level=0, num_processes=1)
    aer = EstimatorV2(options={"backend_options": {"method": "matrix_product_state"}})
    results = aer.run([(circuit, observables) for circuit in circuits]).result()
    assert_mean_and_variance(template, observables, np.array([pub.data.evs for pub in results]))


def test_noise_equals_aers_noisy_estimator_over_all_draws():
    def build(*gates):
        circuit = TILTED.circuit(3)
        for gate, qubits in zip(gates, ([0, 1], [2, 1]), strict=True):
            circuit.append(gate, qubits)
            circuit.h(1)  # fixed gates have no noise
        return circuit

    model, members = NoiseModel(), [sets.CX, sets.SWAP @ np.kron(sets.T, sets.H)]
    model.add_all_qubit_quantum_error(depolarizing_error(0.2, 2), "unitary")
    aer = EstimatorV2(
        options={"backend_options": {"noise_model": model, "method": "density_matrix"}}
    )
    observables = [on(3, "X", 0), on(3, "ZX", 1, 2), SparsePauliOp(["IZZ", "XYI"], [1, 2])]
    draws = [build(*map(UnitaryGate, pair)) for pair in itertools.product(members, repeat=2)]
    values = np.array([pub.data.evs for pub in aer.run([(c, observables) for c in draws]).result()])
    template = build(*[pc.RandomGate(pc.gates.one_of(members))] * 2)
    np.testing.assert_allclose(exact(template, observables, 0.2), values.mean(axis=0), atol=1e-12)
    squares = exact(pc.two_copies(template), [own ^ own for own in observables], 0.2)
    np.testing.assert_allclose(squares, np.mean(values**2, axis=0), atol=1e-12)
    with pytest.raises(TypeError, match="noise must be Depolarizing"):
        pc.ReplicaEstimator(noise=0.2)


@pytest.mark.parametrize(
    ("ensemble", "depth"),
    [
        (pc.BrickworkEnsemble(300), 5),
        (pc.AllToAllEnsemble(64), 100),
        (pc.AllToAllEnsemble(100, pc.gates.conserving("charge", "automaton")), 150),
        (pc.GlobalEnsemble(200), None),
    ],
    ids=str,
)
def test_a_swap_equals_solve_at_any_width(ensemble, depth):
    n, qubits = ensemble.num_qubits, range(20, 24)
    found = exact(pc.two_copies(from_state(PI_8, ensemble, depth)), pc.swap_observable(n, qubits))
    solved = pc.solve(ensemble, PI_8, depths=depth, subsystems=qubits).purity[0, 0]
    assert found == pytest.approx(solved, abs=1e-12)


def test_terms_on_one_support_share_one_contraction(monkeypatch):
    calls, contracted = [], contraction.contracted
    monkeypatch.setattr(contraction, "contracted", lambda *x: calls.append(1) or contracted(*x))
    doubled = pc.two_copies(from_state(PI_8, pc.BrickworkEnsemble(50), 4))
    exact(doubled, pc.swap_observable(50, range(20, 24)))
    assert len(calls) == 1


def test_what_would_need_a_tolerance_is_refused():
    template = QuantumCircuit(80).compose(from_state(PI_8, pc.BrickworkEnsemble(80), 80))
    with pytest.raises(ValueError, match=r"draw\(\) some circuits"):
        exact(template, on(80, "XX", 40, 41))
