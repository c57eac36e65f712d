import itertools
import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli
from scipy.stats import poisson

import qiskit_permcirc as pc
from qiskit_permcirc.replica import methods
from tests import gate_oracle as sets
from tests.oracle import Replicas
from tests.spreading.operators import (
    PAIRS,
    arrays,
    by_twirling,
    embedded,
    of_one_circuit,
    over_all_draws,
)

Line, AllToAll = pc.BrickworkEnsemble, pc.AllToAllEnsemble
CHARGE = pc.gates.conserving("charge", "automaton")
NAMED = ("permutation", "automaton", "haar", "clifford")


def solved_by(names, *arguments, **options):
    with patch.object(methods, "METHODS", {name: methods.METHODS[name] for name in names}):
        return pc.spreading.solve(*arguments, **options)


def test_values_of_an_independent_program():
    def value(gate, v, w, name="otoc", **options):
        found = pc.spreading.solve(Line(8, gate), v, 3, probe=w, depths=6, sites=5, **options)
        return pytest.approx(getattr(found, name)[0, 0], abs=1e-12)

    noise = pc.Depolarizing(0.02)
    assert value("permutation", "X", "Z") == 0.429897204017
    assert value("automaton", "X", "X") == 0.205287134414
    assert value("haar", "X", "Z") == 0.235518190933
    assert value("automaton", "X", "Z", noise=noise) == 0.334704061621
    assert value("automaton", "X", "Z", "echo", noise=noise) == 0.708092392672
    assert value(CHARGE, "Z", "Z", "correlator") == 5 / 64
    wide = pc.spreading.solve(Line(200), "X", 100, depths=100)
    assert wide.damage[0, 133] == pytest.approx(0.28766984, abs=1e-8)


@pytest.mark.parametrize("p", [0, 0.15])
@pytest.mark.parametrize(("v", "w"), PAIRS)
def test_lopsided_lists_over_all_their_draws(v, w, p):
    number = PAIRS.index((v, w))
    twin = sets.random_set(sets.KINDS[number % 4], 2 + number)
    members = list(zip(np.divide(twin.weights, sum(twin.weights)), twin.matrices, strict=True))
    options = {"probe": w, "noise": pc.Depolarizing(p)}
    in_bricks = [[(c, m, sites) for c, m in members] for sites in ([0, 1], [1, 2], [0, 1])]
    expected = over_all_draws(in_bricks, v, 1, w, 3, p)
    for method in ("strings", "light cone", "forward matrix product state"):
        found = solved_by([method], Line(3, twin.gates), v, 1, depths=3, tolerance=1e-4, **options)
        assert np.all(abs(arrays(found)[:, 0] - expected) <= found.truncation_error + 1e-12)
    orders = list(itertools.permutations(range(3), 2))
    anywhere = [(c / 6, m, sites) for c, m in members for sites in orders]
    expected = over_all_draws([anywhere] * (1 if p else 2), v, 1, w, 3, p)
    for method in ("strings", "tagged counts"):
        found = solved_by([method], AllToAll(3, twin.gates), v, 1, depths=1 if p else 2, **options)
        np.testing.assert_allclose(arrays(found)[:, 0], expected, atol=1e-12)


@pytest.mark.parametrize("gate", [*NAMED, "charge"])
def test_groups_on_every_layout(gate):
    twin = sets.conserving("charge", "haar") if gate == "charge" else sets.named(gate)
    path, pairs = [(1, 0), (1, 2)], [(0, 1), (0, 2), (1, 2)]
    layouts = [
        (Line(3, twin.gates), lambda start: twin.brickwork(start, 3)),
        (AllToAll(3, twin.gates), lambda start: twin.history(start, pairs, 3)),
        (pc.GraphEnsemble(path, twin.gates), lambda start: twin.history(start, path, 3)),
    ]
    for (v, w), (ensemble, evolve) in itertools.product(PAIRS, layouts):
        expected = by_twirling(evolve, v, 2, w, 3)
        for names in (methods.METHODS, ["strings"]):
            found = solved_by(names, ensemble, v, 2, probe=w, depths=range(4))
            np.testing.assert_allclose([found.otoc, found.correlator], expected, atol=1e-11)
            assert np.all(found.echo == 1)


