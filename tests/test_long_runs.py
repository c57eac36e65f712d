"""Runs that are long, too large, or cannot be saved. Each is a process of its own."""

import os
import pty
import re
import resource
import select
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

import qiskit_permcirc as pc
from qiskit_permcirc import reduced
from qiskit_permcirc.sampling.engines import aer

COMMAND = [sys.executable, "-m", "qiskit_permcirc"]


@pytest.mark.parametrize(
    "words",
    [
        "solve -n 26 -k 3 --times 10",
        "solve -n 500 --times 200",
        "simulate -n 24 --depths 20000",
        "measure --backend aer -n 22 --depths 100 --sizes 1 --samples 2 --settings 10",
    ],
)
def test_a_terminal_gets_a_rough_total_and_ctrl_c_stops_the_run(words):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, *words.split()],
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        os.close(theirs)
        try:
            shown = b""
            while not re.search(rb"of about \d", shown):
                assert select.select([ours], [], [], 60)[0] and len(shown) < 10_000, shown
                shown += os.read(ours, 1000)
            helpers = psutil.Process(child.pid).children()
            child.send_signal(signal.SIGINT)
            assert child.wait(timeout=60) == 130  # each run would take far longer
            assert not any(helper.is_running() for helper in helpers)
        finally:
            child.kill()
            os.close(ours)


def test_what_keeps_long_calls_interruptible_changes_no_number(monkeypatch):
    def run():
        options = {"depths": [9, 30], "alphas": [0.5, 1], "samples": 2, "seed": 1}
        curves = pc.simulate(pc.AllToAllEnsemble(14, "automaton"), pc.states.ghz(), **options)
        return [curves.purity, *curves.entropy.values()]

    expected = run()
    monkeypatch.setattr(aer, "_LONG_RUN", 0)
    monkeypatch.setattr(reduced, "_UPDATES_PER_CALL", 1)
    np.testing.assert_allclose(run(), expected, atol=1e-12)


def limited(words, kind, limit, folder):
    return subprocess.run(
        [*COMMAND, *words.split()],
        preexec_fn=lambda: resource.setrlimit(kind, (limit, limit)),
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"},
    )


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_ulimit_is_honoured_beforehand(kind, tmp_path):
    done = limited("simulate -n 26 --engine direct --depths 1", kind, 3 * 10**9, tmp_path)
    assert done.returncode == 2
    assert re.search(r"needs [\d.]+ GB of memory and [0-2]\.\d GB is free", done.stderr)


def test_the_table_survives_an_output_that_cannot_be_written(tmp_path):
    done = limited("solve -n 40 --times inf -o out.json", resource.RLIMIT_FSIZE, 100, tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "cannot write out.json" in done.stderr
    assert len(done.stdout.splitlines()) == 44


@pytest.mark.parametrize("ensemble", [pc.AllToAllEnsemble(4), pc.GraphEnsemble([(0, 1), (1, 2)])])
def test_noise_below_rounding_is_not_taken_for_none(ensemble):
    state, noise = pc.states.tilted("pi/8"), pc.Depolarizing(1e-17)
    for points in ({"times": 1e30}, {"depths": 10**30}):
        with pytest.raises(ValueError, match="lost to rounding.*times=math.inf"):
            pc.solve(ensemble, state, noise=noise, **points)
    assert pc.solve(ensemble, state, times=np.inf, noise=noise).purity[0, 2] == 0.25
