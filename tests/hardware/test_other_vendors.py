"""Backends that are neither IBM's nor a known simulator."""

import numpy as np
import pytest
import requests
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers import JobStatus
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2

import qiskit_permcirc as pc
from qiskit_permcirc.hardware import running

BELL = {"ensemble": pc.BrickworkEnsemble(2), "state": pc.states.ghz(), "depths": 0, "sizes": 1}
RUN = {"protocol": "bell", "samples": 4, "shots": 500, "draws_per_job": 2, "seed": 1}


class Vendor(GenericBackendV2):
    """Queues its jobs, and gives counts with no memory."""

    max_circuits = None

    def __init__(self):
        super().__init__(4, noise_info=False, seed=1)
        self.jobs, self.fault, self.awaited = {}, None, 0

    def run(self, circuits, shots, **options):
        simulated = BasicSimulator().run(
            circuits, shots=shots, memory=False, seed_simulator=len(self.jobs)
        )
        job = self.jobs[f"v{len(self.jobs)}"] = VendorJob(self, f"v{len(self.jobs)}", simulated)
        return job

    def retrieve_job(self, job_id):
        return self.jobs[job_id]


class VendorJob:
    def __init__(self, vendor, name, simulated):
        self.vendor, self.name, self.simulated = vendor, name, simulated

    def job_id(self):
        return self.name

    def status(self):
        return JobStatus.DONE

    def result(self):
        self.vendor.awaited += 1
        if self.vendor.fault:
            raise self.vendor.fault
        return self.simulated.result()


class HidingSampler:
    def __init__(self, backend):
        self.backend = backend

    def run(self, pubs, *, shots):
        return BackendSamplerV2(backend=self.backend).run(pubs, shots=shots)


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("max_circuits", [None, 5])
def test_counts_are_as_good_as_memory(wrapped, max_circuits):
    (vendor := Vendor()).max_circuits = max_circuits
    route = {"sampler": BackendSamplerV2(backend=vendor)} if wrapped else {"backend": vendor}
    for protocol in ("bell", "randomized"):
        measured = pc.measure(**BELL, **RUN | {"protocol": protocol, "settings": 3}, **route)
        np.testing.assert_allclose([measured.purity, measured.ipr], 0.5, atol=0.06)


def test_zeros_that_a_sampler_filled_in_are_refused():
    with pytest.raises(RuntimeError, match="every bit of its result is zero"):
        pc.measure(**BELL, **RUN, sampler=HidingSampler(Vendor()))


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_vendors_jobs_are_kept_by_id(wrapped, tmp_path):
    vendor = Vendor()
    route = {"sampler": BackendSamplerV2(backend=vendor)} if wrapped else {"backend": vendor}
    run = BELL | RUN | route | {"job_file": tmp_path / "jobs"}
    pc.measure(**run, wait=False)
    assert (len(vendor.jobs), vendor.awaited) == (2, 0)
    for vendor.fault in (KeyboardInterrupt(), ConnectionError("no network")):
        with (
            pytest.warns(UserWarning),
            pytest.raises((KeyboardInterrupt, RuntimeError), match="v1"),
        ):
            pc.measure(**run)
    vendor.fault = None
    with pytest.warns(UserWarning, match="not IBM's"), pytest.raises(RuntimeError):
        pc.collect(tmp_path / "jobs")
    assert (pc.collect(tmp_path / "jobs", service=vendor).samples, len(vendor.jobs)) == (4, 2)


@pytest.mark.filterwarnings("ignore")
def test_a_job_whose_id_is_hidden_is_not_sent_again(tmp_path):
    vendor = Vendor()
    run = BELL | RUN | {"sampler": HidingSampler(vendor), "job_file": tmp_path / "jobs"}
    with pytest.raises(ValueError, match="wait=False needs job ids"):
        pc.measure(**run, wait=False)
    with pytest.raises(RuntimeError, match="may have run"):
        pc.measure(**run)
    assert len(vendor.jobs) == 2


def test_a_simulators_interrupted_job_is_run_again(tmp_path):
    run = BELL | RUN | {"backend": BasicSimulator(), "job_file": tmp_path / "jobs"}
    whole = pc.measure(**run)
    lines = (tmp_path / "jobs").read_text().splitlines(keepends=True)
    for missing in (1, 2):
        (tmp_path / "jobs").write_text("".join(lines[:-missing]))
        np.testing.assert_array_equal(pc.measure(**run).draws.purity, whole.draws.purity)


def http_error(status, method):
    response = requests.Response()
    response.status_code, response.request = status, requests.Request(method)
    return requests.HTTPError(response=response)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("fault", [ValueError("odd status"), TypeError(), http_error(404, "GET")])
def test_an_error_after_the_job_was_queued_is_no_refusal(fault, tmp_path):
    vendor = Vendor()

    def queue_then_fail(*arguments, **options):
        Vendor.run(vendor, *arguments, **options)
        del vendor.run
        raise fault

    vendor.run = queue_then_fail
    run = BELL | RUN | {"backend": vendor, "job_file": tmp_path / "jobs"}
    with pytest.raises(type(fault), match="perhaps one"):
        pc.measure(**run)
    assert (pc.measure(**run).samples, len(vendor.jobs)) == (2, 2)


def test_the_dry_run_counts_the_parts_of_a_split_job():
    (vendor := Vendor()).max_circuits = 3
    run = BELL | RUN | {"protocol": "randomized", "settings": 3, "backend": vendor}
    planned = pc.measure(**run, dry_run=True).jobs
    pc.measure(**run)
    assert planned == len(vendor.jobs) == 12


def test_a_lost_shot_does_not_cost_the_job(monkeypatch):
    def one_short(job):
        result = job.simulated.result()
        counts = result.results[0].data.counts
        counts[next(iter(counts))] -= 1
        return result

    monkeypatch.setattr(VendorJob, "result", one_short)
    measured = pc.measure(**BELL, **RUN, backend=Vendor())
    assert (measured.samples, measured.shots) == (4, 499)
    np.testing.assert_allclose(measured.purity, 0.5, atol=0.06)


def test_a_rehearsal_does_not_pass_for_the_device(tmp_path):
    run = BELL | RUN | {"backend": Vendor(), "job_file": tmp_path / "jobs"}
    assert "were simulated" in pc.measure(**run, sampler=StatevectorSampler()).notes[0]
    with pytest.raises(ValueError, match="holds the jobs of a simulator"):
        pc.measure(**run)


def test_a_call_that_another_overtakes_sends_nothing(tmp_path, monkeypatch):
    vendor, compile_jobs = Vendor(), running.compile_jobs
    run = BELL | RUN | {"backend": vendor, "job_file": tmp_path / "jobs", "wait": False}

    def overtaken(*arguments):
        monkeypatch.setattr(running, "compile_jobs", compile_jobs)
        pc.measure(**run)
        return compile_jobs(*arguments)

    monkeypatch.setattr(running, "compile_jobs", overtaken)
    with pytest.raises(ValueError, match="another run"):
        pc.measure(**run)
    assert (pc.collect(tmp_path / "jobs", service=vendor).samples, len(vendor.jobs)) == (4, 2)
