import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Pauli
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qiskit_permcirc as pc
from qiskit_permcirc.circuits.axis_turns import AXIS_ANGLES
from qiskit_permcirc.cli import main
from qiskit_permcirc.hardware.jobs import aer_jobs
from tests.hardware.devices import JobStore, LineDevice
from tests.oracle import random_vector
from tests.sampling.test_simulate import assert_close

TILTED = pc.states.tilted(0.5, 0.9)


def test_axes_are_the_documented_ones():
    for (a, b), axis in zip(AXIS_ANGLES, ["Z", "-Z", "X", "-X", "Y", "-Y"], strict=True):
        turn = QuantumCircuit(1)
        for angle in (a, b):
            turn.rz(angle, 0)
            turn.sx(0)
        assert Operator(turn).adjoint() @ Operator(Pauli("Z")) @ Operator(turn) == Operator(
            Pauli(axis)
        )


@pytest.mark.filterwarnings("ignore:.*no QubitProperties")
@pytest.mark.parametrize("protocol", ["randomized", "bell"])
def test_routed_circuits_measure_the_right_qubits(protocol):
    backend = GenericBackendV2(7, coupling_map=CouplingMap.from_line(7), noise_info=False, seed=1)
    ensemble = pc.AllToAllEnsemble(3, "automaton")
    state = pc.states.product([[1, 0], random_vector(2, 1), [0.8, 0.6]])
    options = {"depths": [3, 1], "subsystems": [[0], [1], [2], [2, 0]]}
    qubits = [5, 0, 3, 1, 6, 2][: 6 if protocol == "bell" else 3]
    measured = pc.measure(
        ensemble,
        state,
        backend=backend,
        protocol=protocol,
        qubits=qubits,
        samples=40,
        settings=60,
        shots=50 if protocol == "randomized" else 400,
        seed=1,
        **options,
    )
    assert_close(measured, pc.solve(ensemble, state, **options))
    same_circuits = pc.simulate(ensemble, state, samples=40, seed=1, **options)
    np.testing.assert_allclose(
        [measured.purity, measured.ipr], [same_circuits.purity, same_circuits.ipr], atol=0.05
    )


@pytest.mark.parametrize(
    "state",
    [
        pc.states.haar_product(),
        pc.states.dicke({1: 0.6, 2: 0.8j}),
        random_vector(8, 3),
        pc.states.symmetrized(random_vector(8, 3)),
    ],
    ids=str,
)
def test_any_state_is_prepared(state):
    options = {"ensemble": pc.GlobalEnsemble(3), "state": state, "samples": 4, "seed": 2}
    measured = pc.measure(**options, backend=AerSimulator(), protocol="bell", shots=4000)
    np.testing.assert_allclose(measured.purity, pc.simulate(**options).purity, atol=0.025)


@pytest.mark.parametrize(
    "make_sampler",
    [
        lambda: StatevectorSampler(seed=1),
        lambda: BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": np.int64(1)}),
        lambda: SamplerV2(mode=AerSimulator(), options={"simulator": {"seed_simulator": 1}}),
    ],
)
def test_seeded_samplers_give_independent_draws(make_sampler):
    """Every draw is the same circuit here, so all the spread is shot noise of a known size."""
    options = {"depths": 0, "sizes": 1, "protocol": "bell", "samples": 30, "shots": 100, "seed": 1}
    first, again = (
        pc.measure(pc.AllToAllEnsemble(2), pc.states.ghz(), sampler=make_sampler(), **options)
        for _ in range(2)
    )
    assert first.purity_stderr[0, 0] == pytest.approx(np.sqrt(0.75 / 3000), rel=0.4)
    assert first.purity == again.purity


@pytest.mark.parametrize(
    "options", [{"seed": np.int64(3)}, {"options": {"backend_options": {"seed_simulator": 3}}}]
)
def test_aer_sampler_needs_its_backend_and_no_seed(options):
    run = {"sampler": AerSampler(**options), "protocol": "bell", "samples": 2, "draws_per_job": 1}
    with pytest.raises(ValueError, match="give the backend="):
        pc.measure(pc.GlobalEnsemble(2), TILTED, **run)
    with pytest.warns(UserWarning, match="fixed seed repeats"):
        pc.measure(pc.GlobalEnsemble(2), TILTED, backend=AerSimulator(), **run)


def test_any_other_backend_runs_and_repeats():
    run = {"backend": BasicSimulator(), "samples": 3, "settings": 2, "shots": 15, "seed": 1}
    first, again = (pc.measure(pc.GlobalEnsemble(2), TILTED, **run) for _ in range(2))
    np.testing.assert_array_equal(first.purity, again.purity)
    assert first.inputs["shots"] == 16


