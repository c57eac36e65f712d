"""The solver on gate sets and fixed gates whose picture it derives."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import CCXGate, CXGate, SwapGate
from qiskit.quantum_info import random_unitary
from scipy.stats import poisson

import qiskit_permcirc as pc
from qiskit_permcirc.replica import methods
from qiskit_permcirc.replica.counts import method as counts
from qiskit_permcirc.replica.networks import contraction, lines
from qiskit_permcirc.replica.strings import method as strings
from tests import gate_oracle as sets
from tests.forcing import solved_by
from tests.oracle import Replicas, assert_matches
from tests.replica.test_against_oracle import KINDS, state_and_replicas

PLUS, TILTED, Line = pc.states.plus(), pc.states.tilted("pi/8"), pc.BrickworkEnsemble
CHARGE, CHARGE_HAAR = (pc.gates.conserving("charge", gate) for gate in ("automaton", "haar"))
LOPSIDED = [CXGate(), SwapGate()], [0.7, 0.3]
SCATTERED = [[3, 0], [1], [], [0, 1], [1, 2, 3]]
seeds, noise_levels = st.integers(0, 10**6), st.sampled_from([0, 0, 0.01, 0.3])


def with_fixed_gate(n, name="t", gate="permutation"):
    """Two layers of brickwork, with a fixed gate on both qubits of each random one."""
    step = QuantumCircuit(n)
    for sites in itertools.chain(*sets.bricks(n, 2, 2)):
        step.append(pc.RandomGate(gate), sites)
        getattr(step, name)(sites)
    return pc.TemplateEnsemble(step)


@pytest.mark.parametrize(
    ("ensemble", "state", "depth", "size", "bits"),
    [
        (Line(8, CHARGE), PLUS, 8, 4, 1.78851387492),
        (Line(8, CHARGE_HAAR), PLUS, 8, 4, 1.90204896438),
        (pc.AllToAllEnsemble(8, CHARGE), PLUS, 20, 4, 2.20884387555),
        (Line(8, pc.gates.one_of(*LOPSIDED)), TILTED, 8, 3, 1.01384588288),
        (Line(8, pc.gates.one_of(*LOPSIDED, phases=True)), TILTED, 8, 3, 1.30867896247),
        (with_fixed_gate(8), TILTED, 4, 4, 1.32674383580),
    ],
)
def test_values_of_an_independent_program(ensemble, state, depth, size, bits):
    curves = pc.solve(ensemble, state, depths=depth, sizes=size)
    assert curves.renyi2[0, 0] == pytest.approx(bits, abs=2e-11)


@given(st.sampled_from(sets.KINDS), st.sampled_from(KINDS), noise_levels, seeds)
def test_random_positions(kind, start, p, seed):
    twin, (state, replicas) = sets.random_set(kind, seed), state_and_replicas(start, 3, seed)
    options = {"depths": range(4), "noise": pc.Depolarizing(p)}
    history = twin.history(replicas, [(0, 1), (0, 2), (1, 2)], 3, p)
    for method in [strings] + [counts] * (start not in ("sitewise", "vector")):
        curves = solved_by(method, pc.AllToAllEnsemble(3, twin.gates), state, **options)
        assert_matches(curves, history)
    graph = pc.GraphEnsemble([(2, 0), (1, 2)], twin.gates)
    assert_matches(pc.solve(graph, state, **options), twin.history(replicas, graph.edges, 3, p))


@pytest.mark.parametrize("kind", sets.KINDS)
def test_time(kind):
    twin, (state, replicas) = sets.random_set(kind, 3), state_and_replicas("homogeneous", 3, 1)
    history = twin.history(replicas, [(0, 1), (0, 2), (1, 2)], 16)
    expected = Replicas.mean(history, poisson.pmf(range(17), 0.9))
    assert_matches(pc.solve(pc.AllToAllEnsemble(3, twin.gates), state, times=0.3), [expected])


@pytest.mark.parametrize("p", [0, 0.1])
@pytest.mark.parametrize("start", ["sitewise", "haar", "ghz"])
@pytest.mark.parametrize("kind", sets.KINDS)
def test_every_method_on_brickwork(kind, start, p):
    seed = len(kind) + len(start) + bool(p)
    twin, (state, replicas) = sets.random_set(kind, seed), state_and_replicas(start, 4, seed)
    options = {"depths": range(4), "subsystems": SCATTERED, "noise": pc.Depolarizing(p)}
    for periodic in (True, False):
        line, history = Line(4, twin.gates, 2, periodic), twin.brickwork(replicas, 3, p, periodic)
        for method in (strings, contraction):
            assert_matches(solved_by(method, line, state, **options), history)
    state, replicas = state_and_replicas(start, 3, seed)
    options["subsystems"] = [[2, 0], [1], [0, 1]]
    truncated = solved_by(lines, Line(3, twin.gates), state, **options, tolerance=1e-4)
    history = twin.brickwork(replicas, 3, p)
    exact = [[state.purity(qubits) for qubits in options["subsystems"]] for state in history]
    assert np.all(abs(truncated.renyi2 + np.log2(exact)) <= truncated.truncation_error + 1e-12)


@pytest.mark.parametrize(
    "twin",
    [
        sets.conserving("charge", "permutation", 3),
        sets.conserving("charge", "automaton", 3),
        sets.conserving("parity", "haar", 3),
        sets.named("clifford", 3),
        *(sets.random_set(kind, 4, k=3) for kind in ("tables", "phased tables", "unitaries")),
        *(sets.random_set(kind, 4, k=1) for kind in ("cliffords", "with phases")),
    ],
    ids=lambda twin: f"{twin.gates}, k={twin.k}",
)
def test_other_widths(twin):
    state, replicas = state_and_replicas("homogeneous", 4, 2)
    line, noise = Line(4, twin.gates, twin.k), pc.Depolarizing(0.05)
    history = twin.brickwork(replicas, 2, 0.05)
    for method in (strings, contraction):
        assert_matches(solved_by(method, line, state, depths=range(3), noise=noise), history)
    state, replicas = state_and_replicas("dicke", 3, 2)
    history = twin.history(replicas, list(itertools.combinations(range(3), twin.k)), 1, 0.05)
    for method in (strings, counts):
        ensemble = pc.AllToAllEnsemble(3, twin.gates, twin.k)
        assert_matches(solved_by(method, ensemble, state, depths=[0, 1], noise=noise), history)


@pytest.mark.parametrize("kind", ["permutation", "automaton", "haar"])
def test_dipole_and_global_sets(kind):
    labels = [(s.bit_count(), sum(j for j in range(4) if s >> j & 1)) for s in range(16)]
    twin = sets.Twin(pc.gates.conserving("dipole", kind), 4, sets.in_sectors(labels, kind))
    state, replicas = state_and_replicas("sitewise", 4, 1)
    curves = pc.solve(pc.GlobalEnsemble(4, twin.gates), state, subsystems=SCATTERED)
    assert_matches(curves, [twin.mean(replicas, range(4))])


@pytest.mark.parametrize("p", [0, 0.05])
@pytest.mark.parametrize(("gate", "k"), [("permutation", 2), ("permutation", 3), ("automaton", 3)])
def test_any_fixed_gates_beside_random_ones(gate, k, p):
    fixed = [(random_unitary(4, seed=1).data, [3, 2]), (sets.T, [1])]
    fixed += [(CCXGate().to_matrix(), [2, 0, 1])]
    step, (state, replicas) = QuantumCircuit(4), state_and_replicas("sitewise", 4, 7)
    step.append(pc.RandomGate(gate, k), range(1, 1 + k))
    for matrix, sites in fixed:
        step.unitary(matrix, sites)
    history = []
    for _ in range(2):
        replicas = replicas.gate(gate, range(1, 1 + k), p)
        for matrix, sites in fixed:
            replicas = replicas.fixed(matrix, sites)
        history.append(replicas)
    options = {"depths": [1, 2], "subsystems": SCATTERED, "noise": pc.Depolarizing(p)}
    for method in (strings, contraction) if (k, p) == (3, 0.05) else [strings]:
        assert_matches(solved_by(method, pc.TemplateEnsemble(step), state, **options), history)


def test_a_fixed_gate_on_five_qubits_and_a_reset():
    wide = random_unitary(32, seed=2).data
    template, (state, replicas) = QuantumCircuit(5), state_and_replicas("sitewise", 5, 1)
    template.compose(state.circuit(5), inplace=True)
    template.append(pc.RandomGate(), [0, 1])
    template.unitary(wide, [4, 2, 0, 1, 3])
    template.reset(1)
    replicas = replicas.gate("permutation", [0, 1]).fixed(wide, [4, 2, 0, 1, 3])
    # A reset qubit is pure and alone, so it drops out of the subsystem.
    found = pc.ReplicaBackend().run(template, subsystems=[[0, 1], [1, 2, 4]]).result().data(0)
    np.testing.assert_allclose(found["purity"], [replicas.purity([0]), replicas.purity([2, 4])])


@pytest.mark.parametrize("kind", sets.KINDS)
def test_sampling_agrees(kind):
    gates = sets.random_set(kind, 11).gates
    for ensemble, depth in (
        (Line(6, gates, periodic=True), 3),
        (pc.GraphEnsemble([(0, 1), (3, 1), (2, 3), (0, 4)], gates), 8),
        (pc.AllToAllEnsemble(5, gates), 6),
    ):
        question = {"ensemble": ensemble, "state": pc.states.tilted(0.5, 1), "depths": depth}
        sampled = pc.simulate(**question, sizes=2, samples=1200, engine="direct", seed=1)
        assert pc.compare(pc.solve(**question, sizes=2), sampled).verdict == "agree"


def test_sampling_tells_a_gate_from_its_mirror_image():
    question = {"state": TILTED, "depths": 4, "sizes": 2}
    mirrored = pc.gates.one_of([sets.SWAP @ sets.CX @ sets.SWAP, sets.SWAP], LOPSIDED[1])
    sampled = pc.simulate(Line(6, mirrored), **question, samples=1200, engine="direct", seed=1)
    assert not pc.compare(pc.solve(Line(6, pc.gates.one_of(*LOPSIDED)), **question), sampled)


def test_wide_lines_agree_with_trajectories_and_stabilizers():
    for gates, engine in ((CHARGE, "trajectory"), (pc.gates.one_of(*LOPSIDED), "clifford")):
        state = PLUS if engine == "trajectory" else pc.states.product([[0.5**0.5] * 2, [1, 0]] * 30)
        question = {"ensemble": Line(60, gates), "state": state, "depths": 12, "sizes": 30}
        sampled = pc.simulate(**question, samples=600, trajectories=200, engine=engine, seed=1)
        assert pc.compare(pc.solve(**question, tolerance=1e-3), sampled, 0.3).verdict == "agree"


def test_a_long_line_of_charge_conserving_automata():
    curves = pc.solve(Line(48, CHARGE), PLUS, depths=40, sizes=24, tolerance=1e-3)
    assert abs(curves.renyi2[0, 0] - 5.380712) < curves.truncation_error[0, 0] + 1e-6


def test_a_tiny_purity_keeps_its_digits():
    """With a cut through each of 300 separate pairs, the purity is one pair's to the power 300."""
    for gates in (CHARGE, CHARGE_HAAR, pc.gates.one_of(*LOPSIDED)):
        pair, many = (
            pc.solve(Line(n, gates), TILTED, depths=1, subsystems=[range(0, n, 2)])
            for n in (2, 600)
        )
        assert many.renyi2[0, 0] == pytest.approx(300 * pair.renyi2[0, 0], rel=1e-11)


