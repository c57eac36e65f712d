"""Files and seeds of each release give the numbers that they gave."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from qiskit import qpy

import qiskit_permcirc as pc
from tests import released
from tests.hardware.devices import JobStore

RELEASES = Path(__file__).parent / "data/released"
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(params=["0.1.0", "0.2.0"])
def folder(request, tmp_path):
    return shutil.copytree(RELEASES / request.param, tmp_path / "copy")


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def unpickled(folder):
    return pickle.loads((folder / "objects.pickle").read_bytes())


def assert_same(found, folder, name):
    stored = pc.PageCurves.load(folder / f"{name}.json")
    for field in ("purity", "purity_stderr", "renyi2", "ipr", "ipr_stderr"):
        np.testing.assert_allclose(getattr(found, field), getattr(stored, field), atol=1e-12)
    for field in ("entropy", "participation", "total_participation"):
        for alpha, values in getattr(stored, field).items():
            np.testing.assert_allclose(getattr(found, field)[alpha], values, atol=1e-10)


def test_seeds_draw_the_same_circuits(folder):
    points = [point for _, point in released.ENSEMBLES.values()]
    for ensembles in ([e for e, _ in released.ENSEMBLES.values()], unpickled(folder)["ensembles"]):
        drawn = [e.draw(**at, seed=7, sample=2) for e, at in zip(ensembles, points, strict=True)]
        drawn.append(pc.draw(released.template(), seed=7))
        found = [released.amplitudes(circuit) for circuit in drawn]
        np.testing.assert_allclose(found, expected(folder)["drawn"], atol=1e-12)


@pytest.mark.parametrize("form", ["qpy", "pickle"])
def test_stored_circuits_and_templates(form, folder):
    with (folder / "circuits.qpy").open("rb") as file:
        *drawn, template = qpy.load(file) if form == "qpy" else unpickled(folder)["circuits"]
    found = [released.amplitudes(c) for c in (*drawn, pc.draw(template, seed=7))]
    np.testing.assert_allclose(found, expected(folder)["drawn"], atol=1e-12)


@pytest.mark.parametrize("name", released.simulations())
def test_checkpoints_continue(name, folder):
    ensemble, state, options = released.simulations()[name]
    log = folder / f"{name}.jsonl"
    assert_same(pc.simulate(ensemble, state, samples=4, checkpoint=log, **options), folder, name)
    assert_same(pc.simulate(ensemble, state, samples=4, seed=3, **options), folder, name)


@pytest.mark.parametrize("name", released.solutions())
def test_exact_results(name, folder):
    ensemble, state, options = released.solutions()[name]
    assert_same(pc.solve(ensemble, state, **options), folder, name)


def test_pickled_results_states_and_noise(folder, tmp_path):
    objects = unpickled(folder)
    objects["curves"].save(tmp_path / "again.json")
    assert_same(pc.PageCurves.load(tmp_path / "again.json"), folder, "alphas")
    ensemble, _, options = released.simulations()["alphas"]
    assert_same(
        pc.simulate(ensemble, objects["state"], samples=4, seed=3, **options), folder, "alphas"
    )
    depolarizing, device = objects["noises"]
    assert depolarizing == pc.Depolarizing(0.1)
    ensemble, state, options = released.solutions()["device"]
    assert_same(pc.solve(ensemble, state, **options | {"noise": device}), folder, "device")


def test_job_files_collect_and_continue(folder):
    done = pc.collect(folder / "done.jsonl", service=object())
    np.testing.assert_allclose(done.purity, expected(folder)["measured"], atol=1e-12)
    store, half = JobStore(folder / "queue"), folder / "half-sent.jsonl"
    assert pc.collect(half, service=store).samples == 2
    np.testing.assert_allclose(released.measure(store, half).purity, done.purity, atol=1e-12)
    assert store.count() == 3


@pytest.mark.parametrize("folder", ["0.2.0"], indirect=True)
def test_pickled_templates_dry_runs_and_estimators(folder):
    objects, log = unpickled(folder), folder / "own.jsonl"
    found = pc.simulate(objects["own"], released.TILTED, samples=4, checkpoint=log, **released.OWN)
    assert_same(found, folder, "own")
    assert str(objects["dry_run"]) == str(released.measure(None, None, dry_run=True))
    job = objects["estimator"].run([(released.TILTED.circuit(1), "Z")])
    assert job.result()[0].data.evs == pytest.approx(np.cos(1))