def test_runtime_sampler_takes_parameter_arrays():
    backend, ensemble = FakeManilaV2(), pc.BrickworkEnsemble(3)
    sampler = SamplerV2(mode=backend, options={"simulator": {"seed_simulator": 1}})
    measured = pc.measure(
        ensemble, TILTED, depths=2, sampler=sampler, samples=10, settings=8, shots=64, seed=1
    )
    assert_close(measured, pc.solve(ensemble, TILTED, depths=2, noise=pc.DeviceNoise(backend)))


def test_dry_run_submits_nothing_and_predicts_the_error_bar(tmp_path, capsys):
    options = {
        "ensemble": pc.BrickworkEnsemble(3),
        "state": TILTED,
        "depths": [2, 1],
        "samples": 40,
        "settings": 5,
        "shots": 16,
        "seed": 1,
    }
    device, store = LineDevice([0, 0], [0] * 3), JobStore(tmp_path)
    plan = pc.measure(
        **options, backend=device, sampler=store, dry_run=True, job_file=tmp_path / "jobs"
    )
    assert store.count() == 0
    assert "shots in all: 7,680" in capsys.readouterr().out
    drawn = options["ensemble"].draw(2, seed=1, sample=7).decompose()
    assert (plan.jobs, plan.circuits, plan.two_qubit_gates[7, 0]) == (
        1,
        80,
        drawn.count_ops().get("cx", 0),
    )
    measured = pc.measure(**options, backend=device, sampler=store)
    np.testing.assert_allclose(plan.expected_stderr, measured.purity_stderr, rtol=0.4)


def test_jobs_stay_within_the_service_limit():
    plan = pc.measure(
        pc.BrickworkEnsemble(16),
        TILTED,
        depths=1,
        backend=AerSimulator(),
        sampler=JobStore,
        samples=5,
        settings=39,
        shots=10**5,
        dry_run=True,
    )
    assert plan.jobs == 3


def test_an_estimate_below_zero_is_reported():
    with pytest.warns(RuntimeWarning, match="at or below zero"):
        curves = pc.measure(
            pc.GlobalEnsemble(6),
            TILTED,
            backend=AerSimulator(),
            samples=2,
            settings=1,
            shots=2,
            seed=1,
        )
    assert (curves.purity < 0).any()
    assert np.isposinf(curves.renyi2[curves.purity <= 0]).all()
    assert "at or below zero" in repr(curves)
    assert "^" in [line.get_marker() for line in curves.plot().lines]


def with_reset():
    circuit = pc.states.ghz().circuit(3)
    circuit.reset(1)
    return circuit


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "bell"}, "needs 6 qubits and the backend has 4"),
        ({"shots": 1}, "shots must be a whole number, 2 or more"),
        ({"state": with_reset()}, "not unitary"),
        ({"qubits": [0, 1]}, "must list 3"),
        ({"qubits": [0, 1, 9]}, "qubit 9"),
        ({"qubits": [0, 1, 3]}, "working edges"),
        ({"mitigate_readout": True}, "None for qubit 1"),
        ({"shots": 10**6}, "a job may have"),
        ({"wait": False}, "job_file"),
        ({"job_file": "no/such/folder/jobs"}, "cannot write"),
    ],
)
def test_errors_come_before_any_submission(options, message, tmp_path):
    store, device = JobStore(tmp_path), LineDevice([0.01, 0.01, 1], [0.01, None, 0.01, 0.01])
    with pytest.raises((ValueError, OSError), match=message):
        pc.measure(
            pc.BrickworkEnsemble(3),
            **{"state": TILTED} | options,
            depths=6,
            backend=device,
            sampler=store,
        )
    assert store.count() == 0


def test_missing_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    assert main(["measure", "--backend", "manila", "-n", "3"]) == 2
    assert "'ibm' extra" in capsys.readouterr().err


def test_a_long_job_on_aer_gives_the_same_shots_from_its_helper(monkeypatch):
    run = {"depths": 2, "backend": FakeManilaV2(), "samples": 2, "settings": 2, "seed": 1}
    here = pc.measure(pc.BrickworkEnsemble(2), TILTED, **run)
    monkeypatch.setattr(aer_jobs, "_LONG_JOB", 0)
    monkeypatch.setattr(aer_jobs, "_started", pytest.fail)
    there = pc.measure(pc.BrickworkEnsemble(2), TILTED, **run)
    np.testing.assert_array_equal(there.draws.purity, here.draws.purity)


def test_a_state_too_big_for_aer_is_refused_unless_it_is_a_stabilizer_state(monkeypatch):
    monkeypatch.setattr("qiskit_permcirc.support.memory.available_memory", lambda: 10**8)
    run = {"depths": 1, "sizes": 1, "backend": AerSimulator(), "samples": 2, "settings": 1}
    with pytest.raises(MemoryError, match="shots of 24 qubits"):
        pc.measure(pc.BrickworkEnsemble(24), TILTED, **run)
    assert pc.measure(pc.BrickworkEnsemble(24), pc.states.tilted(0), **run).ipr == 1
