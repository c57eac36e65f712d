import numpy as np
import pytest
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qiskit_permcirc as pc
from tests import gate_oracle as sets
from tests.hardware.devices import JobStore, LineDevice
from tests.spreading.operators import PAIRS, arrays, gates_of, of_one_circuit

Line = pc.BrickworkEnsemble
QUESTION = {"ensemble": Line(3), "perturbation": "X", "site": 0, "depths": [1, 2]}


@pytest.mark.parametrize(("v", "w"), PAIRS)
def test_each_draw_against_its_operators(v, w):
    line = Line(3, sets.random_set("unitaries", 4).gates)
    options = {"backend": AerSimulator(), "samples": 2, "settings": 100, "shots": 40, "seed": 1}
    draws = pc.spreading.measure(line, v, 1, probe=w, depths=2, **options).draws
    for sample in range(2):
        expected = of_one_circuit(gates_of(line.draw(2, seed=1, sample=sample)), v, 1, w, 3)
        found = draws.otoc[sample, 0], draws.echo[sample, 0], draws.correlator[sample, 0]
        np.testing.assert_allclose(found, expected, atol=0.17)


def test_a_hundred_qubits_equal_the_simulation_draw_by_draw():
    question = {
        "ensemble": Line(100),
        "perturbation": "X",
        "site": 50,
        "depths": 4,
        "samples": 2,
        "seed": 1,
    }
    measured = pc.spreading.measure(
        **question, backend=AerSimulator(method="stabilizer"), settings=1, shots=2
    )
    np.testing.assert_array_equal(measured.draws.otoc, pc.spreading.simulate(**question).draws.otoc)
    assert np.all(measured.echo == 1)
    assert measured.damage.any()


@pytest.mark.parametrize(("gate", "v", "w"), [("permutation", "X", "X"), ("automaton", "Y", "Z")])
def test_device_noise_predicts_a_device_with_known_errors(gate, v, w):
    device = LineDevice([0.05, 0.12], [0.02, 0.1, 0.05])
    question = {"ensemble": Line(3, gate), "perturbation": v, "site": 1, "probe": w, "depths": 2}
    options = {
        "backend": device,
        "sampler": device.sampler(),
        "samples": 120,
        "settings": 4,
        "seed": 1,
    }
    measured = pc.spreading.measure(**question, **options)
    predicted = pc.spreading.solve(**question, noise=pc.DeviceNoise(device))
    errors = np.array([measured.otoc_stderr, measured.echo_stderr, measured.correlator_stderr])
    assert np.all(abs(arrays(measured) - arrays(predicted)) < 3.5 * errors)
    without_readout = pc.spreading.solve(**question, noise=pc.DeviceNoise(device, readout=False))
    assert np.max(abs(measured.echo - without_readout.echo) / measured.echo_stderr) > 5


def test_readout_is_undone_on_request():
    device = LineDevice([0, 0], [0.02, 0.1, 0.05])
    options = {
        "backend": device,
        "sampler": device.sampler(),
        "samples": 10,
        "seed": 1,
        "shots": 400,
    }
    raw, undone = (
        pc.spreading.measure(**QUESTION, **options, mitigate_readout=own) for own in (False, True)
    )
    np.testing.assert_allclose(raw.echo.mean(axis=0), [0.96, 0.8, 0.9], atol=0.02)
    np.testing.assert_allclose(undone.echo.mean(axis=0), 1, atol=0.02)


def test_a_dry_run_shows_that_nothing_cancels(capsys):
    cost = pc.spreading.measure(**QUESTION, backend=FakeManilaV2(), samples=8, seed=1, dry_run=True)
    assert "error bar on the otoc" in capsys.readouterr().out
    assert (cost.circuits, cost.shots) == (8 * 2 * 3, 8 * 2 * 3 * 4 * 64)
    kicked, echo, forward = cost.two_qubit_gates.reshape(-1, 3).T
    assert forward.sum() > 8
    np.testing.assert_array_equal([kicked, echo], [2 * forward] * 2)


def test_jobs_are_logged_collected_and_never_sent_twice(tmp_path):
    def measure(store, log, **options):
        options |= {
            "samples": 6,
            "draws_per_job": 2,
            "shots": 8,
            "seed": 1,
            "job_file": tmp_path / log,
        }
        return pc.spreading.measure(
            **QUESTION, backend=LineDevice([0, 0], [0] * 3), sampler=store, **options
        )

    whole = measure(JobStore(tmp_path / "all"), "whole")
    with pytest.raises(ConnectionError):
        measure(JobStore(tmp_path / "queue", refusing=[1]), "log", wait=False)
    store = JobStore(tmp_path / "queue")
    with pytest.warns(RuntimeWarning, match="left out"):
        assert pc.collect(tmp_path / "log", service=store).samples == 2
    assert measure(store, "log", wait=False) is None
    collected = pc.collect(tmp_path / "log", service=store)
    assert (type(collected), store.count()) == (pc.Spreading, 3)
    np.testing.assert_array_equal(arrays(collected), arrays(whole))
    with pytest.raises(ValueError, match="different"):
        pc.measure(
            Line(3), pc.states.plus(), depths=1, backend=AerSimulator(), job_file=tmp_path / "log"
        )


def test_a_fixed_seed_on_a_possible_device_is_refused():
    device = LineDevice([0, 0], [0] * 3)
    device.options.update_options(sampler_seed=5)
    with pytest.raises(ValueError, match="fixes the simulator's random numbers"):
        pc.spreading.measure(**QUESTION, backend=device)