@pytest.mark.parametrize("gate", NAMED[:3])
def test_time_global_gates_and_the_late_limit(gate):
    twin, pairs = sets.named(gate), [(0, 1), (0, 2), (1, 2)]

    def in_time(start):
        return [Replicas.mean(twin.history(start, pairs, 14), poisson.pmf(range(15), 0.6))]

    for v, w in PAIRS[::2]:
        found = pc.spreading.solve(AllToAll(3, gate), v, 0, probe=w, times=0.2)
        np.testing.assert_allclose(
            [found.otoc, found.correlator], by_twirling(in_time, v, 0, w, 3), atol=1e-11
        )
        found = pc.spreading.solve(pc.GlobalEnsemble(3, gate), v, 0, probe=w)
        expected = by_twirling(lambda start: [start.gate(gate, range(3))], v, 0, w, 3)
        np.testing.assert_allclose([found.otoc, found.correlator], expected, atol=1e-11)
        ensemble = AllToAll(4, gate, 3)
        late, deep = (pc.spreading.solve(ensemble, v, 0, probe=w, times=t) for t in (math.inf, 1e9))
        np.testing.assert_allclose(arrays(late), arrays(deep), atol=1e-10)


@given(
    st.sampled_from(PAIRS),
    st.sampled_from([*NAMED, CHARGE]),
    st.sampled_from([0, 0.05]),
    st.integers(0, 5),
    st.integers(1, 3),
)
def test_each_method_agrees_with_the_strings(paulis, gate, p, site, k):
    (v, w), ring = paulis, [(j, (j + 1) % 6) for j in range(6)]
    options = {"probe": w, "noise": pc.Depolarizing(p), "depths": [5, 0, 2]}
    k = 2 if gate == CHARGE else k
    for ensemble in (
        Line(6, gate, k),
        Line(6, gate, k, True),
        AllToAll(6, gate, k),
        pc.GraphEnsemble(ring, gate),
    ):
        expected = arrays(solved_by(["strings"], ensemble, v, site, **options))
        found = pc.spreading.solve(ensemble, v, site, **options)
        np.testing.assert_allclose(arrays(found), expected, atol=1e-11)


@pytest.mark.parametrize(("v", "w"), PAIRS)
def test_fixed_gates_and_noise(v, w):
    members, step = [sets.CX, sets.SWAP @ sets.CX], QuantumCircuit(3)
    step.t(0)
    step.append(pc.RandomGate(pc.gates.one_of(members)), [2, 0])
    step.ch(0, 1)
    before, after = (
        embedded(own.operation.to_matrix(), at, 3)
        for own, at in ((step[0], [0]), (step[2], [0, 1]))
    )
    periods = [[(before, []), (embedded(own, [2, 0], 3), [2, 0]), (after, [])] for own in members]
    draws = [first + second for first, second in itertools.product(periods, repeat=2)]
    expected = np.mean([of_one_circuit(gates, v, 0, w, 3, 0.1) for gates in draws], axis=0)
    found = pc.spreading.solve(
        pc.TemplateEnsemble(step), v, 0, probe=w, depths=2, noise=pc.Depolarizing(0.1)
    )
    np.testing.assert_allclose(arrays(found)[:, 0], expected, atol=1e-12)


@pytest.mark.parametrize(
    ("gate", "speed", "level"), [("permutation", 1 / 3, 1 / 2), ("haar", 3 / 5, 1 / 2)]
)
def test_the_front_has_the_known_speed(gate, speed, level):
    front = pc.spreading.solve(Line(400, gate), "X", 200, depths=[100, 200])
    assert "runs of sites" in front.method
    widths = front.damage.sum(axis=1) / level / 2
    assert (widths[1] - widths[0]) / 100 == pytest.approx(speed, abs=1e-3)


