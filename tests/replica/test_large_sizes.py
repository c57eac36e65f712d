"""Past the reach of brute force: chains against closed forms, and closed forms against integers."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import poisson

import qiskit_permcirc as pc
from qiskit_permcirc.replica.counts import method
from qiskit_permcirc.support import jit

STATES = [
    pc.states.tilted(math.pi / 8),
    pc.states.tilted(0.5, 0.9),
    pc.states.haar_product(),
    pc.states.ghz(),
    pc.states.dicke({1: 0.6, 2: 0.8j}),
    pc.states.dicke({5: 0.6, 8: 0.8}),
]


def assert_same(first, second):
    np.testing.assert_allclose(first.renyi2, second.renyi2, rtol=0, atol=1e-9)
    np.testing.assert_allclose(first.ipr, second.ipr, rtol=1e-9)


@pytest.mark.parametrize("state", STATES, ids=repr)
@pytest.mark.parametrize(
    "ensemble",
    [
        pc.AllToAllEnsemble(45),
        pc.AllToAllEnsemble(9, k=3),
        pc.AllToAllEnsemble(70, "automaton"),
        pc.AllToAllEnsemble(40, "automaton", 7),
        pc.AllToAllEnsemble(50, "haar", 3),
        pc.BrickworkEnsemble(8, "automaton", 3),
    ],
    ids=repr,
)
def test_huge_depth_reaches_the_closed_form(ensemble, state):
    assert_same(pc.solve(ensemble, state, depths=10**12), pc.solve(ensemble, state, times=math.inf))


@pytest.mark.parametrize(("gate", "n", "q"), [("permutation", 4, 3), ("automaton", 30, 5)])
@pytest.mark.parametrize("state", [pc.states.haar_product(), pc.states.ghz()], ids=repr)
def test_qudit_circuits_reach_the_global_result(state, gate, n, q):
    late = pc.solve(pc.AllToAllEnsemble(n, gate), state, times=1e6, local_dim=q)
    assert_same(late, pc.solve(pc.GlobalEnsemble(n, gate), state, local_dim=q))


@pytest.mark.parametrize("gate", ["permutation", "haar"])
def test_noise_ends_maximally_mixed(gate):
    curves = pc.solve(
        pc.AllToAllEnsemble(12, gate),
        STATES[1],
        times=[1e300, math.inf],
        noise=pc.Depolarizing(0.02),
    )
    np.testing.assert_allclose(curves.renyi2, [range(13)] * 2, atol=1e-9)


def test_weak_noise_is_not_taken_for_stationarity():
    ensemble, noise = pc.AllToAllEnsemble(2), pc.Depolarizing(2e-15)
    curves = pc.solve(ensemble, pc.states.ghz(), depths=50_000, sizes=2, noise=noise)
    assert 1 - curves.purity[0, 0] == pytest.approx(0.75 * 2 * 2e-15 * 50_000, rel=0.1)


@pytest.mark.parametrize("state", STATES, ids=repr)
@pytest.mark.parametrize("p", [0, 0.03])
def test_folded_chain_equals_the_table_chain(state, p, monkeypatch):
    def run():
        return pc.solve(pc.AllToAllEnsemble(27), state, times=[0.3, 4], noise=pc.Depolarizing(p))

    folded = run()
    monkeypatch.setattr(method, "MAX_AFFINE_QUBITS", 0)
    assert_same(folded, run())


@pytest.mark.parametrize(
    "ensemble", [pc.AllToAllEnsemble(30), pc.AllToAllEnsemble(8, k=3), pc.BrickworkEnsemble(7)]
)
def test_threads_change_nothing(ensemble, monkeypatch):
    serial = pc.solve(ensemble, STATES[1], depths=9)
    monkeypatch.setattr(jit, "_MIN_UPDATES_PER_THREAD", 1)
    monkeypatch.setattr(jit.numba.config, "NUMBA_NUM_THREADS", 3)
    assert_same(serial, pc.solve(ensemble, STATES[1], depths=9))


def test_time_is_a_poisson_mixture_with_its_whole_lower_tail():
    ensemble, state = pc.AllToAllEnsemble(100), pc.states.haar_product()
    by_depth = pc.solve(ensemble, state, depths=range(600), sizes=50).purity[:, 0]
    by_time = pc.solve(ensemble, state, times=3, sizes=50).purity[0, 0]
    assert by_time == pytest.approx(poisson.pmf(range(600), 300) @ by_depth, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    "state", [pc.states.tilted(0), pc.states.tilted(0.7, 1), pc.states.haar_product()]
)
def test_nothing_underflows_at_1800_qubits(state):
    curves = pc.solve(
        pc.AllToAllEnsemble(1800, "automaton"), state, depths=[0, 20], sizes=[900, 1800]
    )
    np.testing.assert_allclose([*curves.renyi2[0], curves.renyi2[1, 1]], 0, atol=1e-9)


@pytest.mark.parametrize(("gate", "n"), [("permutation", 90), ("automaton", 300)])
def test_dicke_start_is_hypergeometric(gate, n):
    curves = pc.solve(pc.AllToAllEnsemble(n, gate), pc.states.dicke(n // 2), depths=0)
    expected = [
        sum((math.comb(a, j) * math.comb(n - a, n // 2 - j)) ** 2 for j in range(n // 2 + 1))
        / math.comb(n, n // 2) ** 2
        for a in range(n + 1)
    ]
    np.testing.assert_allclose(curves.purity[0], expected, rtol=1e-10)


def test_symmetrized_product_at_large_size():
    neel = pc.states.symmetrized(pc.states.product([[1, 0], [2**-0.5, 2**-0.5]] * 30))
    ensemble = pc.AllToAllEnsemble(60)
    assert_same(pc.solve(ensemble, neel, times=1e6), pc.solve(ensemble, neel, times=math.inf))


def log2_of(value):
    return math.log2(value.numerator) - math.log2(value.denominator)


@pytest.mark.parametrize(
    "site", [(Fraction(3, 5), Fraction(4, 5)), (Fraction(24, 25), Fraction(-7, 25))]
)
def test_closed_forms_against_rational_arithmetic(site):
    n, (u, v) = 3000, site
    d, i2, s, w = 2**n, (u**4 + v**4) ** n, (u + v) ** n, (u**3 + v**3) ** n
    d4 = s**4 - 6 * s**2 + 3 + 8 * s * w - 6 * i2
    diagonal = d * (i2 + (((u + v) ** 4 + (u - v) ** 4) / 4) ** n) - 2
    for size in (1, 40, 1500):
        a, b = 2**size, 2 ** (n - size)
        automaton = i2 + (1 - i2) * (a + b - 2) / (d - 1)
        permutation = automaton + d4 * (a - 1) * (b - 1) / ((d - 1) * (d - 2) * (d - 3))
        affine = (1 + (diagonal + (d - 1 - diagonal) * (a - 2) / (d - 2)) * (a - 1) / (d - 1)) / a
        for gate, k, expected in [
            ("automaton", 2, automaton),
            ("permutation", 3, permutation),
            ("permutation", 2, affine),
        ]:
            state = pc.states.product([float(u), float(v)])
            curves = pc.solve(pc.AllToAllEnsemble(n, gate, k), state, times=math.inf, sizes=size)
            assert curves.renyi2[0, 0] == pytest.approx(-log2_of(expected), abs=1e-10)


def test_x_basis_entropy_of_a_dicke_state_against_integers():
    n, weight = 400, 170
    signed = [
        sum((-1) ** i * math.comb(j, i) * math.comb(n - j, weight - i) for i in range(weight + 1))
        for j in range(n + 1)
    ]
    ipr = Fraction(
        sum(math.comb(n, j) * k**4 for j, k in enumerate(signed)), 4**n * math.comb(n, weight) ** 2
    )
    kept = pc.conserved_quantities(pc.AllToAllEnsemble(n), pc.states.dicke(weight))
    assert kept.x_participation_entropy == pytest.approx(-log2_of(ipr), abs=1e-10)


def test_hundred_thousand_qubits():
    n = 10**5
    curves = pc.solve(pc.GlobalEnsemble(n, "automaton"), pc.states.dicke(n // 2))
    assert curves.purity[0, n // 2] == 0
    assert curves.renyi2[0, n // 2] == pytest.approx(n // 2 - 1, abs=1e-9)
    sparse = pc.solve(pc.AllToAllEnsemble(n), pc.states.dicke(2), times=math.inf, sizes=n // 2)
    assert sparse.purity[0, 0] == pytest.approx(1 / math.comb(n, 2), rel=1e-9, abs=0)


@pytest.mark.parametrize("state", [pc.states.haar_product(), pc.states.tilted(0.4)], ids=str)
def test_threads_that_leap_change_nothing(state, monkeypatch):
    monkeypatch.setattr(jit, "_MIN_UPDATES_PER_THREAD", 1)
    found = []
    for threads in (1, 2, 4):
        monkeypatch.setattr(jit.numba.config, "NUMBA_NUM_THREADS", threads)
        found.append(pc.solve(pc.AllToAllEnsemble(120), state, times=[0.3, 2]).renyi2)
    np.testing.assert_allclose(found[1:], found[:1] * 2, atol=1e-12)
