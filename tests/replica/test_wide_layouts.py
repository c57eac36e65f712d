"""Light cones, walls and matrix product states."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from qiskit_permcirc.replica.networks import contraction, ladder, lines, walls
from qiskit_permcirc.replica.strings import method as strings
from tests.forcing import solved_by
from tests.oracle import Replicas, assert_matches, product_vector, random_vector
from tests.replica.truncation_study import (
    monitored_question,
    outcome,
    question_on_other_gates,
    random_question,
)
from tests.test_templates import CLIFFORDS, KINDS, by_oracle, random_step, step_of

HAAR, TILTED, PLUS = pc.states.haar_product(), pc.states.tilted("pi/8"), pc.states.tilted("pi/4")
Line = pc.BrickworkEnsemble


def random_sites(n, seed, q=2):
    return [random_vector(q, 1000 * seed + site) for site in range(n)]


def random_subsystems(n, seed):
    rng = np.random.default_rng(seed)
    return [rng.permutation(n)[:size].tolist() for size in (1, n // 2, n - 1)]


def assert_same(found, expected, bits=1e-9):
    np.testing.assert_allclose(found.renyi2, expected.renyi2, atol=bits, rtol=0)
    np.testing.assert_allclose(np.log2(found.ipr), np.log2(expected.ipr), atol=bits, rtol=0)


def assert_vouched_for(found, expected, tolerance):
    assert "matrix product state" in found.method
    assert found.truncation_error.max() <= tolerance
    assert_same(found, expected, tolerance)
    assert np.all(np.abs(found.renyi2 - expected.renyi2) <= 3 * found.truncation_error + 1e-11)


@given(st.integers(0, 999), st.sampled_from([0, 0.1]), st.booleans())
def test_contraction_matches_the_oracle(seed, p, with_fixed):
    step = random_step(3, seed, *((CLIFFORDS, 2) if with_fixed else ([], 3)))
    sites = random_sites(3, seed)
    asked = {"depths": range(3), "subsystems": [[0], [2, 1]], "noise": pc.Depolarizing(p)}
    found = solved_by(contraction, pc.TemplateEnsemble(step), pc.states.product(sites), **asked)
    assert_matches(found, by_oracle(Replicas.of(product_vector(sites)), step, 2, p))


@pytest.mark.parametrize(
    ("method", "gate"),
    [(walls, "automaton"), (walls, "haar"), *((lines, gate) for gate in KINDS)],
)
def test_lines_match_the_oracle(method, gate):
    step, sites = Line(4, gate).template(2), random_sites(4, 1)
    asked = {"depths": range(3), "tolerance": 1e-8}
    found = solved_by(method, pc.TemplateEnsemble(step), pc.states.product(sites), **asked)
    assert_matches(found, by_oracle(Replicas.of(product_vector(sites)), step, 2))


@given(st.integers(0, 999), st.sampled_from(KINDS), st.sampled_from([0, 0.05]), st.booleans())
def test_contraction_matches_the_strings(seed, gate, p, periodic):
    state = pc.states.product(random_sites(6, seed)) if seed % 3 else HAAR
    ensemble = Line(6, gate, 2 + (gate != "permutation") * seed % 2, periodic)
    asked = {"depths": [0, 3, 4], "subsystems": random_subsystems(6, seed)}
    asked["noise"] = pc.Depolarizing(p)
    assert_same(*(solved_by(m, ensemble, state, **asked) for m in (contraction, strings)))


@given(st.integers(0, 999), st.sampled_from(KINDS[1:]), st.integers(2, 7), st.sampled_from([2, 3]))
def test_walls_match_the_strings(seed, gate, n, q):
    n = min(n, 11 - 2 * q)
    state = pc.states.product(random_sites(n, seed, q)) if seed % 3 else HAAR
    ends = [range(size) for size in range(n + 1)] + [range(1, n), range(n - 1, n)]
    inner = [range(1, n - 1)] if gate == "haar" else []
    asked = {"depths": [0, 1, 2, 5, 10**6], "subsystems": ends + inner, "local_dim": q}
    assert_same(*(solved_by(m, Line(n, gate), state, **asked) for m in (walls, strings)))


STATES = {
    "product": lambda n: pc.states.product(random_sites(n, 2)),
    "Haar product": lambda n: HAAR,
    "GHZ": lambda n: pc.states.ghz(),
    "Dicke": lambda n: pc.states.dicke({1: 0.6, n // 2 + 1: 0.8j}),
    "symmetrized": lambda n: pc.states.symmetrized(pc.states.product(random_sites(n, 3))),
}


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize(
    ("gate", "k", "n", "p"),
    [
        ("permutation", 2, 7, 0),
        ("permutation", 2, 2, 0.01),
        ("permutation", 3, 5, 0),
        ("permutation", 3, 3, 0.1),
        ("automaton", 2, 6, 0.02),
        ("haar", 3, 7, 0),
    ],
)
def test_matrix_product_states_match_the_strings(state, gate, k, n, p):
    question = Line(n, gate, k), STATES[state](n)
    asked = {"depths": [1, 4, 12], "subsystems": random_subsystems(n, n)[1:]}
    asked["noise"] = pc.Depolarizing(p)
    found = solved_by(lines, *question, tolerance=1e-5, **asked)
    assert_vouched_for(found, solved_by(strings, *question, **asked), 1e-5)


@pytest.mark.parametrize("method", [contraction, lines])
def test_qutrit_permutations(method):
    question = Line(4), pc.states.product(random_sites(4, 1, 3))
    asked = {"depths": [2, 3], "sizes": [1, 2], "local_dim": 3}
    found = solved_by(method, *question, tolerance=1e-6, **asked)
    assert_same(found, solved_by(strings, *question, **asked), 1e-6)


@pytest.mark.parametrize(
    ("gate", "state", "depth", "bits"),
    [
        ("permutation", HAAR, 4, 0.831565615838762),
        ("permutation", HAAR, 10, 1.953805917611074),
        ("permutation", TILTED, 10, 1.418055151442730),
        ("automaton", PLUS, 32, 8.13468199501272),
    ],
)
def test_reference_values_on_64_qubits(gate, state, depth, bits):
    found = pc.solve(Line(64, gate), state, depths=depth, sizes=32)
    assert found.renyi2[0, 0] == pytest.approx(bits, abs=1e-9)
    assert not found.truncation_error.any()


@pytest.mark.parametrize("gate", KINDS)
def test_methods_agree_on_64_qubits(gate):
    question = Line(64, gate), pc.states.product(random_sites(64, 1))
    asked = {"depths": [6, 7], "sizes": [3, 32]}
    exact = solved_by(contraction, *question, **asked)
    assert_vouched_for(solved_by(lines, *question, tolerance=1e-4, **asked), exact, 1e-4)
    if gate != "permutation":
        assert_same(solved_by(walls, *question, **asked), exact)


def test_reference_value_on_a_grid():
    across = [(6 * r + c, 6 * r + c + 1) for f in (0, 1) for r in range(6) for c in range(f, 5, 2)]
    down = [tuple(6 * (qubit % 6) + qubit // 6 for qubit in pair) for pair in across]
    grid = pc.TemplateEnsemble(step_of(36, *(("permutation", pair) for pair in across + down)))
    found = pc.solve(grid, HAAR, depths=1, subsystems=[14, 15, 20, 21])
    assert found.renyi2[0, 0] == pytest.approx(2.701220569776548, abs=1e-9)


def test_haar_gates_give_four_fifths_per_layer():
    found = pc.solve(Line(4000, "haar"), TILTED, depths=[2, 30, 1000], sizes=2000)
    np.testing.assert_allclose(found.renyi2[:, 0], found.depths * math.log2(5 / 4), rtol=1e-12)


def test_walls_reach_values_below_any_double():
    found = pc.solve(Line(400, "haar"), HAAR, depths=190, sizes=200, local_dim=128)
    assert found.renyi2[0, 0] == pytest.approx(190 * math.log2((128**2 + 1) / 256), rel=1e-12)


@pytest.mark.parametrize("gate", KINDS[1:])
def test_deep_lines_end_at_the_closed_form(gate):
    question, sizes = (Line(256, gate), TILTED), [1, 50, 128, 255]
    deep = pc.solve(*question, depths=10**6, sizes=sizes)
    assert deep.method == "walls"
    assert_same(deep, pc.solve(*question, times=math.inf, sizes=sizes))


def test_deep_permutations_end_at_the_closed_form():
    deep = pc.solve(Line(24), HAAR, depths=400, sizes=12, tolerance=1e-3)
    assert_vouched_for(deep, pc.solve(Line(24), HAAR, times=math.inf, sizes=12), 1e-3)


@pytest.mark.parametrize("gate", KINDS[1:])
def test_truncation_is_right_through_saturation(gate):
    question, asked = (Line(48, gate), PLUS), {"depths": [20, 60, 100, 160], "sizes": 24}
    found = solved_by(lines, *question, tolerance=1e-3, **asked)
    assert_vouched_for(found, solved_by(walls, *question, **asked), 1e-3)


def test_a_light_cone_is_refused_when_memory_is_short(monkeypatch):
    assert "light cone" in pc.solve(Line(100), HAAR, depths=12, sizes=50).method
    monkeypatch.setattr(contraction, "available_memory", lambda: 10**5)
    with pytest.raises(MemoryError, match=r"light cone at depth 12.*tolerance="):
        pc.solve(Line(100), HAAR, depths=12, sizes=50)


def test_a_tolerance_out_of_reach_is_refused(monkeypatch):
    monkeypatch.setattr(ladder, "EFFORTS", ladder.EFFORTS[:4])
    monkeypatch.setattr(contraction, "available_memory", lambda: 1)
    with pytest.raises(ValueError, match="cannot guarantee tolerance=1e-09"):
        pc.solve(Line(40), HAAR, depths=24, sizes=20, tolerance=1e-9)


@pytest.mark.parametrize("tolerance", [0, -1, math.inf, "small"])
def test_bad_tolerances(tolerance):
    with pytest.raises(ValueError, match="tolerance"):
        pc.solve(Line(4), HAAR, depths=1, tolerance=tolerance)


def test_truncation_travels_with_the_result(tmp_path, capsys):
    words = "solve -n 64 --ensemble brickwork --state haar --depths 20 --sizes 32 --tolerance 1e-4"
    assert main([*words.split(), "-o", f"{tmp_path}/a.json", "-o", f"{tmp_path}/a.csv"]) == 0
    assert "truncated, by about" in capsys.readouterr().out
    fine = pc.PageCurves.load(tmp_path / "a.json")
    assert fine.renyi2[0, 0] == pytest.approx(3.759199, abs=2e-6)
    assert 0 < fine.truncation_error[0, 0] < fine.inputs["tolerance"] == 1e-4
    assert str(fine.truncation_error[0, 0]) in (tmp_path / "a.csv").read_text("utf-8")
    assert len(fine.plot().collections) == 1
    rough, other = (
        pc.solve(Line(64), HAAR, depths=20, sizes=32, tolerance=0.1, noise=pc.Depolarizing(p))
        for p in (0, 1e-3)
    )
    assert abs(rough.renyi2 - fine.renyi2) > 1e-8
    assert pc.compare(rough, fine).verdict == "agree"
    assert pc.compare(rough, fine, tolerance=1e-7).verdict == "inconclusive"
    assert pc.compare(other, fine).verdict == "disagree"


@pytest.mark.parametrize(("depth", "options"), [(6, {}), (20, {"tolerance": 1e-3})])
def test_the_backend_has_the_same_reach(depth, options):
    backend, template = pc.ReplicaBackend(), TILTED.circuit(48).compose(Line(48).template(depth))
    data = backend.run(transpile(template, backend), sizes=24, **options).result().data(0)
    expected = pc.solve(Line(48), TILTED, depths=depth, sizes=24, **options)
    assert data["renyi2"] == pytest.approx(expected.renyi2[0], abs=options.get("tolerance", 1e-9))
    assert data["truncation_error"].any() == bool(options)


def test_basis_states_on_wide_registers_are_products():
    by_gates, by_label, by_number = (QuantumCircuit(80) for _ in range(3))
    by_gates.x(0)
    for qubit in range(2, 80, 2):
        by_gates.cx(qubit - 2, qubit)
    by_label.initialize("01" * 40)
    by_number.prepare_state(int("01" * 40, 2), range(80))
    asked = {"depths": 3, "sizes": [40, 41]}
    expected = pc.solve(Line(80, "haar"), pc.states.product([[0, 1], [1, 0]] * 40), **asked)
    for circuit in (by_gates, by_label, by_number):
        assert_same(pc.solve(Line(80, "haar"), circuit, **asked), expected)
        template = circuit.compose(Line(80, "haar").template(3))
        data = pc.ReplicaBackend().run(template, sizes=[40, 41]).result().data(0)
        np.testing.assert_allclose(data["purity"], expected.purity[0], rtol=1e-10)


@pytest.mark.parametrize(
    ("question", "seed"),
    [
        *((random_question, seed) for seed in range(8)),
        *((question_on_other_gates, seed) for seed in (0, 1, 3)),
        *((monitored_question, seed) for seed in range(2)),
    ],
)
def test_the_true_error_is_within_the_tolerance_and_the_estimate(question, seed):
    found = outcome(*question(seed))
    assert found.of_tolerance <= 1
    assert found.of_estimate <= 3


def test_a_cone_of_too_many_gates_is_not_planned(monkeypatch):
    monkeypatch.setattr(contraction, "find_order", pytest.fail)
    found = pc.solve(Line(4), TILTED, depths=10**6, sizes=2, noise=pc.Depolarizing(0.01))
    assert found.purity[0, 0] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("ensemble", "state", "noise"),
    [
        (Line(8), TILTED, pc.Depolarizing(0.01)),
        (Line(7, pc.gates.conserving("charge", "automaton")), TILTED, None),
        (Line(5, pc.gates.one_of([[0, 3, 2, 1], [0, 2, 1, 3]])), TILTED, None),
        (pc.MonitoredEnsemble(Line(6, "automaton"), 0.2, "h"), pc.states.plus(), None),
    ],
)
def test_a_stationary_matrix_product_state_skips_to_any_depth(ensemble, state, noise):
    asked = {"depths": [30, 10**6, 10**6 + 1, 10**6 + 14], "sizes": 3, "noise": noise}
    found = solved_by(lines, ensemble, state, **asked, tolerance=1e-3)
    errors = abs(found.renyi2 - pc.solve(ensemble, state, **asked).renyi2)
    assert (errors <= found.truncation_error).all()


def test_a_million_layers_end_at_the_closed_form():
    found = pc.solve(Line(20), TILTED, depths=10**6, sizes=10, tolerance=1e-3)
    limit = pc.solve(Line(20), TILTED, times=math.inf, sizes=10)
    assert abs(found.renyi2 - limit.renyi2) < found.truncation_error
    line = Line(20, "automaton")
    front = pc.spreading.solve(line, "X", 3, probe="X", depths=10**6, tolerance=1e-4)
    assert abs(front.otoc).max() < 1e-5


def test_a_tiny_rotation_is_not_taken_for_stillness():
    """Every cutoff of the first runs drops one step of it, but 10⁹ steps entangle two qubits."""
    step = QuantumCircuit(4)
    step.append(pc.RandomGate("automaton"), [0, 1])
    step.rzz(1e-9, 2, 3)
    asked = {"depths": 10**9, "subsystems": [3], "tolerance": 1e-2}
    with pytest.raises(ValueError, match="cannot guarantee"):
        solved_by(lines, pc.TemplateEnsemble(step), TILTED, **asked)
