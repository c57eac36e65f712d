"""Files and seeds of release 0.1.0 give the numbers that they gave."""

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

FOLDER = Path(__file__).parent / "data/released"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def unpickled():
    return pickle.loads((FOLDER / "objects.pickle").read_bytes())


def assert_same(found, name):
    stored = pc.PageCurves.load(FOLDER / f"{name}.json")
    for field in ("purity", "purity_stderr", "renyi2", "ipr", "ipr_stderr"):
        np.testing.assert_allclose(getattr(found, field), getattr(stored, field), atol=1e-12)
    for field in ("entropy", "participation", "total_participation"):
        for alpha, values in getattr(stored, field).items():
            np.testing.assert_allclose(getattr(found, field)[alpha], values, atol=1e-10)


def test_seeds_draw_the_same_circuits():
    points = [point for _, point in released.ENSEMBLES.values()]
    for ensembles in ([e for e, _ in released.ENSEMBLES.values()], unpickled()["ensembles"]):
        drawn = [e.draw(**at, seed=7, sample=2) for e, at in zip(ensembles, points, strict=True)]
        drawn.append(pc.draw(released.template(), seed=7))
        found = [released.amplitudes(circuit) for circuit in drawn]
        np.testing.assert_allclose(found, EXPECTED["drawn"], atol=1e-12)


@pytest.mark.parametrize("form", ["qpy", "pickle"])
def test_stored_circuits_and_templates(form):
    with (FOLDER / "circuits.qpy").open("rb") as file:
        *drawn, template = qpy.load(file) if form == "qpy" else unpickled()["circuits"]
    found = [released.amplitudes(c) for c in (*drawn, pc.draw(template, seed=7))]
    np.testing.assert_allclose(found, EXPECTED["drawn"], atol=1e-12)


@pytest.mark.parametrize("name", released.simulations())
def test_checkpoints_continue(name, tmp_path):
    ensemble, state, options = released.simulations()[name]
    log = shutil.copy(FOLDER / f"{name}.jsonl", tmp_path)
    assert_same(pc.simulate(ensemble, state, samples=4, checkpoint=log, **options), name)
    assert_same(pc.simulate(ensemble, state, samples=4, seed=3, **options), name)


@pytest.mark.parametrize("name", released.solutions())
def test_exact_results(name):
    ensemble, state, options = released.solutions()[name]
    assert_same(pc.solve(ensemble, state, **options), name)


def test_pickled_results_states_and_noise(tmp_path):
    objects = unpickled()
    objects["curves"].save(tmp_path / "again.json")
    assert_same(pc.PageCurves.load(tmp_path / "again.json"), "alphas")
    ensemble, _, options = released.simulations()["alphas"]
    assert_same(pc.simulate(ensemble, objects["state"], samples=4, seed=3, **options), "alphas")
    depolarizing, device = objects["noises"]
    assert depolarizing == pc.Depolarizing(0.1)
    ensemble, state, options = released.solutions()["device"]
    assert_same(pc.solve(ensemble, state, **options | {"noise": device}), "device")


def test_job_files_collect_and_continue(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "copy")
    done = pc.collect(folder / "done.jsonl", service=object())
    np.testing.assert_allclose(done.purity, EXPECTED["measured"], atol=1e-12)
    store, half = JobStore(folder / "queue"), folder / "half-sent.jsonl"
    assert pc.collect(half, service=store).samples == 2
    np.testing.assert_allclose(released.measure(store, half).purity, done.purity, atol=1e-12)
    assert store.count() == 3
