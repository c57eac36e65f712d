import itertools
from itertools import pairwise

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.primitives import BaseEstimatorV2
from qiskit.quantum_info import (
    Pauli,
    SparseObservable,
    SparsePauliOp,
    Statevector,
    partial_trace,
    random_clifford,
)
from qiskit_aer.primitives import EstimatorV2
from scipy.stats import poisson

import qiskit_permcirc as pc
from tests.circuits.test_gates import through_qpy
from tests.oracle import Replicas, random_vector

TILTED = pc.states.tilted(0.5, 0.9)


def exact(*pub):
    return pc.ReplicaEstimator().run([pub]).result()[0].data.evs


@pytest.mark.parametrize("between", ["s", "t"])
def test_equals_the_mean_over_all_draws(between):
    def build(first, second):
        circuit = QuantumCircuit(3)
        circuit.u(Parameter("angle"), 0.3, 0.1, range(3))
        circuit.cry(0.4, 2, 0)
        circuit.append(first, [0, 1])
        circuit.h(1)
        getattr(circuit, between)(1)
        circuit.append(second, [2, 1])
        return circuit

    def pubs(circuit):
        squares = [[pc.swap_observable(3, [0, 2])], [pc.ipr_observable(3, [1])]]
        return [
            (circuit, [["XZY"], ["IXX"], ["ZII"]], [[0.7], [2.0]]),
            (pc.two_copies(circuit), squares, [[0.7], [2.0]]),
            (pc.two_copies(circuit), "IXXXIX", [0.7]),
        ]

    def values(draw, angle):
        state = Statevector(draw.assign_parameters([angle]))
        once = [state.expectation_value(Pauli(label)) for label in ("XZY", "IXX", "ZII", "XIX")]
        purity, ipr = partial_trace(state, [1]).purity(), np.sum(state.probabilities([1]) ** 2)
        return np.real([*once[:3], purity, ipr, once[1] * once[3]])

    gates = [pc.BasisPermutationGate(table) for table in itertools.permutations(range(4))]
    draws = [build(*pair) for pair in itertools.product(gates, repeat=2)]
    means = np.mean([[values(draw, angle) for angle in (0.7, 2.0)] for draw in draws], axis=0).T
    results = pc.ReplicaEstimator().run(pubs(build(pc.RandomGate(), pc.RandomGate()))).result()
    for result, mean in zip(results, (means[:3], means[3:5], means[5, 0]), strict=True):
        np.testing.assert_allclose(result.data.evs, mean, atol=1e-12, rtol=0, strict=True)
        assert not result.data.stds.any()


@pytest.mark.parametrize(("gate", "k"), [("permutation", 3), ("automaton", 2), ("haar", 2)])
def test_agrees_with_aer_on_drawn_circuits(gate, k):
    template = TILTED.circuit(3)
    template.append(pc.RandomGate(gate, k), range(k))
    template.rx(0.8, 1)
    template.append(pc.RandomGate(gate, k), range(2, 2 - k, -1))
    doubled = pc.two_copies(template)
    observables = [pc.swap_observable(3, [0]), pc.ipr_observable(3), "IIXIIX", "IIIXXI", "ZIIIIZ"]
    drawn = transpile(
        [pc.draw(doubled, seed=seed) for seed in range(600 if k == 2 else 250)],
        basis_gates=["u", "cx"],
        optimization_level=0,
        num_processes=1,
    )
    values = np.array(
        [pub.data.evs for pub in EstimatorV2().run([(c, observables) for c in drawn]).result()]
    )
    stderr = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    assert (np.abs(values.mean(axis=0) - exact(doubled, observables)) < 3.5 * stderr + 1e-9).all()


def mixed_template(n):
    template = QuantumCircuit(n)
    template.prepare_state(random_vector(8, 1), [0, 2, 3])
    template.append(pc.RandomGate("automaton", 3), [3, 0, 1])
    template.append(random_clifford(3, seed=1).to_instruction(), [1, 2, 0])
    template.t(2)
    template.t(2)
    template.append(pc.BasisPermutationGate([1, 2, 3, 0]), [3, 2])
    template.compose(pc.GraphEnsemble([(0, 1), (1, 2)]).template(time=0.3), [2, 0, 3], inplace=True)
    template.append(pc.RandomGate("haar", 1), [1])
    return template