def test_a_conserved_charge_is_a_random_walk_at_any_width():
    found = solved_by(
        ["single sites"], Line(3000, pc.gates.conserving("charge")), "Z", 1500, depths=600
    )
    walk = [math.comb(599, j) / 2**600 for j in range(600) for _ in range(2)]
    np.testing.assert_allclose(found.correlator[0, 901:2101], walk, atol=1e-14)


def test_damage_all_to_all_is_a_birth_and_death_chain():
    n, chances = 300, np.eye(301)[1]
    damaged = np.arange(n + 1)
    birth, death = 2 * damaged * (n - damaged) / 3, 2 * damaged * (damaged - 1) / 3
    for _ in range(2000):
        up, down = chances * birth / (n * (n - 1)), chances * death / (n * (n - 1))
        chances = chances - up - down + np.roll(up, 1) + np.roll(down, -1)
    found = pc.spreading.solve(AllToAll(n), "X", 7, depths=2000)
    assert found.damage.sum() == pytest.approx(chances @ damaged, rel=1e-10)


@pytest.mark.parametrize(
    ("gate", "w", "p"), [("automaton", "X", 0), ("haar", "Z", 0.01), (CHARGE, "X", 0)]
)
def test_truncation_stays_within_its_estimate(gate, w, p):
    question = {"probe": w, "depths": [10, 30], "noise": pc.Depolarizing(p)}
    exact = solved_by(["strings"], Line(10, gate), "X", 4, **question)
    names = ["single sites", "forward matrix product state"]
    found = solved_by(names, Line(10, gate), "X", 4, **question, tolerance=1e-4)
    assert np.all(abs(arrays(found) - arrays(exact)) <= found.truncation_error)
    assert 0 < found.truncation_error.max() < 1e-4 == found.inputs["tolerance"]


def test_a_long_line_truncated_equals_the_exact_damage():
    exact = pc.spreading.solve(Line(80), "X", 40, depths=[30, 60])
    found = solved_by(
        ["forward matrix product state", "single sites"],
        Line(80),
        "X",
        40,
        depths=[30, 60],
        tolerance=1e-4,
    )
    assert np.all(abs(found.otoc - exact.otoc) <= found.truncation_error)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"perturbation": "XX"}, "perturbation must be one Pauli"),
        ({"perturbation": "I"}, "perturbation must be one Pauli"),
        ({"probe": 3}, "probe must be one Pauli"),
        ({"site": 4}, "use 0 to 3"),
        ({"site": -1}, "site must be a whole number"),
        ({"site": [1, 2]}, "site must be a whole number"),
        ({"sites": [1, 9]}, "sites names qubit 9"),
        ({"sites": []}, "sites is empty"),
        ({"depths": None}, "exactly one of"),
    ],
)
@pytest.mark.parametrize("route", ["solve", "simulate", "measure"])
def test_bad_input(route, change, message):
    question = {"ensemble": Line(4), "perturbation": "X", "site": 1, "depths": 2}
    with pytest.raises(ValueError, match=message):
        getattr(pc.spreading, route)(**question | change)


def test_paulis_in_other_forms():
    found = pc.spreading.solve(
        Line(4), Pauli("Y"), np.int64(1), probe=" x", depths=2, sites=iter([3, 0])
    )
    assert (found.inputs["perturbation"], found.inputs["probe"], list(found.sites)) == (
        "Y",
        "X",
        [3, 0],
    )


@pytest.mark.parametrize(
    ("route", "ensemble", "cure"),
    [
        ("solve", Line(100, "automaton"), "Pass tolerance=0.0001"),
        ("solve", Line(60, "automaton", periodic=True), r"Use spreading.simulate\(\)"),
        ("simulate", Line(100, "haar"), r"Use spreading.solve\(\)"),
    ],
)
def test_refusals_lead_somewhere(route, ensemble, cure):
    with pytest.raises(ValueError, match=cure):
        getattr(pc.spreading, route)(ensemble, "X", 50, probe="X", depths=90, sites=55)
