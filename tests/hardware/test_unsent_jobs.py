"""A job that never left is sent by the next call, and one that may have run only on request."""

import errno
import socket
import ssl
from pathlib import Path
from urllib.error import URLError

import numpy as np
import pytest
import requests
from qiskit.exceptions import QiskitError
from qiskit.providers import Options
from qiskit_ibm_runtime import Batch, SamplerV2
from urllib3.exceptions import ProtocolError
from urllib3.util import Retry, connection

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.hardware import test_ibm_client
from tests.hardware.test_ibm_client import QUESTION, SMALL, collect
from tests.hardware.test_other_vendors import BELL, RUN, HidingSampler, Vendor

service = test_ibm_client.service
pytestmark = pytest.mark.filterwarnings("ignore")

NO_CONNECTION = {
    "dns": lambda: socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution"),
    "unreachable": lambda: OSError(errno.ENETUNREACH, "Network is unreachable"),
    "timeout": lambda: TimeoutError("timed out"),
    "refused": lambda: ConnectionRefusedError(errno.ECONNREFUSED, "Connection refused"),
}
TWO_JOBS = {"samples": 2, "draws_per_job": 1}
SPLIT = BELL | {"samples": 2, "settings": 3, "shots": 16, "seed": 1}  # 8 circuits for each draw


@pytest.fixture(autouse=True)
def no_pause_between_retries(monkeypatch):
    monkeypatch.setattr(Retry, "sleep", lambda *arguments: None)


def measure(service, **options):
    return test_ibm_client.measure(service, **TWO_JOBS | options)


def cut_off(patch, fault, method="POST", after=0):
    """Fail to connect for requests of one kind, once ``after`` connections have been made."""
    send, connect, now, made = requests.Session.send, connection.create_connection, [], []

    def noting_method(session, request, **options):
        now[:] = [request.method]
        return send(session, request, **options)

    def connecting(*arguments, **options):
        if now == [method]:
            if len(made) >= after:
                raise NO_CONNECTION[fault]()
            made.append(method)
        return connect(*arguments, **options)

    patch.setattr(requests.Session, "send", noting_method)
    patch.setattr(connection, "create_connection", connecting)


@pytest.mark.parametrize("fault", NO_CONNECTION)
def test_a_job_that_found_no_connection_is_sent_by_the_same_call(service, fault):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(QiskitError, match="send the rest"):
        cut_off(patch, fault, after=1)
        measure(service)
    assert (measure(service).samples, len(service.jobs)) == (2, 2)


@pytest.mark.parametrize("fault", ["dns", "503"])
def test_a_failed_request_before_the_submission_sends_nothing(service, fault):
    sampler = SamplerV2(backend := service.backend())
    measure(service, backend=backend, dry_run=True)  # the calibration is now at hand
    with pytest.MonkeyPatch.context() as patch, pytest.raises(QiskitError):
        patch.setattr(service, "is_down", True)
        if fault == "dns":
            cut_off(patch, fault, "GET")
        pc.measure(
            **QUESTION, **SMALL | TWO_JOBS, backend=backend, sampler=sampler, job_file="jobs"
        )
    assert '"rejected"' in Path("jobs").read_text()
    assert (measure(service).samples, len(service.jobs)) == (2, 2)


def test_a_closed_batch_sends_nothing(service):
    sampler = SamplerV2(batch := Batch(service.backend()))
    batch.close()
    with pytest.raises(QiskitError, match="closed"):
        measure(service, sampler=sampler)
    assert (measure(service).samples, len(service.jobs)) == (2, 2)


@pytest.mark.parametrize("kind", [TypeError, KeyError, NotImplementedError, QiskitError])
def test_the_clients_own_checks_send_nothing(service, kind):
    def check(*arguments, **options):
        raise kind("no")

    with pytest.MonkeyPatch.context() as patch, pytest.raises(kind):
        patch.setattr("qiskit_ibm_runtime.executor_sampler.sampler.prepare", check)
        measure(service)
    assert (measure(service).samples, len(service.jobs)) == (2, 2)


