import dataclasses
import math

import numpy as np
import pytest

import qiskit_permcirc as pc

TILTED = pc.states.tilted(math.pi / 8)


def sample(ensemble, state, seed=1, **options):
    return pc.simulate(ensemble, state, engine="direct", seed=seed, **options)


@pytest.mark.parametrize("state", [TILTED, pc.states.ghz()], ids=repr)
def test_honest_runs_are_rarely_rejected(state):
    """The small version of benchmarks/compare_calibration.py."""
    ensemble, options = pc.AllToAllEnsemble(6), {"depths": [1, 30], "sizes": [1, 3]}
    exact = pc.solve(ensemble, state, **options)
    verdicts = [
        pc.compare(exact, sample(ensemble, state, seed, samples=100, **options))
        for seed in range(200)
    ]
    assert sum(not verdict.agrees for verdict in verdicts) <= 4
    assert 0.7 < np.std([verdict.z_scores for verdict in verdicts]) < 1.1


@pytest.mark.parametrize(
    ("drawn", "predicted"), [("permutation", "automaton"), ("automaton", "permutation")]
)
def test_the_wrong_ensemble_is_rejected(drawn, predicted):
    exact = pc.solve(pc.AllToAllEnsemble(8, predicted), TILTED, depths=[0, 8, 32])
    sampled = sample(pc.AllToAllEnsemble(8, drawn), TILTED, depths=[0, 8, 32])
    verdict = pc.compare(exact, sampled)
    assert not verdict
    assert "DISAGREE" in str(verdict)
    np.testing.assert_allclose(pc.compare(sampled, exact).z_scores, -verdict.z_scores)


def test_points_with_no_spread():
    ensemble, ghz = pc.AllToAllEnsemble(12), pc.states.ghz()
    exact = pc.solve(ensemble, ghz, depths=[0, 400], sizes=[0, 6, 12])
    sampled = sample(ensemble, ghz, depths=[0, 400], sizes=[0, 6, 12], samples=10, seed=2)
    assert sampled.purity_stderr.max() < 1e-12 < np.abs(sampled.purity - exact.purity).max()
    assert pc.compare(exact, sampled).agrees
    assert not pc.compare(dataclasses.replace(exact, purity=exact.purity + 0.001), sampled).agrees


def test_participation_ratios_count_too():
    ensemble = pc.AllToAllEnsemble(4)
    sampled = sample(ensemble, pc.states.tilted(0.3), depths=0)
    verdict = pc.compare(pc.solve(ensemble, pc.states.tilted(0.5), depths=0), sampled)
    assert np.abs(verdict.z_scores).max() < 0.1
    assert not verdict.agrees


def test_exact_results_that_underflow():
    circuit, state = pc.AllToAllEnsemble(10**4, k=3), pc.states.tilted(0.5)
    late = pc.solve(circuit, state, times=math.inf, sizes=5000)
    assert late.purity[0, 0] == 0
    assert pc.compare(late, pc.solve(pc.GlobalEnsemble(10**4), state, sizes=5000)).agrees
    assert not pc.compare(
        late, pc.solve(pc.GlobalEnsemble(10**4, "automaton"), state, sizes=5000)
    ).agrees


def test_only_shared_points_and_subsystems_are_compared():
    ensemble = pc.BrickworkEnsemble(4)
    exact = pc.solve(ensemble, TILTED, depths=[0, 1, 3])
    sampled = sample(ensemble, TILTED, depths=[3, 9], subsystems=[[2], [1, 0]])
    verdict = pc.compare(exact, sampled)
    assert verdict.z_scores.shape == (1, 1)
    assert verdict.z_scores[0, 0] == pytest.approx(
        (sampled.purity[0, 1] - exact.purity[2, 2]) / sampled.purity_stderr[0, 1], rel=0.1
    )
    for other, message in [
        (sample(ensemble, TILTED, depths=9), "share no depth"),
        (sample(ensemble, TILTED, depths=1, samples=1), "one sample"),
        (pc.solve(pc.GlobalEnsemble(5), TILTED), "num_qubits"),
    ]:
        with pytest.raises(ValueError, match=message):
            pc.compare(exact, other)


