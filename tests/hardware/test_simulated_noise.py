"""DeviceNoise and mitigation on a simulator that has a noise model of its own."""

import itertools

import numpy as np
import pytest
from qiskit.circuit.library import RXGate
from qiskit_aer import AerSimulator, noise
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qiskit_permcirc as pc
from qiskit_permcirc.noise.calibration import Calibration
from tests.hardware.devices import LineDevice
from tests.hardware.test_whole_devices import as_run

TILTED = pc.states.tilted("pi/8")
QUESTION = {"ensemble": pc.BrickworkEnsemble(2), "state": TILTED, "depths": 1, "sizes": 2}
MANILA = FakeManilaV2()


def model_of(error, gate, basis_gates=None):
    model = noise.NoiseModel(basis_gates)
    model.add_all_qubit_quantum_error(error, gate)
    return model


def predicted(backend, *qubits, **options):
    return pc.solve(**QUESTION, noise=pc.DeviceNoise(backend, *qubits, **options))


@pytest.mark.filterwarnings("error")
def test_the_simulators_own_model_is_used():
    model = model_of(noise.depolarizing_error(0.3, 2), "cx")
    (holder := LineDevice([0], [0, 0])).simulator = AerSimulator(noise_model=model)
    # Of the 24 tables, 4, 8, 8 and 4 take 0, 1, 2 and 3 CX.
    expected = 0.25 + 0.75 * np.dot([4, 8, 8, 4], 0.49 ** np.arange(4)) / 24
    for backend in (AerSimulator.from_backend(MANILA, noise_model=model), holder.simulator, holder):
        assert predicted(backend).purity[0, 0] == pytest.approx(expected)
    assert expected == pytest.approx(0.572, abs=5e-4)


@pytest.mark.filterwarnings("error")
def test_measure_runs_gates_that_the_model_does_not_list():
    model = model_of(noise.depolarizing_error(0.3, 2), "cx")
    backend = AerSimulator.from_backend(MANILA, noise_model=model)
    measured = pc.measure(**QUESTION, backend=backend, samples=30, settings=9, shots=32, seed=1)
    assert measured.samples == 30 and "x" not in model.basis_gates
    assert abs(measured.purity - 0.572) < 3 * measured.purity_stderr < 0.2


def test_a_devices_target_adds_no_noise_of_its_own():
    for model in (None, noise.NoiseModel()):
        backend = AerSimulator.from_backend(MANILA, noise_model=model)
        assert predicted(backend).purity[0, 0] == pytest.approx(1)
    copied = predicted(AerSimulator.from_backend(MANILA))
    np.testing.assert_allclose(copied.purity, predicted(MANILA).purity, rtol=1e-6)


def test_lopsided_errors_match_aers_density_matrix(monkeypatch):
    monkeypatch.setattr(Calibration, "fading", None)
    model = model_of(noise.amplitude_damping_error(0.05), "sx", ["rz", "sx", "x", "cx"])
    model.add_quantum_error(
        noise.pauli_error([("XZ", 0.1), ("IY", 0.2), ("II", 0.7)]), "cx", [2, 1]
    )
    model.add_quantum_error(noise.reset_error(0.2).tensor(noise.reset_error(0, 0.1)), "cx", [1, 2])
    backend = AerSimulator.from_backend(MANILA, noise_model=model, method="density_matrix")
    tables = map(pc.BasisPermutationGate, itertools.permutations(range(4)))
    circuits = as_run(MANILA, [2, 1], [TILTED.circuit(2).compose(table) for table in tables])
    for circuit in circuits:
        circuit.save_density_matrix([2])
    result = backend.run(circuits, shots=1).result()
    expected = np.mean([result.data(j)["density_matrix"].purity().real for j in range(24)])
    found = pc.solve(**QUESTION | {"sizes": 1}, noise=pc.DeviceNoise(backend, [2, 1]))
    assert found.purity[0, 0] == pytest.approx(expected, rel=1e-9)


def test_readout_comes_from_the_model_too():
    model = model_of(noise.pauli_error([("X", 0.05), ("I", 0.95)]), "measure")
    model.add_all_qubit_readout_error([[0.95, 0.05], [0.15, 0.85]])
    backend = AerSimulator.from_backend(MANILA, noise_model=model)
    assert predicted(backend, readout=False).purity[0, 0] == pytest.approx(1)
    question = QUESTION | {"depths": 0, "sizes": 1}
    faded = pc.solve(**question, noise=pc.DeviceNoise(backend)).purity[0, 0]
    assert faded == pytest.approx((1 + (0.9 * 0.8) ** 2) / 2)
    run = {"backend": backend, "samples": 4, "settings": 3, "shots": 4000, "seed": 1}
    for mitigate, expected in [(False, faded), (True, 1)]:
        measured = pc.measure(**question, **run, mitigate_readout=mitigate)
        assert measured.purity[0, 0] == pytest.approx(expected, abs=0.03)


def test_results_tell_two_models_apart():
    models = (model_of(noise.depolarizing_error(p, 1), "sx") for p in (0.1, 0.2))
    first, second = (predicted(AerSimulator(noise_model=model)).inputs for model in models)
    assert first["noise"] != second["noise"]


def test_models_that_cannot_be_predicted_are_refused():
    model = model_of(noise.coherent_unitary_error(RXGate(0.1).to_matrix()), "sx")
    with pytest.raises(ValueError, match="noise_model has coherent errors"):
        predicted(AerSimulator(noise_model=model))
    (remote := LineDevice([0], [0, 0])).options.update_options(noise_model="aria-1")
    with pytest.raises(ValueError, match="noise_model='aria-1'"):
        pc.DeviceNoise(remote)
