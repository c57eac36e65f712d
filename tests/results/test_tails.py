"""Means that rare circuits carry, and values that a cutoff decides."""

import dataclasses
import warnings

import numpy as np
import pytest

import qiskit_permcirc as pc
from qiskit_permcirc.results.draws import Draws
from qiskit_permcirc.results.tails import excess_of

CIRCULAR = pc.states.tilted("pi/4", "pi/2")


def sampled(n, time, seed, gate="permutation", **options):
    ensemble, asked = pc.AllToAllEnsemble(n, gate), {"times": time, "sizes": n // 2}
    with warnings.catch_warnings(action="ignore"):
        return pc.simulate(ensemble, CIRCULAR, engine="clifford", seed=seed, **asked, **options)


@pytest.mark.parametrize(("n", "samples"), [(64, 60), (128, 100), (200, 400)])
def test_honest_wide_samples_do_not_disagree(n, samples):
    """The small version of the wide cases in benchmarks/compare_calibration.py."""
    exact = pc.solve(pc.AllToAllEnsemble(n), CIRCULAR, times=1, sizes=n // 2)
    for seed in range(3200 // samples):
        curves = sampled(n, 1, seed, samples=samples)
        assert pc.compare(exact, curves).verdict == "inconclusive"
        assert n < 128 or "error bar cannot be trusted" in curves.notes[0]
        if n > 64:
            assert pc.compare(exact, dataclasses.replace(curves, draws=None)).agrees


def test_a_wide_sample_far_above_the_theory_still_disagrees():
    exact = pc.solve(pc.AllToAllEnsemble(64), CIRCULAR, times=1.5, sizes=32)
    early = sampled(64, 1, seed=1, samples=4000)
    assert not pc.compare(exact, dataclasses.replace(early, inputs=early.inputs | {"times": [1.5]}))


def test_a_settled_wide_sample_has_no_note_and_agrees():
    exact = pc.solve(pc.AllToAllEnsemble(64), CIRCULAR, times=8, sizes=32)
    curves = sampled(64, 8, seed=1, samples=1000)
    assert (curves.notes, pc.compare(exact, curves).verdict) == ((), "agree")


def test_annealed_entropies_of_high_order_are_named_too():
    assert "mean of renyi[4]," in sampled(16, 1, seed=1, samples=400, alphas=[1, 4]).notes[0]


def test_the_excess_of_a_log_normal_and_of_one_outlier():
    logs = np.random.default_rng(1).normal(-100, 4, 20000)
    assert np.log(excess_of(logs)) == pytest.approx((4 * np.log(2)) ** 2, rel=0.05)
    values = np.array([1.0, *[1e-4] * 999])
    draws = Draws(np.arange(1000), values, values)
    expected = 1000 * np.sum(values**2) / np.sum(values) ** 2
    assert excess_of(np.log2(draws.purity)) == pytest.approx(expected)


def test_auto_changes_no_number_below_order_one_and_a_cutoff_is_noted(tmp_path):
    question = pc.AllToAllEnsemble(14), pc.states.tilted(0.05)
    options = {
        "depths": [14, 56],
        "sizes": [5, 12],
        "alphas": [0, 0.25, 1],
        "samples": 2,
        "seed": 1,
    }
    found = {}
    for engine in ("auto", "direct", "clifford", "clifford"):  # the last reads its checkpoint
        with pytest.warns(RuntimeWarning, match="α = 0, 0.25 may be too low"):
            log = tmp_path / engine
            found[engine] = pc.simulate(*question, engine=engine, checkpoint=log, **options)
    for alpha in options["alphas"]:
        for name in ("entropy", "participation"):
            auto, direct = (getattr(found[engine], name)[alpha] for engine in ("auto", "direct"))
            np.testing.assert_array_equal(auto, direct)


def test_true_zeros_give_no_note_and_one_state_warns():
    options = {"depths": 9, "alphas": [0, 0.5], "samples": 5, "seed": 1, "engine": "direct"}
    assert pc.simulate(pc.AllToAllEnsemble(8), pc.states.tilted(0.6), **options).notes == ()
    with pytest.warns(RuntimeWarning, match="cutoff"):
        assert pc.participation_entropy(pc.states.tilted(1e-4).statevector(6), alpha=0) < 6
