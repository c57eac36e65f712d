import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from qiskit_permcirc.ensembles import drawing


def run(**options):
    defaults = {"depths": [3, 9], "samples": 12, "seed": 5, "engine": "direct"}
    return pc.simulate(pc.AllToAllEnsemble(6), pc.states.haar_product(), **defaults | options)


def assert_identical(first, second):
    for name in ("purity", "purity_stderr", "ipr"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def wait_for_lines(path, count):
    deadline = time.monotonic() + 120
    while not path.exists() or path.read_bytes().count(b"\n") < count:
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("engine", ["aer", "direct", "trajectory"])
def test_executors_change_nothing(engine):
    serial = run(engine=engine)
    with ThreadPoolExecutor(3) as threads:
        assert_identical(serial, run(engine=engine, executor=threads))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert_identical(serial, run(engine=engine, executor=processes))


def test_workers_use_one_blas_thread_and_give_the_rest_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    before, seen, stream = threads(), set(), drawing.stream
    monkeypatch.setattr(drawing, "stream", lambda *args: seen.update(threads()) or stream(*args))
    with ThreadPoolExecutor(2) as pool:
        run(executor=pool)
    assert seen == {1}
    assert threads() == before


def test_a_fresh_worker_limits_libraries_that_load_later():
    script = """
from qiskit_permcirc.sampling import workers
from threadpoolctl import threadpool_info
with workers._one_blas_thread():
    import scipy.linalg
    assert {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"} == {1}
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_dask_survives_a_killed_worker(tmp_path, capsys):
    log, samples = tmp_path / "log.jsonl", 3000
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        victim, lines_at_kill = min(client.run(os.getpid).values()), []

        def kill():
            wait_for_lines(log, 50)
            os.kill(victim, signal.SIGKILL)
            lines_at_kill.append(log.read_bytes().count(b"\n"))

        killer = threading.Thread(target=kill)
        killer.start()
        clustered = run(samples=samples, executor=client.get_executor(), checkpoint=log)
        killer.join()
        assert lines_at_kill[0] < samples
        assert_identical(run(samples=samples), clustered)

        command = ["simulate", "-n", "4", "--samples", "9", "--seed", "1"]
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
        remote = capsys.readouterr().out
    assert main(command) == 0
    assert capsys.readouterr().out == remote


def test_rerun_after_kill(tmp_path):
    log = tmp_path / "log.jsonl"
    code = (
        f"from tests.sampling.test_resuming import run; run(samples=10**5, checkpoint={str(log)!r})"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=Path(__file__).parents[2]) as child:
        try:
            wait_for_lines(log, 20)
            with pytest.raises(ValueError, match="another run"):
                run(checkpoint=log)
        finally:
            child.kill()
    samples = log.read_bytes().count(b"\n") + 30
    assert_identical(run(samples=samples), run(samples=samples, checkpoint=log))


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:-1].encode(),
        lambda text: text[:-90].encode(),
        lambda text: (text + text).encode(),
        lambda text: text.replace("[[[1.0", "[[[7.0", 3).encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
    ],
)
def test_damaged_or_resaved_log_is_extended(damage, tmp_path):
    log = tmp_path / "log.jsonl"
    run(checkpoint=log, samples=6)
    log.write_bytes(before := damage(log.read_text()))
    assert_identical(run(), run(checkpoint=log, seed=None))
    assert (after := log.read_bytes()).startswith(before)
    assert_identical(run(samples=4), run(checkpoint=log, samples=4))
    assert_identical(run(), run(checkpoint=log))
    assert log.read_bytes() == after


@pytest.mark.parametrize("other", [{"seed": 6}, {"depths": 3}, {"alphas": 1}, {"sizes": 2}])
def test_log_from_other_inputs_is_refused_untouched(other, tmp_path):
    log = tmp_path / "log.jsonl"
    run(checkpoint=log)
    before = log.read_bytes()
    with pytest.raises(ValueError, match=f"different {next(iter(other))}"):
        run(checkpoint=log, **other)
    assert log.read_bytes() == before


def test_foreign_file_is_left_alone(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("precious")
    with pytest.raises(ValueError, match="not a qiskit-permcirc checkpoint"):
        run(checkpoint=notes)
    assert notes.read_text() == "precious"


def test_version_1_checkpoint_continues(tmp_path):
    log = Path(shutil.copy(Path(__file__).parents[1] / "data/checkpoint-v1.jsonl", tmp_path))
    np.testing.assert_allclose(
        run(checkpoint=log, samples=5).purity, run(samples=5).purity, rtol=1e-12
    )
    assert log.read_text().count("\n") == 6


def test_version_2_checkpoint_keeps_its_note(tmp_path):
    log = shutil.copy(Path(__file__).parents[1] / "data/checkpoint-v2.jsonl", tmp_path)
    question = pc.AllToAllEnsemble(4), pc.states.tilted(1e-4)
    options = {"depths": 3, "sizes": 2, "alphas": 0, "samples": 2, "engine": "direct"}
    with pytest.warns(RuntimeWarning, match="cutoff"):
        stored = pc.simulate(*question, checkpoint=log, **options)
        fresh = pc.simulate(*question, seed=5, **options)
    np.testing.assert_allclose(stored.purity, fresh.purity)
    assert stored.notes == fresh.notes
