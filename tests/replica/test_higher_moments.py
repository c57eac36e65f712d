import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.oracle import random_vector

TABLES = np.array(list(itertools.permutations(range(8))))
TILTED = pc.states.tilted(0.5, 0.9)
NAMED = [TILTED, pc.states.ghz(), pc.states.dicke({1: 0.6, 2: 0.8j})]


def assert_moments(found, vectors, sides, p=0.0):
    for size, side in enumerate(sides):
        spectra = np.linalg.svdvals(vectors.reshape(len(vectors), -1, side)) ** 2
        spectra = (1 - p) * np.pad(spectra, [(0, 0), (0, side - spectra.shape[1])]) + p / side
        for alpha in (2, 3, 4):
            mean = np.mean(np.sum(spectra**alpha, axis=1))
            assert 2 ** ((1 - alpha) * found.renyi[alpha][0, size]) == pytest.approx(
                mean, abs=1e-12
            )
        variance = np.var(np.sum(spectra**2, axis=1))
        assert found.purity_variance[0, size] == pytest.approx(variance, abs=1e-12)


@pytest.mark.parametrize("state", [*NAMED, random_vector(8, 1)], ids=[*map(str, NAMED), "vector"])
def test_all_permutations_of_three_qubits(state):
    vector = state if isinstance(state, np.ndarray) else state.statevector(3).data
    found = pc.solve(pc.GlobalEnsemble(3), state, alphas=[2, 3, 4], noise=pc.Depolarizing(0))
    assert_moments(found, vector[TABLES], [1, 2, 4, 8])


@given(st.integers(0, 999), st.sampled_from([0, 0.3]))
def test_all_automata_of_two_qubits(seed, p):
    """Five even phases average every term of four copies as the whole circle does."""
    vector, noise = random_vector(4, seed), pc.Depolarizing(p)
    phases = np.exp(
        0.4j * np.pi * np.array([(0, *t) for t in itertools.product(range(5), repeat=3)])
    )
    vectors = vector[list(itertools.permutations(range(4)))][:, None] * phases
    found = pc.solve(pc.GlobalEnsemble(2, "automaton"), vector, alphas=[2, 3, 4], noise=noise)
    assert_moments(found, vectors.reshape(-1, 4), [1, 2, 4], p)


def test_qutrits():
    vector, rng = random_vector(9, 1), np.random.default_rng(1)
    vectors = rng.permuted(np.tile(vector, (200_000, 1)), axis=1)
    spectra = np.linalg.svdvals(vectors.reshape(-1, 3, 3)) ** 2
    found = pc.solve(pc.GlobalEnsemble(2), vector, alphas=4, local_dim=3, sizes=1)
    assert 8 ** -found.renyi[4][0, 0] == pytest.approx(np.sum(spectra**4, axis=1).mean(), rel=3e-3)


@pytest.mark.parametrize("n", [3, 40, 400])
def test_the_haar_variance(n):
    found, d = pc.solve(pc.GlobalEnsemble(n, "haar"), TILTED, alphas=3).purity_variance[0], 2**n
    expected = [
        Fraction(2 * (4**size - 1) * (4 ** (n - size) - 1), (d + 1) ** 2 * (d + 2) * (d + 3))
        for size in range(n + 1)
    ]
    np.testing.assert_allclose(found, np.array(expected, dtype=float), rtol=1e-12, atol=0)


@pytest.mark.parametrize("gate", ["permutation", "automaton", "haar"])
@pytest.mark.parametrize(
    "state",
    [pc.states.haar_product(), pc.states.symmetrized(random_vector(16, 1))],
    ids=["Haar product", "symmetrized"],
)
def test_simulate_fills_in_the_same_fields(gate, state):
    question = {"ensemble": pc.GlobalEnsemble(4, gate), "state": state, "sizes": [1, 2]}
    exact = pc.solve(**question, alphas=[3, 4])
    sampled = pc.simulate(**question, alphas=[3, 4], samples=1200, engine="direct", seed=1)
    for alpha in (3, 4):
        gap = np.abs(sampled.renyi[alpha] - exact.renyi[alpha])
        assert (gap < 3.5 * sampled.renyi_stderr[alpha]).all()
        assert (sampled.renyi_stderr[alpha] < 0.02).all()
    np.testing.assert_allclose(sampled.purity_variance, exact.purity_variance, rtol=0.2)


@pytest.mark.parametrize("gate", ["permutation", "automaton"])
@pytest.mark.parametrize("state", [*NAMED, pc.states.tilted(0.7)], ids=str)
def test_a_thousand_qubits_respect_the_bounds(gate, state):
    ensemble, sizes = pc.GlobalEnsemble(1000, gate), [0, 1, 10, 300, 500, 999]
    found = pc.solve(ensemble, state, alphas=[2, 3, 4], sizes=sizes)
    np.testing.assert_allclose(found.renyi[2], found.renyi2, atol=1e-9)
    for alpha in (3, 4):
        assert (found.renyi[alpha] <= pc.entropy_bound(ensemble, state, alpha)[sizes] + 1e-9).all()
        assert (found.renyi[alpha] <= found.renyi[alpha - 1] + 1e-9).all()
        assert found.renyi[alpha][0, 4] >= found.renyi2[0, 4] / 2 > 0


def test_named_states_equal_their_amplitudes():
    for state in (*NAMED, pc.states.product([random_vector(2, j) for j in range(10)])):
        tangled = pc.GlobalEnsemble(10).draw(seed=1).data[0].operation.table
        named, given = (
            pc.solve(pc.GlobalEnsemble(10), form, alphas=4)
            for form in (state, state.statevector(10).data[tangled])
        )
        np.testing.assert_allclose(named.renyi[4], given.renyi[4], atol=1e-11)
        np.testing.assert_allclose(named.purity_variance, given.purity_variance, rtol=1e-8)


@pytest.mark.parametrize(
    ("ensemble", "options"),
    [
        (pc.AllToAllEnsemble(4), {"times": math.inf, "alphas": 3}),
        (pc.BrickworkEnsemble(4), {"depths": 1, "alphas": 2}),
        (pc.GlobalEnsemble(4), {"alphas": [1, 3]}),
    ],
)
def test_other_ensembles_and_orders_name_simulate(ensemble, options):
    cure = "Leave out alphas" if "times" in options else "simulate"  # which cannot run for ever
    with pytest.raises(ValueError, match=cure):
        pc.solve(ensemble, TILTED, **options)


def test_the_command_and_the_files(tmp_path, capsys):
    words = f"solve --ensemble global -n 6 --alphas 3,4 -o {tmp_path}/a.json"
    assert main(words.split()) == 0
    assert "renyi[4], the annealed" in capsys.readouterr().out
    stored = pc.PageCurves.load(tmp_path / "a.json")
    fresh = pc.solve(pc.GlobalEnsemble(6), pc.states.tilted("pi/8"), alphas=[3, 4])
    np.testing.assert_array_equal(stored.renyi[4], fresh.renyi[4])
    np.testing.assert_array_equal(stored.purity_variance, fresh.purity_variance)
    assert pc.solve(pc.GlobalEnsemble(6), TILTED).purity_variance is None