def test_cliffords_have_the_purities_of_haar_gates_but_not_their_variance():
    question = {"state": TILTED, "depths": 50, "sizes": 100}
    clifford, haar = (pc.solve(Line(200, gate), **question) for gate in ("clifford", "haar"))
    assert clifford.renyi2 == pytest.approx(haar.renyi2)
    with pytest.raises(ValueError, match="clifford"):
        pc.solve(pc.GlobalEnsemble(4, "clifford"), TILTED, alphas=4)
    third = pc.solve(pc.GlobalEnsemble(4, "clifford"), TILTED, alphas=3, sizes=2)
    assert third.purity_variance is None
    options = {"alphas": 3, "sizes": 2, "samples": 400, "seed": 1, "engine": "clifford"}
    sampled = pc.simulate(pc.GlobalEnsemble(4, "clifford"), TILTED, **options)
    assert abs(third.renyi[3] - sampled.renyi[3]) < 3 * sampled.renyi_stderr[3]


@pytest.mark.parametrize("gates", [CHARGE, CHARGE_HAAR, pc.gates.one_of(*LOPSIDED)], ids=str)
def test_closed_forms_of_the_full_groups_are_refused(gates):
    ensemble = pc.AllToAllEnsemble(6, gates)
    for refused in (
        lambda: pc.solve(ensemble, PLUS, times=math.inf),
        lambda: pc.solve(pc.GlobalEnsemble(2, gates), PLUS, alphas=3),
        lambda: pc.equilibration_time(ensemble, PLUS),
        lambda: pc.page_curve_limit(ensemble, PLUS, 0.5),
    ):
        with pytest.raises(ValueError, match="gate set|closed form"):
            refused()