@pytest.mark.parametrize("fate", ["time out", "other backend", "no id"])
def test_a_failure_after_the_job_arrived_does_not_send_it_again(service, fate):
    service.on_submit, service.lists_jobs = [fate], False
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Exception, match="resend=True"):
        cut_off(patch, "dns", after=1)  # the client's own second attempt finds no connection
        measure(service)
    assert (measure(service).samples, len(service.jobs)) == (1, 2)


def test_an_error_that_the_caller_is_handling_is_not_the_jobs(service):
    service.on_submit, service.lists_jobs = ["refuse", "lose reply"], False
    try:
        measure(service)
    except QiskitError:
        with pytest.raises(QiskitError, match="may have run"):
            measure(service)
    assert (measure(service).samples, len(service.jobs)) == (1, 2)


def test_a_lost_job_is_sent_again_only_on_request(service):
    service.on_submit = ["accept", "lose request", "refuse"]
    with pytest.raises(QiskitError, match="resend=True"):
        measure(service)
    with pytest.raises(QiskitError, match="refused"):
        measure(service, resend=True)
    with pytest.warns(RuntimeWarning, match="job 1 .* resend=True"):
        assert (measure(service).samples, len(service.jobs)) == (1, 1)
    before = Path("jobs").read_bytes()
    assert measure(service, resend=True, dry_run=True).jobs == 1
    assert Path("jobs").read_bytes() == before
    for _ in range(2):
        assert (measure(service, resend=True).samples, len(service.jobs)) == (2, 2)
    assert "job 1 was tried again on request" in collect(service).notes[0]


def test_a_job_that_the_service_lists_is_not_sent_again_even_on_request(service):
    service.on_submit, service.lists_jobs = ["accept", "lose reply"], False
    with pytest.raises(QiskitError):
        measure(service)
    service.lists_jobs = True
    assert measure(service, resend=True, dry_run=True).jobs == 0
    assert (measure(service, resend=True).samples, len(service.jobs)) == (2, 2)


def test_the_command_sends_again_on_request(service, monkeypatch, capsys):
    monkeypatch.setattr("qiskit_ibm_runtime.QiskitRuntimeService", service.client)
    words = "measure --backend ibm_manila -n 2 --depths 1 --samples 2 --settings 2 --job-file jobs"
    service.on_submit = ["lose request"]
    assert main([*words.split(), "-y"]) == main([*words.split(), "-y"]) == 3
    assert "--resend" in capsys.readouterr().err and not service.jobs
    assert (main([*words.split(), "-y", "--resend"]), len(service.jobs)) == (0, 1)


def test_resend_is_checked(tmp_path):
    with pytest.raises(ValueError, match="needs the job_file"):
        pc.measure(**BELL, backend=Vendor(), resend=True)
    with pytest.raises(TypeError, match="resend must be"):
        pc.measure(**BELL, backend=Vendor(), resend="no", job_file=tmp_path / "jobs")


class Failing(Vendor):
    """Raises an error in place of taking its numbered calls, and keeps the circuits of the rest."""

    def __init__(self, faults=(), max_circuits=None):
        super().__init__()
        self.faults, self.max_circuits, self.calls, self.circuits = faults, max_circuits, 0, []

    @classmethod
    def _default_options(cls):
        return Options(shots=1024)  # a device takes no seed

    def run(self, circuits, shots, **options):
        self.calls += 1
        if self.calls - 1 in self.faults:
            raise self.faults[self.calls - 1]
        self.circuits += circuits
        return super().run(circuits, shots, **options)


