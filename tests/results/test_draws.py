"""Each circuit's values: kept, stored, and compared draw by draw."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import entropy, partial_trace

import qiskit_permcirc as pc
from tests.results.test_files import sampled
from tests.sampling.test_simulate import TILTED

DATA = Path(__file__).parents[1] / "data"
QUESTION = {"ensemble": pc.BrickworkEnsemble(3), "state": TILTED, "depths": 3, "sizes": [1, 2]}


def test_draws_are_the_circuits_own_values():
    ensemble = pc.AllToAllEnsemble(4, "automaton")
    curves = pc.simulate(ensemble, TILTED, depths=[1, 5], alphas=[1, 3], samples=5, seed=2)
    states = [TILTED.statevector(4).evolve(ensemble.draw(5, seed=2, sample=i)) for i in range(5)]
    reduced = [partial_trace(state, [2, 3]) for state in states]
    purities = [rho.purity().real for rho in reduced]
    cubes = [np.trace(np.linalg.matrix_power(rho.data, 3)).real for rho in reduced]
    np.testing.assert_allclose(curves.draws.purity[:, 1, 2], purities)
    np.testing.assert_allclose(curves.draws.entropy[1][:, 1, 2], list(map(entropy, reduced)))
    assert curves.purity_variance[1, 2] == pytest.approx(np.var(purities, ddof=1))
    assert curves.renyi[3][1, 2] == pytest.approx(-math.log2(np.mean(cubes)) / 2)
    np.testing.assert_array_equal(curves.renyi[1], curves.entropy[1])


def test_what_is_unknown_is_none():
    estimated = pc.simulate(**QUESTION, engine="trajectory", samples=3, seed=1)
    assert estimated.purity_variance is None
    assert estimated.draws.purity.shape == (3, 1, 2)
    assert (
        pc.solve(**QUESTION).draws is pc.PageCurves.load(DATA / "page-curves-v1.json").draws is None
    )


def test_version_2_opens():
    stored, fresh = pc.PageCurves.load(DATA / "page-curves-v2.json"), sampled()
    np.testing.assert_allclose(stored.draws.entropy[1], fresh.draws.entropy[1], atol=1e-12)
    np.testing.assert_allclose(stored.purity_variance, fresh.purity_variance)
    assert pc.collect(DATA / "jobs-v2.jsonl").draws.numbers.tolist() == list(range(6))


def test_files_stay_small(tmp_path):
    curves = pc.simulate(
        pc.AllToAllEnsemble(8), TILTED, depths=[9, 40], engine="direct", samples=2000
    )
    curves.save(tmp_path / "all.json")
    curves.save(tmp_path / "means.json", draws=False)
    assert (tmp_path / "all.json").stat().st_size < 10.7 * 2 * curves.draws.purity.size
    assert (tmp_path / "means.json").stat().st_size < 5000
    text = (tmp_path / "all.json").read_text()
    (tmp_path / "all.json").write_text(text[:-500] + "AAAA" + text[-496:])
    with pytest.raises(ValueError, match="damaged"):
        pc.PageCurves.load(tmp_path / "all.json")


def test_pairing_removes_the_spread_between_circuits():
    run = QUESTION | {"samples": 30, "engine": "auto", "seed": 1}
    clean, weak = pc.simulate(**run), pc.simulate(**run, noise=pc.Depolarizing(0.01))
    paired, unpaired = (
        pc.compare(clean, dataclasses.replace(weak, draws=d)) for d in (weak.draws, None)
    )
    assert (paired.paired, paired.verdict) == (True, "disagree")
    assert (unpaired.paired, unpaired.verdict) == (False, "inconclusive")
    same = pc.compare(clean, pc.simulate(**run | {"engine": "aer", "samples": 9}))
    assert (same.verdict, same.resolution < 1e-8) == ("agree", True)
    assert "paired, over the 9 circuits" in repr(same)
    assert not pc.compare(clean, pc.simulate(**run | {"seed": 2})).paired


@pytest.mark.parametrize("protocol", ["randomized", "bell"])
def test_measure_pairs_with_simulate(protocol):
    run = {"sampler": StatevectorSampler(), "protocol": protocol, "shots": 2000, "settings": 18}
    measured = pc.measure(**QUESTION, **run, samples=20, seed=1)
    simulated = pc.simulate(**QUESTION, samples=400, engine="direct", seed=1)
    paired = pc.compare(simulated, measured)
    assert paired.verdict == "agree"
    assert paired.resolution < pc.compare(pc.solve(**QUESTION), measured).resolution / 4
