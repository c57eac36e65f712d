import math
from collections import Counter

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, partial_trace
from qiskit.transpiler import CouplingMap
from scipy import stats

import qiskit_permcirc as pc
from tests.circuits.test_gates import through_qpy
from tests.oracle import random_vector


def positions(circuit):
    return [tuple(circuit.find_bit(q).index for q in step.qubits) for step in circuit.data]


def assert_uniform(outcomes, kinds):
    counts = Counter(outcomes)
    assert len(counts) == kinds
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_positions_tables_and_phases_are_uniform():
    assert_uniform(positions(pc.random_permutation_circuit(5, 3000, k=3, seed=1)), 5 * 4 * 3)
    gates = [step.operation for step in pc.random_automaton_circuit(3, 3000, seed=1).data]
    assert_uniform((tuple(gate.table) for gate in gates), 24)
    phases = np.array([gate.phases for gate in gates])
    assert stats.kstest(phases.ravel(), stats.uniform(0, 2 * np.pi).cdf).pvalue > 0.001
    graph = pc.GraphEnsemble([(0, 1), (1, 0), (2, 1), (0, 3)])
    assert_uniform(positions(graph.draw(1000, seed=1)), 3)


def test_haar_gates_have_the_moments_of_the_trace():
    circuit = pc.AllToAllEnsemble(2, "haar").draw(4000, seed=1)
    traces = np.array([np.trace(step.operation.to_matrix()) for step in circuit.data])
    assert abs(traces.mean()) < 0.05
    assert np.mean(np.abs(traces) ** 4) == pytest.approx(2, abs=0.25)


def test_time_draws_a_poisson_depth():
    depths = [len(pc.AllToAllEnsemble(4).draw(time=1.5, seed=1, sample=i)) for i in range(1500)]
    assert np.mean(depths) == pytest.approx(6, abs=0.2)
    assert np.var(depths) == pytest.approx(6, abs=0.7)


def test_brickwork_layers():
    assert positions(pc.BrickworkEnsemble(5).draw(3)) == [
        (0, 1),
        (2, 3),
        (1, 2),
        (3, 4),
        (0, 1),
        (2, 3),
    ]
    assert positions(pc.BrickworkEnsemble(4, periodic=True).draw(2))[2:] == [(1, 2), (3, 0)]
    assert positions(pc.BrickworkEnsemble(5, k=3).draw(3)) == [(0, 1, 2), (1, 2, 3), (2, 3, 4)]
    assert positions(pc.GlobalEnsemble(3).draw()) == [(0, 1, 2)]


def test_coupling_map_is_a_graph():
    assert pc.GraphEnsemble(CouplingMap.from_line(3)) == pc.GraphEnsemble(
        np.array([[1, 2], [1, 0]])
    )


def test_seeds():
    ensemble = pc.AllToAllEnsemble(np.int64(5), " Automaton")
    deep = ensemble.draw(9)
    shallow = ensemble.draw(4, seed=deep.metadata["seed"])
    assert list(shallow.data) == list(deep.data[:4])
    assert ensemble.draw(4, seed=1) != ensemble.draw(4, seed=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pc.AllToAllEnsemble(2, k=3), "k=3 is more than num_qubits=2"),
        (lambda: pc.AllToAllEnsemble(2.5), "num_qubits"),
        (lambda: pc.AllToAllEnsemble(4, "matchgate"), "gate must be one of"),
        (lambda: pc.AllToAllEnsemble(4).draw(), "exactly one of depth= and time="),
        (lambda: pc.AllToAllEnsemble(4).draw(time=math.inf), "infinite time"),
        (lambda: pc.AllToAllEnsemble(4).draw(2, seed=-1), "seed"),
        (lambda: pc.AllToAllEnsemble(4).draw(10**14), "memory"),
        (lambda: pc.BrickworkEnsemble(5, periodic=True), "multiple of k"),
        (lambda: pc.BrickworkEnsemble(4).draw(time=1), "give depth="),
        (lambda: pc.GlobalEnsemble(4).draw(7), "one gate"),
        (lambda: pc.GlobalEnsemble(50).draw(), "memory"),
        (lambda: pc.GraphEnsemble([(1, 1)]), "qubit 1 twice"),
        (lambda: pc.GraphEnsemble([]), "at least one pair"),
        (lambda: pc.swap_observable(40, range(30)), "drop the coefficients"),
        (lambda: pc.swap_observable(40, range(20)), "memory"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("saved", [lambda circuit: circuit, through_qpy])
def test_copies_share_draws_and_repeats_do_not(saved):
    placeholder, template = pc.RandomGate("haar", 2), QuantumCircuit(2)
    template.append(placeholder, [0, 1])
    template.append(placeholder, [0, 1])
    doubled = saved(pc.two_copies(saved(template)))
    drawn = [step.operation for step in pc.draw(doubled.compose(doubled), seed=1).data]
    assert drawn[::2] == drawn[1::2]
    assert len({gate.to_matrix()[0, 0] for gate in drawn}) == 4


@pytest.mark.parametrize(
    ("ensemble", "point"),
    [
        (pc.AllToAllEnsemble(3, "automaton"), {"time": 2}),
        (pc.GraphEnsemble([(0, 2), (1, 2)]), {"depth": 4}),
        (pc.BrickworkEnsemble(3), {"depth": 3}),
        (pc.GlobalEnsemble(3), {}),
    ],
)
def test_two_copies_of_a_nested_template(ensemble, point):
    template = QuantumCircuit(3)
    template.h(0)
    template.append(ensemble.template(**point).to_instruction(), [2, 0, 1])
    single = Operator(pc.draw(template, seed=5))
    assert Operator(pc.draw(through_qpy(pc.two_copies(template)), seed=5)) == single ^ single


def test_observables_against_partial_trace():
    state = Statevector(random_vector(8, 1))
    reduced = partial_trace(state, [1])
    assert (state ^ state).expectation_value(pc.swap_observable(3, [2, 0])) == pytest.approx(
        reduced.purity()
    )
    for qubits, marginal in [([0, 2], reduced), (None, state)]:
        value = (state ^ state).expectation_value(pc.ipr_observable(3, qubits))
        assert value == pytest.approx(np.sum(marginal.probabilities() ** 2))