@pytest.mark.parametrize("samples", [20, 50, 400])
def test_the_wrong_gates_never_agree(samples):
    exact = pc.solve(pc.AllToAllEnsemble(10), TILTED, depths=40)
    wrong = pc.AllToAllEnsemble(10, "automaton")
    for seed in range(2000 // (samples + 100)):
        verdict = pc.compare(exact, sample(wrong, TILTED, seed, depths=40, samples=samples))
        assert verdict.verdict != "agree"
        assert not str(verdict).splitlines()[-1].startswith("AGREE")


def test_inconclusive_names_the_samples_that_would_do():
    ensemble = pc.AllToAllEnsemble(6)
    exact = pc.solve(ensemble, TILTED, depths=20)
    few = pc.compare(exact, sample(ensemble, TILTED, depths=20, samples=30))
    assert (few.verdict, few.agrees, bool(few)) == ("inconclusive", True, True)
    assert f"about {few.samples_needed:,} samples" in str(few)
    for share, verdict in [(1, "agree"), (0.25, "inconclusive")]:
        sampled = sample(ensemble, TILTED, depths=20, samples=int(share * few.samples_needed))
        assert pc.compare(exact, sampled).verdict == verdict
    assert pc.compare(exact, sampled, tolerance=0.9).verdict == "agree"
    with pytest.raises(ValueError, match="tolerance"):
        pc.compare(exact, sampled, tolerance=0)


def test_resolution_is_the_largest_error_that_passes():
    ensemble, options = pc.AllToAllEnsemble(6), {"depths": 20, "sizes": 3}
    exact, sampled = pc.solve(ensemble, TILTED, **options), sample(ensemble, TILTED, **options)
    errors = np.linspace(-0.3, 0.3, 601)
    passing = [
        abs(error)
        for error in errors
        if pc.compare(dataclasses.replace(exact, purity=exact.purity * (1 + error)), sampled)
    ]
    assert pc.compare(exact, sampled).resolution == pytest.approx(max(passing), abs=0.0011)


def test_a_rare_circuit_with_no_gate_is_no_disagreement():
    ensemble, state = pc.AllToAllEnsemble(12, "automaton", 12), pc.states.tilted("pi/4")
    exact = pc.solve(ensemble, state, times=0.5, sizes=6)
    missed_it = sample(ensemble, state, 2, times=0.5, sizes=6, samples=100)
    assert exact.purity - missed_it.purity > 20 * missed_it.purity_stderr
    assert pc.compare(exact, missed_it).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("qubits", "theta", "time", "size"), [(24, math.pi / 4, 8, 12), (12, 1e-4, 1, 6)]
)
def test_trajectories_that_cannot_resolve_warn_and_are_inconclusive(qubits, theta, time, size):
    question = (
        pc.AllToAllEnsemble(qubits, "automaton" if theta > 0.1 else "permutation"),
        pc.states.tilted(theta),
    )
    options = {"times": time, "sizes": size}
    with pytest.warns(RuntimeWarning, match="can be trusted"):
        sampled = pc.simulate(*question, engine="trajectory", samples=100, seed=1, **options)
    assert pc.compare(pc.solve(*question, **options), sampled, 0.9).verdict == "inconclusive"


def test_values_that_no_gate_has_touched_settle_nothing():
    state, run = pc.states.tilted(0.4), {"samples": 5, "seed": 10, "engine": "auto"}
    exact = pc.solve(pc.AllToAllEnsemble(4), state, depths=[0, 5])
    other_gates = pc.simulate(pc.AllToAllEnsemble(4, "haar"), state, depths=[0, 9], **run)
    assert pc.compare(exact, other_gates).verdict == "inconclusive"
    clean, noisy = (
        pc.simulate(pc.AllToAllEnsemble(4), pc.states.ghz(), times=0.05, noise=noise, **run)
        for noise in (None, pc.Depolarizing(0.75))
    )
    np.testing.assert_allclose(clean.purity, noisy.purity)  # these five circuits are empty
    assert pc.compare(clean, noisy).verdict == "inconclusive"
