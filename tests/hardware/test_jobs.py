import base64
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qiskit_permcirc as pc
from tests.hardware.devices import JobStore, LineDevice

SAMPLE = Path(__file__).parents[1] / "data/jobs-v1.jsonl"


def run(store, **options):
    defaults = {
        "depths": [2, 1],
        "samples": 6,
        "settings": 3,
        "shots": 16,
        "draws_per_job": 2,
        "seed": 1,
    }
    device = LineDevice([0, 0], [0] * 3)
    return pc.measure(
        pc.BrickworkEnsemble(3),
        pc.states.tilted(0.4),
        backend=device,
        sampler=store,
        **defaults | options,
    )


def submit_and_exit(folder, failing=()):
    code = (
        "from tests.hardware.test_jobs import *; "
        f"store = JobStore({str(folder / 'store')!r}, {failing}); "
        f"run(store, job_file={str(folder / 'jobs')!r}, wait=False)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=True)
    return JobStore(folder / "store"), folder / "jobs"


def test_another_process_collects_the_same_estimate(tmp_path):
    store, job_file = submit_and_exit(tmp_path)
    collected = pc.collect(job_file, service=store)
    np.testing.assert_array_equal(collected.purity, run(JobStore(tmp_path / "other")).purity)
    # The shots are now in the file: neither call needs the service, and nothing is sent again.
    np.testing.assert_array_equal(collected.purity, pc.collect(job_file, service=object()).purity)
    with pytest.warns(UserWarning, match="nothing new is run"):
        again = run(store, job_file=job_file, seed=None)
    np.testing.assert_array_equal(collected.purity, again.purity)
    assert store.count() == 3


def test_failed_job_is_reported_and_the_rest_kept(tmp_path):
    store, job_file = submit_and_exit(tmp_path, failing=(2,))
    with pytest.warns(RuntimeWarning, match="job 2 .* failed .the fridge warmed up"):
        collected = pc.collect(job_file, service=store)
    assert (collected.samples, len(collected.notes), store.count()) == (4, 1, 3)
    np.testing.assert_array_equal(
        collected.purity, run(JobStore(tmp_path / "other"), samples=4).purity
    )


def test_interrupted_submission_sends_only_the_rest(tmp_path):
    job_file, store = tmp_path / "jobs", JobStore(tmp_path / "store")
    with pytest.raises(ConnectionError):
        run(JobStore(store.folder, refusing=[1]), job_file=job_file)
    assert store.count() == 1
    run(store, job_file=job_file, wait=False)
    assert (store.count(), pc.collect(job_file, service=store).samples) == (3, 6)
    with pytest.raises(ValueError, match="different shots"):
        run(store, job_file=job_file, shots=8)


def test_job_whose_id_was_lost_is_not_paid_for_twice(tmp_path):
    job_file, store = tmp_path / "jobs", JobStore(tmp_path / "store")
    run(store, job_file=job_file, wait=False)
    job_file.write_bytes(job_file.read_bytes()[:-20])
    with pytest.warns(UserWarning, match="nothing new is run"):
        run(store, job_file=job_file, wait=False)
    with pytest.warns(RuntimeWarning, match="may have run"):
        assert (pc.collect(job_file, service=store).samples, store.count()) == (4, 3)


def test_unfinished_job_is_left_for_later(tmp_path):
    job_file, store = tmp_path / "jobs", JobStore(tmp_path / "store")
    run(store, job_file=job_file, wait=False)
    finished = (slow := next(store.folder.iterdir())).read_text()
    slow.write_text(finished.replace("DONE", "QUEUED"))
    with pytest.warns(RuntimeWarning, match="collect later"):
        assert pc.collect(job_file, service=store, wait=False).samples == 4
    with pytest.warns(RuntimeWarning, match="could not be fetched .the fridge"):
        assert pc.collect(job_file, service=store).samples == 4
    slow.write_text(finished)
    assert pc.collect(job_file, service=store).samples == 6


def test_damaged_lines(tmp_path):
    header, sending, *rest = SAMPLE.read_text().splitlines(keepends=True)
    (job_file := tmp_path / "jobs").write_text("".join([header, sending[:50] + "\n", *rest]))
    with pytest.warns(RuntimeWarning, match="job 0 has lost"):
        assert pc.collect(job_file, service=object()).samples == 4
    job_file.write_text("".join([header.replace('"name"', '"nome"'), sending, *rest]))
    with pytest.raises(ValueError, match="damaged"):
        pc.collect(job_file, service=object())


def test_version_1_raw_shots_read_as_documented():
    purities, (_, *records) = [], map(json.loads, SAMPLE.read_text().splitlines())
    draws = {record["job"]: record["draws"] for record in records if record["state"] == "sending"}
    for record in (record for record in records if record["state"] == "done"):
        packed = np.frombuffer(base64.b64decode(record["bits"]), np.uint8)
        bits = np.unpackbits(packed, bitorder="little")[: np.prod(record["shape"])]
        for draw, facts in zip(bits.reshape(record["shape"]), draws[record["job"]], strict=True):
            flips = np.array([[int(digit) % 2 for digit in row] for row in facts["axes"][0]])
            rows = (draw[0] ^ flips[:, None])[2:, :, :2]
            distances = (rows[::2, :, None] != rows[1::2, None]).sum(axis=-1)
            purities.append(4 * np.mean((-2.0) ** -distances))
    curves = pc.collect(SAMPLE, service=object())
    assert (curves.samples, curves.seed) == (6, 1)
    assert curves.purity[0, 2] == pytest.approx(np.mean(purities))
