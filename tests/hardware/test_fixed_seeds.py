"""Simulators that start their random numbers afresh for each circuit."""

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2
from qiskit.providers import BackendV2, JobStatus, Options
from qiskit.quantum_info import Statevector
from qiskit.result import Result
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator

import qiskit_permcirc as pc
from qiskit_permcirc.hardware.jobs.fixed_seeds import shares_random_numbers

PURE = {"ensemble": pc.BrickworkEnsemble(2), "state": pc.states.tilted(0.48, 0.785), "depths": 0}
SMALL = {"samples": 3, "settings": 6, "shots": 64, "seed": 1}


class Restarting(BackendV2):
    """As DDSIM's and IonQ's simulators do, it gives each circuit a new generator from one seed."""

    max_circuits = None
    target = Target.from_configuration(["rz", "sx", "cx", "measure"], num_qubits=3)

    def __init__(self, option="seed_simulator", value=None):
        super().__init__(name="restarting_simulator")
        self._options, self._option = Options(**{option: value}), option
        self.unseeded, self.calls = np.random.default_rng(0), 0

    @classmethod
    def _default_options(cls):
        return Options()

    def generator(self, options):
        seed = options.get(self._option, self.options[self._option])
        return self.unseeded if seed in (None, -1) else np.random.default_rng(seed)

    def run(self, circuits, shots, **options):
        self.calls += 1
        results = []
        for circuit in circuits:
            chances = Statevector(circuit.remove_final_measurements(False)).probabilities()
            outcomes = self.generator(options).choice(len(chances), shots, p=chances)
            data = {"memory": [hex(outcome) for outcome in outcomes]}
            results.append({"shots": shots, "success": True, "data": data})
        return Done(Result.from_dict({"results": results, "success": True}))


class Done:
    def __init__(self, result):
        self.result, self.job_id, self.status = lambda: result, lambda: "id", lambda: JobStatus.DONE


@pytest.mark.parametrize(
    "route",
    [
        lambda: {"backend": Restarting()},
        lambda: {"sampler": BackendSamplerV2(backend=Restarting(value=5))},
        lambda: {"sampler": BackendSamplerV2(backend=Restarting(), options={"seed_simulator": 5})},
    ],
)
@pytest.mark.filterwarnings("ignore:.*at or below zero")
def test_the_halves_of_a_setting_never_share_random_numbers(route, monkeypatch):
    seeds, generator = [], Restarting.generator

    def watched(self, options):
        seeds.append(options["seed_simulator"])
        return generator(self, options)

    monkeypatch.setattr(Restarting, "generator", watched)
    first, again = (pc.measure(**PURE, **route(), **SMALL | {"settings": 1}) for _ in range(2))
    assert len(set(seeds)) == len(seeds) / 2 == 3 * 4
    np.testing.assert_array_equal(first.draws.purity, again.draws.purity)


def test_a_pure_state_is_pure_at_one_shot_a_half():
    """One seed for a whole job gives about 1.35 and 1.96."""
    backend, run = Restarting(), {"samples": 60, "settings": 9, "shots": 2, "seed": 1}
    measured = pc.measure(**PURE, **run, backend=backend)
    assert np.all(np.abs(measured.purity - 1) <= 3 * measured.purity_stderr)
    assert measured.purity_stderr[0, 2] < 0.15


@pytest.mark.filterwarnings("error")
def test_a_backend_that_may_be_a_device_gets_no_seed_and_one_job():
    (backend := Restarting()).name = "device"
    assert pc.measure(**PURE, **SMALL, backend=backend).notes == ()
    assert backend.calls == 1


def test_the_dry_run_counts_a_call_for_each_circuit():
    backend = Restarting()
    planned = pc.measure(**PURE, **SMALL, backend=backend, dry_run=True).jobs
    pc.measure(**PURE, **SMALL, backend=backend)
    assert planned == backend.calls == 3 * 14
    backend.calls = 0
    pc.measure(**PURE, **SMALL, sampler=BackendSamplerV2(backend=backend))
    assert backend.calls == 1


@pytest.mark.parametrize("option", ["sampler_seed", "seed", "simulator_seed", "random_state"])
@pytest.mark.filterwarnings("error")
def test_a_seed_under_another_name_is_refused_by_name(option):
    backend = Restarting(option, 0)
    in_a_run = BackendSamplerV2(backend=Restarting(option), options={"run_options": {option: 7}})
    for route in ({"backend": backend}, {"sampler": in_a_run}, {"sampler": Wrapper(backend)}):
        with pytest.raises(ValueError, match=rf"options\.{option} fixes"):
            pc.measure(**PURE, **SMALL, **route)
    assert backend.calls == 0
    for unset in (None, -1):
        backend.set_options(**{option: unset})
        assert pc.measure(**PURE, **SMALL, backend=backend).notes == ()


class Wrapper:
    def __init__(self, backend, seed=None):
        self.backend, self.seed = backend, seed

    def run(self, pubs, *, shots):
        raise AssertionError("nothing may be sent")


def test_a_seed_on_a_sampler_or_an_inner_simulator_is_refused():
    with pytest.raises(ValueError, match=r"sampler\.seed fixes"):
        pc.measure(**PURE, **SMALL, sampler=Wrapper(Restarting(), seed=3))
    (backend := Restarting("other")).simulator = AerSimulator(seed_simulator=3)
    with pytest.raises(ValueError, match=r"backend\.simulator\.options\.seed_simulator fixes"):
        pc.measure(**PURE, **SMALL, backend=backend)


def test_a_hidden_seed_shows_in_the_shots(tmp_path):
    (backend := Restarting("other")).generator = lambda options: np.random.default_rng(7)
    with pytest.warns(RuntimeWarning, match="restarts a fixed seed"):
        measured = pc.measure(**PURE, **SMALL, backend=backend, job_file=tmp_path / "jobs")
    with pytest.warns(RuntimeWarning, match="restarts a fixed seed"):
        assert pc.collect(tmp_path / "jobs").notes == measured.notes != ()


@pytest.mark.parametrize("shots", [1, 2, 8, 500])
@pytest.mark.parametrize("chance", [0, 1e-3, 0.5, 1])
def test_independent_shots_raise_no_alarm(shots, chance):
    rng = np.random.default_rng(shots)
    for _ in range(20):
        bits, axes = rng.random((3, 8, shots, 20)) < chance, rng.integers(6, size=(3, 8, 20))
        assert not shares_random_numbers(zip(bits, axes, strict=True))