@given(st.sampled_from(sets.KINDS), seeds)
def test_the_bound_holds_for_every_draw(kind, seed):
    ensemble = pc.AllToAllEnsemble(6, sets.random_set(kind, seed).gates)
    state = pc.states.tilted(0.2)
    options = {"depths": 40, "alphas": 2, "samples": 4, "engine": "direct", "seed": seed}
    reached = pc.simulate(ensemble, state, **options).draws.entropy[2].max(axis=0)[0]
    try:
        bound = pc.entropy_bound(ensemble, state, alpha=2)
    except ValueError:
        assert kind not in ("tables", "phased tables")
    else:
        assert np.all(reached <= bound + 1e-9)


def test_a_list_that_cycles_is_followed_to_any_depth():
    ring = Line(4, pc.gates.one_of([sets.CX @ sets.SWAP]), periodic=True)
    early = pc.solve(ring, TILTED, depths=range(24), sizes=2).purity
    assert np.ptp(early) > 0.01
    np.testing.assert_allclose(early[:12], early[12:])
    late = pc.solve(ring, TILTED, depths=range(12 * 10**8, 12 * 10**8 + 12), sizes=2).purity
    np.testing.assert_allclose(late, early[:12])


def test_signed_weights_are_run_twice_and_refused_if_rounding_shows(monkeypatch):
    ensemble = pc.AllToAllEnsemble(6, sets.random_set("phased tables", 1).gates)
    question = {"state": pc.states.tilted(0.5, 1), "depths": range(1, 5)}
    pc.solve(ensemble, **question)
    monkeypatch.setattr(methods, "_MOST_ROUNDING", 1e-17)  # as if one digit more were promised
    with pytest.raises(ValueError, match="rounding would swamp"):
        pc.solve(ensemble, **question)
    pc.solve(pc.AllToAllEnsemble(6, CHARGE), **question)  # no weight of these gates is negative
