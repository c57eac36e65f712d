import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile

import qiskit_permcirc as pc
from qiskit_permcirc.replica.counts import method as counts
from qiskit_permcirc.replica.networks import contraction, lines
from qiskit_permcirc.replica.strings import method as strings
from tests.forcing import solved_by
from tests.gate_oracle import CX, SWAP, T, bricks, conserving, named, random_set
from tests.monitored.born import evenly_measured, mean_over_everything, purity_of
from tests.oracle import Replicas, assert_matches

Monitored, PLUS = pc.MonitoredEnsemble, pc.states.plus()
EVEN = pc.states.tilted("pi/4", 0.7)
SETS = [
    named("automaton"),
    named("permutation"),
    conserving("charge", "automaton"),
    random_set("tables", 3),
    random_set("phased tables", 1),
]


def automata(n, rate):
    return Monitored(pc.BrickworkEnsemble(n, "automaton"), rate, "h")


@pytest.mark.parametrize("method", [strings, contraction, lines])
def test_it_is_borns_rule_over_all_gates_places_and_outcomes(method):
    matrices = [CX @ np.kron(T, np.eye(2)), SWAP @ CX @ np.diag([1, 1, 1, -1])]
    places = [sites for layer in bricks(3, 2, 3) for sites in layer]
    found = mean_over_everything(EVEN.statevector(3), places, matrices, 0.3, "h")
    ensemble = Monitored(pc.BrickworkEnsemble(3, pc.gates.one_of(matrices)), 0.3, "h")
    parts = [[0], [1], [0, 1]]
    curves = solved_by(method, ensemble, EVEN, depths=3, subsystems=parts, tolerance=1e-4)
    expected = [sum(chance * purity_of(state, own) for chance, state in found) for own in parts]
    np.testing.assert_allclose(curves.purity[0], expected, rtol=1e-9)
    np.testing.assert_allclose(curves.ipr[0], [0.5, 0.5, 0.25], rtol=1e-9)


def after_gate(twin, state, sites, p):
    state = twin.mean(state, sites, p)
    for site in sites:
        state = evenly_measured(state, site, 0.2)
    return state


@pytest.mark.parametrize("p", [0, 0.1])
@pytest.mark.parametrize("twin", SETS)
def test_every_method_matches_two_copies_multiplied_out(twin, p):
    asked = {"depths": range(4), "noise": pc.Depolarizing(p) if p else None}
    in_line, scattered = ([Replicas.of(EVEN.statevector(n).data)] for n in (4, 3))
    for layer in bricks(4, 2, 3):
        state = in_line[-1]
        for sites in layer:
            state = after_gate(twin, state, sites, p)
        in_line.append(state)
        orders = itertools.permutations(range(3), 2)
        scattered.append(Replicas.mean([after_gate(twin, scattered[-1], at, p) for at in orders]))
    line = Monitored(pc.BrickworkEnsemble(4, twin.gates), 0.2, "h")
    for method in (strings, contraction):
        assert_matches(solved_by(method, line, EVEN, **asked), in_line)
    truncated = solved_by(lines, line, EVEN, **asked, tolerance=1e-4)
    np.testing.assert_allclose(truncated.renyi2, pc.solve(line, EVEN, **asked).renyi2, atol=1e-5)
    everywhere = Monitored(pc.AllToAllEnsemble(3, twin.gates), 0.2, "h")
    for method in (strings, counts):
        assert_matches(solved_by(method, everywhere, EVEN, **asked), scattered)


@pytest.mark.parametrize(
    ("rate", "short", "long"), [(0.05, 1.76351347240, 5.253056), (0.15, 1.01445538024, 1.550093)]
)
def test_lines_have_the_reference_values(rate, short, long):
    assert pc.solve(automata(8, rate), PLUS, depths=8, sizes=4).renyi2 == pytest.approx(
        short, 1e-10
    )
    curves = pc.solve(automata(48, rate), PLUS, depths=40, sizes=24, tolerance=1e-3)
    assert abs(curves.renyi2 - long) < curves.truncation_error + 1e-6


def test_gates_outside_the_light_cone_still_count():
    for method in (strings, contraction, lines):
        curves = solved_by(method, automata(12, 0.15), PLUS, depths=5, sizes=6, tolerance=1e-3)
        assert curves.renyi2 == pytest.approx(0.609, abs=5e-4)