@pytest.mark.parametrize(
    ("fault", "samples"),
    [
        (NO_CONNECTION["dns"](), 4),
        (NO_CONNECTION["unreachable"](), 4),
        (URLError(NO_CONNECTION["dns"]()), 4),
        (requests.ConnectTimeout(request=requests.Request("POST")), 4),
        (ssl.SSLCertVerificationError("unknown issuer"), 4),
        (requests.ConnectTimeout(request=requests.Request("GET")), 2),
        (requests.ConnectionError(ProtocolError("aborted", NO_CONNECTION["unreachable"]())), 2),
        (TimeoutError("timed out"), 2),
    ],
    ids=repr,
)
def test_another_vendors_job_is_sent_if_it_never_left(fault, samples, tmp_path):
    vendor = Failing({0: fault})
    run = BELL | RUN | {"backend": vendor, "job_file": tmp_path / "jobs", "shots": 16}
    with pytest.raises((OSError, RuntimeError)):
        pc.measure(**run)
    assert pc.measure(**run).samples == samples
    assert (pc.measure(**run, resend=True).samples, len(vendor.jobs)) == (4, 2)


def test_a_job_whose_sampler_hid_its_fate_is_sent_on_request(tmp_path):
    sampler = HidingSampler(Failing({0: NO_CONNECTION["dns"]()}))
    run = BELL | RUN | {"sampler": sampler, "job_file": tmp_path / "jobs", "draws_per_job": 4}
    for _ in range(2):
        with pytest.raises(RuntimeError, match="resend=True"):
            pc.measure(**run)
    assert not sampler.backend.jobs
    with pytest.raises(RuntimeError, match="every bit"):  # this vendor gives no memory
        pc.measure(**run, resend=True)
    assert len(sampler.backend.jobs) == 1


def test_a_split_draw_is_finished_from_the_part_that_never_left(tmp_path):
    whole = pc.measure(**SPLIT, backend=Failing({}, 3))
    vendor = Failing(dict.fromkeys([1, 2, 4], NO_CONNECTION["dns"]()), 3)
    run = SPLIT | {"backend": vendor, "job_file": tmp_path / "jobs"}
    for sent in ("v0", "v0", "v0, v1"):
        with pytest.raises(OSError, match=f"were sent: {sent}\\. .* send the rest"):
            pc.measure(**run)
    with pytest.raises(RuntimeError, match="job 0 went out only in part"):
        pc.collect(run["job_file"], service=vendor)
    cost = pc.measure(**run, dry_run=True)
    assert (cost.jobs, cost.shots) == (4, 10 * 8)
    np.testing.assert_array_equal(pc.measure(**run).draws.purity, whole.draws.purity)
    assert len(vendor.jobs) == 6


@pytest.mark.parametrize("fault", [ConnectionResetError(), KeyboardInterrupt()], ids=repr)
def test_a_part_in_doubt_goes_on_request_without_those_before_it(fault, tmp_path):
    pc.measure(**SPLIT, backend=(untroubled := Failing({}, 3)))
    vendor = Failing({1: fault}, 3)
    run = SPLIT | {"backend": vendor, "job_file": tmp_path / "jobs"}
    with pytest.raises(type(fault), match="v0, perhaps one"):
        pc.measure(**run)
    assert (pc.measure(**run).samples, len(vendor.circuits)) == (1, 3 + 8)
    vendor.max_circuits = 2
    assert pc.measure(**run, resend=True).samples == 2
    assert vendor.circuits[:3] + vendor.circuits[11:] == untroubled.circuits[:8]


def test_version_3_keeps_the_parts_that_went_out(tmp_path):
    job_file = tmp_path / "jobs"
    job_file.write_bytes((Path(__file__).parents[1] / "data/jobs-v3.jsonl").read_bytes())
    whole = pc.measure(**SPLIT, backend=(vendor := Failing({}, 3)))
    del vendor.jobs["v5"]  # the file's last part never left
    assert pc.collect(job_file, service=vendor).samples == 1
    finished = pc.measure(**SPLIT, backend=vendor, job_file=job_file)
    np.testing.assert_array_equal(finished.draws.purity, whole.draws.purity)
    assert len(vendor.jobs) == 6
