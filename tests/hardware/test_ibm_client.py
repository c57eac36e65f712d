"""measure and collect through IBM's real client, against a stand-in service."""

import json
import re
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.exceptions import IBMRuntimeError
from qiskit_ibm_runtime.utils.validations import validate_isa_circuits

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from qiskit_permcirc.hardware.jobs.job_log import JobLog
from tests.hardware.stand_in import MISFIT, StandIn
from tests.sampling.test_simulate import TILTED

QUESTION = {"ensemble": pc.BrickworkEnsemble(3), "state": TILTED, "depths": 2}
SMALL = {"samples": 6, "settings": 2, "shots": 16, "draws_per_job": 2, "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore:.*at or below zero")


@pytest.fixture
def service(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("USAGE_DATA_OPT_OUT", "True")  # else each request inspects the whole stack
    with StandIn() as stand_in:
        yield stand_in


def measure(service, **options):
    return pc.measure(
        **QUESTION | SMALL | {"backend": service.backend(), "job_file": "jobs"} | options
    )


def collect(service, path="jobs", **options):
    return pc.collect(path, service=service.client(), **options)


def test_the_stand_in_fits_the_client(service):
    circuit = QuantumCircuit(1, 1)
    circuit.x(0)
    circuit.measure(0, 0)
    try:
        sampler = SamplerV2(service.backend(), {"environment": {"job_tags": ["mine"]}})
        job_id = sampler.run([circuit], shots=5).job_id()
        (job,) = service.client().jobs(job_tags=["mine"])
        found = job.job_id(), job.result()[0].data.c.get_counts()
    except Exception as error:
        pytest.fail(f"{MISFIT}: {error!r}")
    assert found == (job_id, {"1": 5}), MISFIT


def test_the_normal_path_measures_the_drawn_circuits(service):
    assert measure(service, settings=30, shots=200, wait=False) is None
    measured, same = collect(service), pc.simulate(**QUESTION, samples=6, seed=1)
    np.testing.assert_allclose(measured.draws.ipr, same.draws.ipr, atol=0.1)
    np.testing.assert_allclose(measured.purity, same.purity, atol=0.1)
    assert len({job["tags"][0] for job in service.jobs.values()}) == 3


def test_a_lost_reply_is_found_at_once_by_its_tag(service):
    service.on_submit = ["accept", "lose reply"]
    assert (measure(service).samples, len(service.jobs)) == (6, 3)


def test_a_lost_reply_is_never_sent_again_and_is_found_later(service):
    service.on_submit, service.lists_jobs = ["accept", "lose reply"], False
    with pytest.raises(IBMRuntimeError, match="job0, perhaps one tagged permcirc-"):
        measure(service)
    with pytest.warns(RuntimeWarning, match="job 1 .* may have run"):
        assert (measure(service).samples, len(service.jobs)) == (4, 3)
    service.lists_jobs = True
    assert collect(service).draws.numbers.tolist() == list(range(6))


def test_a_refusal_of_the_clients_own_retry_is_no_refusal(service):
    service.on_submit = ["accept", "time out", "refuse"]
    assert (measure(service).samples, len(service.jobs)) == (6, 3)


def test_a_refused_job_is_sent_again(service):
    service.on_submit = ["accept", "refuse"]
    with pytest.raises(IBMRuntimeError, match="refused"):
        measure(service)
    assert measure(service, dry_run=True).jobs == 2
    assert (measure(service).samples, len(service.jobs)) == (6, 3)


@pytest.mark.parametrize(
    ("fate", "jobs"), [("refuse", 3), ("lose request", 2), ("lose reply", 3)], ids=str
)
def test_version_1_called_a_lost_reply_a_refusal(service, fate, jobs):
    service.on_submit, service.lists_jobs = ["accept", fate], False
    with pytest.raises(IBMRuntimeError):
        measure(service, job_file="new")
    with JobLog("new") as new, JobLog("jobs") as old:
        old.begin(new.header["inputs"], jobs=new.header["jobs"], format_version=1)
        for record in new.records:
            kept = {key: record[key] for key in record.keys() - {"tag", "free", "interface"}}
            old.append(kept | ({"state": "rejected"} if "error" in record else {}))
    with warnings.catch_warnings(action="ignore"):
        assert measure(service).samples == (6 if fate == "refuse" else 4)
    assert len(service.jobs) == jobs


@pytest.mark.parametrize(
    ("fault", "message"), [("gone", "not found"), ("empty", "no result"), ("Failed", "failed")]
)
def test_one_bad_job_costs_only_its_own_draws(service, fault, message):
    measure(service, wait=False)
    service.faults["job0"] = fault
    with pytest.warns(RuntimeWarning, match=rf"job 0 \(job0\).*{message}"):
        assert collect(service).draws.numbers.tolist() == [2, 3, 4, 5]
    service.faults.clear()
    with warnings.catch_warnings(action="ignore"):
        assert collect(service).samples == (4 if fault == "Failed" else 6)


def test_without_a_job_file_the_error_has_the_ids_and_a_file(service):
    service.on_submit = ["accept", "accept", "refuse"]
    with pytest.raises(IBMRuntimeError, match="job0, job1") as error:
        measure(service, job_file=None)
    with pytest.warns(RuntimeWarning, match="job 2 was rejected"):
        assert collect(service, re.search(r"collect (\S+jsonl)", str(error.value))[1]).samples == 4


def test_shots_outlive_a_full_disk(service, monkeypatch):
    def full(*arguments, **options):
        raise OSError("no space left")

    measure(service, wait=False)
    monkeypatch.setattr(JobLog, "append", full)
    with pytest.warns(RuntimeWarning, match="not in the job file"):
        assert collect(service).samples == 6


@pytest.mark.parametrize(
    ("errors", "said"), [((0.01, 1), r"edge \(0, 1\) has died"), ((1, 0.01), "works again")]
)
def test_a_run_continues_after_a_recalibration(service, errors, said):
    service.set_error([0, 1], errors[0])
    service.on_submit = ["accept", "refuse"]
    with pytest.raises(IBMRuntimeError):
        measure(service)
    service.set_error([0, 1], errors[1])
    with pytest.warns(UserWarning, match=f"from job 1 on.*{said}.*default layout"):
        assert measure(service).samples == 6
    assert re.search(said, collect(service).notes[0])
    with pytest.raises(ValueError, match="different qubits"):
        measure(service, qubits=[4, 3, 2])


def test_a_leftover_seed_is_ignored(service):
    sampler = SamplerV2(service.backend(), {"simulator": {"seed_simulator": 3}})
    sampler.options.environment.job_tags = ["mine"]
    service.faults["job0"] = "Queued"
    measure(service, sampler=sampler, draws_per_job=None, wait=False)
    assert (len(service.jobs), service.jobs["job0"]["tags"][0]) == (1, "mine")
    assert json.loads(Path("jobs").read_text().splitlines()[-1])["id"] == "job0"
    assert sampler.options.environment.job_tags == ["mine"]


@pytest.mark.parametrize(
    "twirling", [{}, {"num_randomizations": 3}, {"shots_per_randomization": 5}]
)
def test_the_dry_run_counts_twirled_shots(service, twirling):
    sampler = SamplerV2(service.backend(), {"twirling": {"enable_measure": True, **twirling}})
    planned = measure(service, sampler=sampler, samples=2, dry_run=True).shots
    measured, program = measure(service, sampler=sampler, samples=2), service.program("job0")
    assert planned == sum(program.shots * np.prod(item.shape) for item in program.items) > 2 * 48
    assert measured.shots == planned / 2 / 3 * 2


def test_twirled_jobs_stay_within_the_limit(service):
    twirling = {"enable_gates": True, "num_randomizations": 1000, "shots_per_randomization": 500}
    sampler = SamplerV2(service.backend(), {"twirling": twirling})
    assert measure(service, sampler=sampler, draws_per_job=None, dry_run=True).jobs == 2


def test_fractional_angles_pass_ibms_validator():
    with StandIn("fez", fractional=True) as service:
        backend = service.backend()
        ensemble = pc.BrickworkEnsemble(4, "haar")
        options = {"depths": 3, "samples": 2, "settings": 60, "seed": 1}
        measured = pc.measure(ensemble, TILTED, backend=backend, **options)
        circuits = [item.circuit for item in service.program("job0").items]
    assert all("rzz" in circuit.count_ops() for circuit in circuits)
    validate_isa_circuits(circuits, backend.target)
    same = pc.simulate(ensemble, TILTED, depths=3, samples=2, seed=1)
    np.testing.assert_allclose(measured.draws.ipr, same.draws.ipr, atol=0.07)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore")
def test_no_job_runs_twice_and_no_shot_is_lost(service, seed, monkeypatch):
    rng, note, received = np.random.default_rng(seed), JobLog.note, {}

    def interrupted_now_and_then(log, job, state, **facts):
        if state != "done" and rng.random() < 0.12:
            raise KeyboardInterrupt
        note(log, job, state, **facts)

    def attempt(call, **options):
        with suppress(IBMRuntimeError, RuntimeError, KeyboardInterrupt, FileNotFoundError):
            if found := call(service, **options):
                now = dict(
                    zip(found.draws.numbers.tolist(), found.draws.purity.tolist(), strict=True)
                )
                assert now.items() >= received.items()
                received.update(now)

    few = {"samples": 5, "draws_per_job": 1, "settings": 1}
    monkeypatch.setattr(JobLog, "note", interrupted_now_and_then)
    for _ in range(5):
        service.on_submit = rng.choice(
            ["accept", "refuse", "lose reply", "lose request"], 5
        ).tolist()
        service.lists_jobs = rng.random() < 0.5
        failed = {key: fault for key, fault in service.faults.items() if fault == "Failed"}
        faults = rng.choice(["", "", "gone", "empty", "Queued", "Failed"], len(service.jobs))
        service.faults = {k: f for k, f in zip(service.jobs, faults, strict=True) if f} | failed
        attempt(measure, wait=False, **few)
        attempt(collect, wait=False)
    monkeypatch.setattr(JobLog, "note", note)
    service.on_submit, service.lists_jobs = [], True
    service.faults = {key: fault for key, fault in service.faults.items() if fault == "Failed"}
    attempt(measure, **few)
    settings = (service.program(key).items[0].circuit_arguments.tobytes() for key in service.jobs)
    assert set(Counter(settings).values()) == {1}
    assert len(received) >= len(service.jobs) - len(service.faults) > 0


@pytest.mark.parametrize(
    ("flags", "answer", "status"),
    [([], "y", 0), ([], "", 2), ([], EOFError, 2), (["--yes"], None, 0), (["--dry-run"], None, 0)],
)
def test_the_command_asks_before_it_spends(service, monkeypatch, capsys, flags, answer, status):
    def reply(prompt):
        assert "shots in all: 192" in capsys.readouterr().out
        assert answer is not None
        assert not service.jobs
        if answer is EOFError:
            raise EOFError
        return answer

    monkeypatch.setattr("qiskit_ibm_runtime.QiskitRuntimeService", service.client)
    monkeypatch.setattr("builtins.input", reply)
    words = "measure --backend ibm_manila -n 3 --depths 1 --samples 2 --settings 2 --shots 32"
    assert main([*words.split(), "--qubits", "best", *flags]) == status
    is_sent = status == 0 and "--dry-run" not in flags
    assert len(service.jobs) == len(list(Path().glob("*.jsonl"))) == is_sent


def test_the_command_submits_and_collects_later(service, monkeypatch):
    monkeypatch.setattr("qiskit_ibm_runtime.QiskitRuntimeService", service.client)
    words = "measure --backend ibm_manila -n 2 --depths 1 --samples 2 -y --no-wait --job-file jobs"
    assert main(words.split()) == main(words.split()) == 0
    assert main(["collect", "jobs", "-o", "a.json"]) == 0
    assert (pc.PageCurves.load("a.json").samples, len(service.jobs)) == (2, 1)