def test_strings_equal_brute_force_and_idle_qubits_cost_nothing():
    subsystems, start = [[0], [1, 3], [0, 2, 3]], QuantumCircuit(4)
    start.prepare_state(random_vector(8, 1), [0, 2, 3])
    state = Replicas.of(Statevector(start).data).gate("automaton", [3, 0, 1])
    state = state.fixed(random_clifford(3, seed=1).to_matrix(), [1, 2, 0])
    state = state.fixed(np.diag([1, 1j]), [2]).fixed(np.eye(4)[:, [1, 2, 3, 0]], [3, 2])
    history = state.history("permutation", [(2, 0), (0, 3)], 18)
    state = Replicas.mean(history, poisson.pmf(range(19), 0.9)).gate("haar", [1])
    expected = [state.purity(qubits) for qubits in subsystems]
    doubled = through_qpy(pc.two_copies(through_qpy(mixed_template(7))))
    np.testing.assert_allclose(
        exact(doubled, [pc.swap_observable(7, q) for q in subsystems]), expected, rtol=1e-12
    )


def test_twelve_qubits_a_copy():
    ensemble = pc.BrickworkEnsemble(12, "automaton")
    doubled = pc.two_copies(TILTED.circuit(12).compose(ensemble.template(3)))
    curves = pc.solve(ensemble, TILTED, depths=3, sizes=5)
    values = exact(doubled, [pc.swap_observable(12, range(5)), pc.ipr_observable(12, range(5))])
    np.testing.assert_allclose(values, [curves.purity[0, 0], curves.ipr[0, 0]], rtol=1e-12)


def test_dense_limits():
    one = TILTED.circuit(10).compose(pc.GlobalEnsemble(10).template())
    overlap = pc.conserved_quantities(pc.GlobalEnsemble(10), TILTED).overlap
    assert exact(one, SparseObservable("+" * 10)) == pytest.approx(overlap**2)
    ensemble = pc.BrickworkEnsemble(5, k=3)
    two = pc.two_copies(TILTED.circuit(5).compose(ensemble.template(3)))
    assert exact(two, pc.swap_observable(5, [0, 1])) == pytest.approx(
        pc.solve(ensemble, TILTED, depths=3).purity[0, 2]
    )


@pytest.mark.parametrize("point", [{"depth": 10**9}, {"time": 1e9}])
@pytest.mark.parametrize("k", [2, 3])
def test_huge_depth_returns_once_stationary(point, k):
    ensemble = pc.AllToAllEnsemble(4, k=k)
    doubled = pc.two_copies(TILTED.circuit(4).compose(ensemble.template(**point)))
    late = pc.solve(ensemble, TILTED, times=np.inf, sizes=2).purity[0, 0]
    assert exact(doubled, pc.swap_observable(4, [0, 1])) == pytest.approx(late, abs=1e-12)


def test_one_doubled_template_on_two_sets_of_qubits_is_refused():
    doubled = pc.two_copies(pc.GlobalEnsemble(1, "haar").template())
    with pytest.raises(ValueError, match="compose the templates first"):
        exact(QuantumCircuit(4).compose(doubled, [0, 3]).compose(doubled, [1, 2]), "ZIIZ")


def test_small_coefficients_are_kept():
    circuit = QuantumCircuit(2)
    tiny = [
        SparsePauliOp("ZZ", 1e-12),
        {"ZI": 1e-12, Pauli("XI"): 1},
        SparseObservable("00") * 1e-12,
    ]
    np.testing.assert_allclose(exact(circuit, tiny), 1e-12, rtol=1e-9)


def test_job_interface():
    job = (estimator := pc.ReplicaEstimator()).run([(QuantumCircuit(1), "Z")], precision=0.1)
    assert isinstance(estimator, BaseEstimatorV2)
    assert (job.done(), job.in_final_state(), job.running(), job.cancelled()) == (
        True,
        True,
        False,
        False,
    )
    assert job.result()[0].metadata["target_precision"] == 0.1


def after_gate(n, change=lambda circuit: None, k=2):
    template = QuantumCircuit(n)
    for first in range(n - k + 1):  # all qubits are busy, or the idle ones would be dropped
        template.append(pc.RandomGate("permutation", k), range(first, first + k))
    change(template)
    return template


@pytest.mark.parametrize(
    ("circuit", "letters", "obstacle"),
    [
        (pc.two_copies(pc.BrickworkEnsemble(80).template(60)), "X", "cone"),
        (pc.two_copies(pc.GraphEnsemble(pairwise(range(40))).template(9)), "X", "strings"),
        (after_gate(2, lambda c: c.measure_all()), "Z", "classical bits"),
    ],
)
def test_refusals_name_the_obstacle(circuit, letters, obstacle):
    with pytest.raises(ValueError, match=obstacle):
        exact(circuit, letters * circuit.num_qubits)