def test_all_to_all_has_the_reference_value_and_settles():
    ensemble = Monitored(pc.AllToAllEnsemble(8, "automaton"), 0.2, "h")
    for method in (strings, counts):
        curves = solved_by(method, ensemble, PLUS, depths=[20, 900, 10**9], sizes=4)
        assert curves.renyi2[0] == pytest.approx(1.11175598647, 1e-10)
        assert curves.renyi2[1] == pytest.approx(curves.renyi2[2], 1e-9)


@pytest.mark.parametrize(
    ("inner", "points"),
    [
        (pc.AllToAllEnsemble(9, "automaton", 3), {"times": [0.5, 2]}),
        (pc.GraphEnsemble([(0, 1), (1, 2), (1, 3), (3, 4), (4, 5)]), {"depths": [4, 20]}),
        (pc.BrickworkEnsemble(8, "automaton", periodic=True), {"depths": [3, 10]}),
        (pc.AllToAllEnsemble(40), {"times": [0.5, 3]}),
    ],
)
def test_it_agrees_with_sampling_and_not_with_another_rate(inner, points):
    asked = {**points, "sizes": [1, 3]}
    state = pc.states.tilted("pi/4", "pi/2")  # two-qubit permutations would not entangle |+⟩
    sampled = pc.simulate(Monitored(inner, 0.15, "h"), state, **asked, samples=1000, seed=1)
    for rate, verdict in ((0.15, "agree"), (0.25, "disagree")):
        exact = pc.solve(Monitored(inner, rate, "h"), state, **asked)
        assert pc.compare(exact, sampled, tolerance=0.25).verdict == verdict


def test_a_reference_qubit_purifies_as_sampling_says():
    step, start = QuantumCircuit(6), QuantumCircuit(6)
    step.compose(automata(5, 0.1).template(2), range(5), inplace=True)
    start.h(range(6))
    start.cz(2, 5)
    question, asked = (pc.TemplateEnsemble(step), start), {"depths": [0, 2, 8], "subsystems": [5]}
    exact = pc.solve(*question, **asked)
    assert exact.purity[0] == pytest.approx(0.5)
    assert (
        pc.compare(exact, pc.simulate(*question, **asked, samples=800, seed=1)).verdict == "agree"
    )


def test_the_backend_takes_a_transpiled_template():
    backend, circuit = pc.ReplicaBackend(), PLUS.circuit(8).compose(automata(8, 0.05).template(8))
    data = backend.run(transpile(circuit, backend), sizes=4).result().data(0)
    assert data["renyi2"] == pytest.approx(1.76351347240, 1e-10)


def with_hadamard():
    step = automata(4, 0.1).template(2)
    step.h(0)
    return pc.TemplateEnsemble(step)


@pytest.mark.parametrize(
    ("ensemble", "state", "reason"),
    [
        (automata(4, 0.1), pc.states.tilted(0), "one magnitude"),
        (automata(40, 0.1), pc.states.tilted(0.7854), "one magnitude"),
        (automata(4, 0.1), pc.states.haar_product(), "one magnitude"),
        (automata(4, 0.1), pc.states.ghz(), "one magnitude"),
        (Monitored(pc.BrickworkEnsemble(4, "automaton"), 0.1), PLUS, "then='h'"),
        (Monitored(pc.AllToAllEnsemble(4, "automaton"), 0.1, "reset"), PLUS, "then='h'"),
        (Monitored(pc.BrickworkEnsemble(4, "clifford"), 0.1, "h"), PLUS, "basis states"),
        (with_hadamard(), PLUS, "basis states"),
    ],
)
def test_anything_else_is_sent_to_simulate(ensemble, state, reason):
    with pytest.raises(ValueError, match=f"{reason}.*simulate"):
        pc.solve(ensemble, state, depths=2, sizes=2)


def test_a_rate_of_zero_is_the_plain_ensemble():
    line, asked = pc.BrickworkEnsemble(6, "haar"), {"state": EVEN, "depths": 4}
    assert (pc.solve(Monitored(line, 0), **asked).purity == pc.solve(line, **asked).purity).all()
