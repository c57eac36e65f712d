import csv
import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit

import qiskit_permcirc as pc

SAMPLE = Path(__file__).parents[1] / "data/page-curves-v1.json"
ENSEMBLE, STATE = pc.AllToAllEnsemble(4), pc.states.tilted(0.4)


def sampled():
    return pc.simulate(
        ENSEMBLE,
        STATE,
        depths=[5, 1],
        subsystems=[[0], [3, 1]],
        alphas=[1, math.inf],
        samples=5,
        seed=1,
    )


def exact():
    return pc.solve(ENSEMBLE, STATE, times=[0, 1, math.inf], noise=pc.Depolarizing(0.1))


@pytest.mark.parametrize(
    "make", [sampled, exact, lambda: pc.simulate(pc.GlobalEnsemble(3), STATE, samples=1)]
)
def test_round_trip_through_strict_json(make, tmp_path):
    curves = make()
    curves.save(path := tmp_path / "curves.json")
    json.loads(path.read_text(), parse_constant=pytest.fail)
    np.testing.assert_equal(
        dataclasses.asdict(pc.PageCurves.load(path)), dataclasses.asdict(curves)
    )
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_version_1_opens_however_it_was_saved(encoding, tmp_path):
    (path := tmp_path / "curves.json").write_bytes(
        SAMPLE.read_text().replace("\n", "\r\n").encode(encoding)
    )
    stored, fresh = pc.PageCurves.load(path), sampled()
    assert (stored.seed, stored.samples, stored.subsystems) == (1, 5, ((0,), (3, 1)))
    np.testing.assert_allclose(stored.purity, fresh.purity)
    np.testing.assert_allclose(stored.entropy[math.inf], fresh.entropy[math.inf], atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "truncated"),
        (lambda text: "[1, 2]", "not a qiskit-permcirc page-curves"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 3'), "upgrade"),
        (lambda text: text.replace('"renyi2"', '"renyi"'), "lacks 'renyi2'"),
        (lambda text: text.replace("[5, 1]", "[5]"), "damaged"),
    ],
)
def test_bad_files(change, message, tmp_path):
    (path := tmp_path / "curves.json").write_text(change(SAMPLE.read_text()))
    with pytest.raises(ValueError, match=message):
        pc.PageCurves.load(path)


def test_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("no space left")

    (path := tmp_path / "curves.json").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        exact().save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_csv_has_every_number(tmp_path):
    (curves := sampled()).to_csv(path := tmp_path / "curves.csv")
    row = list(csv.DictReader(path.read_text().splitlines()))[3]
    assert (row["depth"], row["subsystem"], row["seed"]) == ("1", "[3, 1]", "1")
    assert float(row["purity"]) == curves.purity[1, 1]
    assert float(row["entropy_stderr_inf"]) == curves.entropy_stderr[math.inf][1, 1]


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "-2", "\t=x", "3/4", '+a,"b"\nπ'])
def test_users_text_stays_text_in_csv(name, tmp_path):
    pc.solve(ENSEMBLE, QuantumCircuit(4, name=name), depths=1).to_csv(
        path := tmp_path / "curves.csv"
    )
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert {row["state"] for row in csv.DictReader(file)} == {"'" + name}


def test_repr_is_short_and_says_what_it_is():
    text = repr(pc.solve(pc.GlobalEnsemble(10**4, "haar"), STATE))
    assert "global haar, 10000 qubits" in text
    assert "4999.0000" in text
    assert len(text.splitlines()) < 25


def test_plots_show_the_entropies():
    curves = exact()
    ax = curves.plot()
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines], curves.renyi2)
    assert sampled().plot(ax=ax) is ax
    assert len(ax.containers) == 2
    growth = curves.plot("Growth")
    np.testing.assert_array_equal(
        growth.lines[4].get_xydata(), [[0, curves.renyi2[0, 2]], [1, curves.renyi2[1, 2]]]
    )
