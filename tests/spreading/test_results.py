import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas
import pytest

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.spreading.operators import arrays

DATA = Path(__file__).parents[1] / "data"
QUESTION = {
    "ensemble": pc.BrickworkEnsemble(24),
    "perturbation": "X",
    "site": 12,
    "depths": range(10),
}


@pytest.fixture(scope="module")
def exact():
    return pc.spreading.solve(**QUESTION)


@pytest.fixture(scope="module")
def many():
    return pc.spreading.simulate(**QUESTION, samples=8000, seed=1)


def subsample(result, rows):
    values = {name: getattr(result.draws, name)[rows] for name in ("otoc", "echo", "correlator")}
    means = {name: own.mean(axis=0) for name, own in values.items()}
    errors = {
        f"{name}_stderr": own.std(axis=0, ddof=1) / len(rows) ** 0.5 for name, own in values.items()
    }
    return replace(result, **means, **errors, samples=len(rows), draws=None)


@pytest.mark.parametrize("samples", [5, 20, 80])
def test_honest_runs_pass_even_where_the_front_is_rare(exact, many, samples):
    assert np.any((exact.damage > 0) & (exact.damage < 0.03))
    runs = np.arange(100 * samples).reshape(100, samples)
    assert sum(not pc.compare(exact, subsample(many, rows)) for rows in runs) <= 1


def test_verdicts(exact, many):
    assert pc.compare(exact, many).verdict == "agree"
    few = pc.compare(exact, subsample(many, np.arange(200)), tolerance=0.15)
    assert few.verdict == "inconclusive"
    assert (
        pc.compare(exact, subsample(many, np.arange(few.samples_needed)), 0.15).verdict == "agree"
    )
    for wrong in (
        {"site": 13},
        {"noise": pc.Depolarizing(0.002)},
        {"ensemble": pc.BrickworkEnsemble(24, "haar")},
    ):
        assert (
            pc.compare(pc.spreading.solve(**QUESTION | wrong, tolerance=1e-3), many).verdict
            == "disagree"
        )
    shifted = replace(exact, correlator=exact.correlator + 1e-6)
    assert (pc.compare(exact, exact).verdict, pc.compare(exact, shifted).verdict) == (
        "agree",
        "disagree",
    )
    assert pc.compare(many, pc.spreading.simulate(**QUESTION, samples=30, seed=1)).paired
    with pytest.raises(TypeError, match="b must be a Spreading"):
        pc.compare(exact, pc.solve(pc.GlobalEnsemble(2), pc.states.plus()))
    with pytest.raises(ValueError, match="share no site"):
        pc.compare(*(pc.spreading.solve(**QUESTION, sites=site) for site in (0, 1)))


def test_files_and_frames(exact, tmp_path):
    sampled = pc.spreading.simulate(**QUESTION, sites=[13, 11], samples=5, seed=1)
    late = pc.spreading.solve(pc.AllToAllEnsemble(5, "haar"), "X", 0, times=[1, np.inf])
    for result in (exact, late, sampled):
        result.save(tmp_path / "a.json")
        for again in (pc.Spreading.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(result))):
            np.testing.assert_array_equal(arrays(again), arrays(result))
            assert (repr(again), again.inputs) == (repr(result), result.inputs)
    np.testing.assert_array_equal(again.draws.damage.mean(axis=0), sampled.damage)
    sampled.to_csv(tmp_path / "a.csv")
    for frame in (pandas.read_csv(tmp_path / "a.csv"), sampled.to_dataframe()):
        row = frame.set_index(["depth", "site"]).loc[3, 11]
        assert (row.damage, row.perturbed_site, row.probe) == (
            pytest.approx(sampled.damage[3, 1]),
            12,
            "Z",
        )
    with pytest.raises(ValueError, match="not a qiskit-permcirc page-curves"):
        pc.PageCurves.load(tmp_path / "a.json")
    (tmp_path / "b.json").write_text((tmp_path / "a.json").read_text().replace("[13, 11]", "[13]"))
    with pytest.raises(ValueError, match="damaged"):
        pc.Spreading.load(tmp_path / "b.json")


def test_stored_samples(tmp_path):
    question, stored = (
        (pc.BrickworkEnsemble(4, "automaton"), "X", 1),
        pc.Spreading.load(DATA / "spreading-v1.json"),
    )
    log = shutil.copy(DATA / "spreading-checkpoint-v2.jsonl", tmp_path)
    found = pc.spreading.simulate(
        *question, depths=[1, 3], samples=4, checkpoint=log, noise=pc.Depolarizing(0.2)
    )
    np.testing.assert_array_equal(found.draws.otoc, stored.draws.otoc)
    assert np.all(pc.collect(shutil.copy(DATA / "spreading-jobs-v3.jsonl", tmp_path)).echo == 1)


def test_printing(exact):
    assert "X on site 12, probe Z" in repr(exact)
    assert "echo, the same without the perturbation, is 1 everywhere" in repr(exact)
    assert f"{exact.otoc[9, 12]:.4f}" in exact._repr_html_()


def test_plots(exact):
    shuffled = pc.spreading.solve(**QUESTION | {"depths": [9, 0, 4, 1, 2], "sites": [14, 10, 12]})
    mesh = shuffled.plot().collections[0]
    np.testing.assert_allclose(
        mesh.get_array(), exact.damage[np.ix_([0, 1, 2, 4, 9], [10, 12, 14])]
    )
    ax = exact.plot("profiles", quantity="otoc")
    np.testing.assert_allclose(ax.lines[4].get_ydata(), exact.otoc[4])
    assert pc.spreading.solve(**QUESTION, sites=13).plot().get_xlabel() == "depth"
    with pytest.raises(ValueError, match="quantity must be one of"):
        exact.plot(quantity="purity")
    plt.close("all")


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    asked = "--ensemble brickwork -n 4 --perturbation y --site 1 --depths 0..2"
    for words in (
        f"spreading {asked} -o exact.json -o exact.csv",
        f"spreading simulate {asked} --samples 50 --seed 1 -o sampled.json",
        f"spreading measure {asked} --backend aer --samples 3 --seed 1 --job-file jobs",
        f"spreading compare {asked} --noise 0.1 --plot both.png",
        "collect jobs -o measured.json",
        "compare exact.json sampled.json",
        "compare sampled.json measured.json",
        "plot exact.json --kind map -o cone.png",
    ):
        assert main(words.split()) == 0, words
    expected = pc.spreading.solve(pc.BrickworkEnsemble(4), "Y", 1, depths=range(3))
    np.testing.assert_array_equal(pc.Spreading.load("exact.json").otoc, expected.otoc)
    wide = "spreading --ensemble brickwork -n 100 --gate automaton --probe x --depths 90 --sites 50"
    assert main(wide.split()) == 2
    assert "--tolerance 0.0001" in capsys.readouterr().err
