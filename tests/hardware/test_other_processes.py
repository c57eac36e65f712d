"""Aer and the transpiler in forked workers and in the helper process."""

import multiprocessing
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from qiskit_permcirc.support.helper_process import HelperProcess

TWICE = """
import multiprocessing, signal
from concurrent.futures import ProcessPoolExecutor
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit.providers.fake_provider import GenericBackendV2
import qiskit_permcirc as pc

def everything():
    signal.alarm(100)  # a hung worker must not outlive the test
    question = dict(ensemble=pc.BrickworkEnsemble(3), state=pc.states.tilted(0.4), depths=2)
    run, fake = dict(samples=2, settings=2, seed=1), GenericBackendV2(3, seed=1)
    results = [
        pc.measure(**question, **run, backend=AerSimulator()),
        pc.measure(**question, **run, backend=fake),
        pc.measure(**question, **run, backend=fake, sampler=SamplerV2(seed=1)),
        pc.solve(**question, noise=pc.DeviceNoise(fake)),
        pc.simulate(**question, samples=2, seed=1, engine="aer"),
    ]
    return [result.purity.tolist() for result in results]

here = everything()
with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
    assert pool.submit(everything).result() == here
"""


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_worker_runs_what_its_parent_has_run():
    environment = os.environ | {"RAYON_NUM_THREADS": "2", "QISKIT_IN_PARALLEL": "FALSE"}
    subprocess.run([sys.executable, "-c", TWICE], env=environment, check=True)


def test_the_search_path_may_hold_more_than_strings(monkeypatch):
    monkeypatch.setattr(sys, "path", [Path("somewhere"), b"else", None, *sys.path])
    with closing(HelperProcess()) as helper:
        assert helper.call(os.getppid) > 0
