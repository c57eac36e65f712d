"""Real calibrations: the noise model against Aer, dead qubits, and the choice of a line."""

import itertools
import math
import pickle
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider

import qiskit_permcirc as pc
from qiskit_permcirc.hardware.jobs import aer_jobs
from qiskit_permcirc.noise.calibration import Calibration
from qiskit_permcirc.replica.networks import contraction, lines
from qiskit_permcirc.replica.strings import method as strings
from tests.forcing import solved_by
from tests.hardware.devices import LineDevice
from tests.replica.test_wide_layouts import assert_same
from tests.sampling.test_simulate import TILTED

HAAR = pc.states.haar_product()


@cache
def device(name):
    return getattr(fake_provider, f"Fake{name}")()


@cache
def long_line():
    return pc.best_line(device("Fez"), 60)


def as_run(backend, qubits, circuits):
    """Transpile with a barrier before each gate of two qubits, as measure does."""
    fenced = [circuit.copy_empty_like() for circuit in circuits]
    for circuit, copy in zip(circuits, fenced, strict=True):
        for instruction in circuit.data:
            if len(instruction.qubits) == 2:
                copy.barrier(instruction.qubits)
            copy.append(instruction)
    return transpile(fenced, backend, initial_layout=qubits, optimization_level=1, num_processes=1)


def on_aer(backend, qubits, compiled, kept):
    """Each circuit's purity and ipr, from Aer's density matrix under Aer's model of the device."""
    for circuit in compiled:
        circuit.save_density_matrix([qubits[site] for site in kept])
    model = aer_jobs.simulator_with_noise(backend, frozenset(qubits)).options.noise_model
    result = (
        AerSimulator(noise_model=model, method="density_matrix").run(compiled, shots=1).result()
    )
    states = [result.data(index)["density_matrix"] for index in range(len(compiled))]
    return np.array([[rho.purity().real, np.sum(rho.probabilities() ** 2)] for rho in states])


@pytest.mark.parametrize("gate", ["permutation", "automaton"])
@pytest.mark.parametrize("name", ["ManilaV2", "Fez", "Brisbane"])
def test_one_gate_equals_the_mean_over_its_tables_on_aer(name, gate, monkeypatch):
    monkeypatch.setattr(Calibration, "fading", None)  # Aer's state is taken before any measurement
    backend, rng, circuits = device(name), np.random.default_rng(1), []
    for table in itertools.permutations(range(4)):
        phases = 2 * np.pi * rng.random(4) if gate == "automaton" else None
        circuits.append(TILTED.circuit(2).compose(pc.BasisPermutationGate(table, phases)))
    qubits = pc.best_line(backend, 2)
    purity, ipr = on_aer(backend, qubits, as_run(backend, qubits, circuits), [0, 1]).mean(axis=0)
    noise = pc.DeviceNoise(backend, qubits, readout=False)
    predicted = pc.solve(pc.BrickworkEnsemble(2, gate), TILTED, depths=1, noise=noise)
    relative = 1e-5 if gate == "permutation" else 0.04
    assert 1 - predicted.purity[0, 2] == pytest.approx(1 - purity, rel=relative)
    assert predicted.ipr[0, 2] == pytest.approx(ipr, rel=relative / 100)
    assert purity < 0.995


@pytest.mark.parametrize("gate", ["permutation", "automaton"])
def test_a_window_of_a_long_line_matches_aer_on_its_light_cone(gate, monkeypatch):
    monkeypatch.setattr(Calibration, "fading", None)
    backend = device("Fez")
    line, layers = long_line(), 3
    noise = pc.DeviceNoise(backend, line, readout=False)
    predicted, ideal = (
        pc.solve(
            pc.BrickworkEnsemble(60, gate), TILTED, depths=layers, subsystems=[30, 31], noise=n
        )
        for n in (noise, None)
    )
    cone = pc.BrickworkEnsemble(6, gate)  # sites 28 to 33
    draws = [TILTED.circuit(6).compose(cone.draw(layers, seed=1, sample=i)) for i in range(60)]
    noisy = on_aer(backend, line[28:34], as_run(backend, line[28:34], draws), [2, 3])
    clean = pc.simulate(cone, TILTED, depths=layers, subsystems=[2, 3], samples=60, seed=1).draws
    # Each draw's own noiseless value removes the spread between circuits.
    losses = clean.purity[:, 0, 0] - noisy[:, 0]
    loss, stderr = (ideal.purity - predicted.purity)[0, 0], losses.std() / math.sqrt(60)
    assert stderr < 0.15 * loss
    assert abs(losses.mean() - loss) < 3 * stderr


def test_one_qubit_errors_in_preparing_and_measuring():
    """Each is two sx, and each of those shrinks the Bloch vector by 1 − 2 × its error."""
    backend = LineDevice([0], [0, 0])
    backend.target.update_instruction_properties("sx", (0,), InstructionProperties(error=0.02))
    for state in (TILTED, HAAR):
        found = pc.solve(pc.BrickworkEnsemble(2), state, depths=0, noise=pc.DeviceNoise(backend))
        assert found.purity[0, 1] == pytest.approx((1 + 0.96**8) / 2, abs=1e-12)


def test_a_fake_device_runs_under_aers_own_model_of_it():
    question = {"ensemble": pc.BrickworkEnsemble(3), "state": TILTED, "depths": 4, "seed": 1}
    run = {"qubits": [2, 3, 4], "samples": 2, "settings": 1, "shots": 64}
    backends = device("ManilaV2"), AerSimulator.from_backend(device("ManilaV2"))
    first, second = (pc.measure(**question, **run, backend=backend) for backend in backends)
    np.testing.assert_array_equal(first.draws.ipr, second.draws.ipr)


def test_relaxation_spares_the_participation_ratio():
    """The small version of benchmarks/device_noise.py. Depolarizing alone fails it by far."""
    backend, question = device("ManilaV2"), {"state": pc.states.tilted("pi/8"), "depths": 8}
    question["ensemble"] = pc.BrickworkEnsemble(4)
    measured = pc.measure(**question, backend=backend, samples=60, settings=1, shots=1000, seed=1)
    predicted = pc.solve(**question, noise=pc.DeviceNoise(backend))
    assert pc.compare(predicted, measured).agrees
    assert abs(predicted.ipr - measured.ipr)[0, 4] < 3 * measured.ipr_stderr[0, 4] < 0.02


@pytest.mark.parametrize(("gate", "state"), [("permutation", HAAR), ("automaton", TILTED)])
def test_every_method_takes_device_noise(gate, state):
    noise = pickle.loads(pickle.dumps(pc.DeviceNoise(device("ManilaV2"))))
    question, asked = (pc.BrickworkEnsemble(5, gate), state), {"depths": [0, 2, 5], "noise": noise}
    exact = solved_by(strings, *question, **asked)
    assert_same(solved_by(contraction, *question, **asked), exact)
    assert_same(solved_by(lines, *question, tolerance=1e-5, **asked), exact, 1e-5)
    assert exact.purity[0, 5] < 0.7


def test_the_purity_of_a_whole_long_line():
    noise = pc.DeviceNoise(LineDevice([0.01] * 69, [0] * 70))
    found, expected = (
        solved_by(
            method,
            pc.BrickworkEnsemble(70),
            TILTED,
            depths=3,
            sizes=70,
            noise=noise,
            tolerance=1e-4,
        )
        for method in (lines, contraction)
    )
    assert_same(found, expected, 1e-4)


def test_an_entangled_preparation_is_said_to_be_left_out():
    noise = pc.DeviceNoise(device("ManilaV2"))
    (note,) = pc.solve(pc.BrickworkEnsemble(3), pc.states.ghz(), depths=1, noise=noise).notes
    assert "leaves out the errors of preparing" in note


def test_a_qubit_whose_gates_fail_is_dead():
    backend, question = device("Aachen"), (pc.BrickworkEnsemble(3), TILTED)
    noise = pc.DeviceNoise(backend, [14, 15, 19])
    assert noise.edges == [(0, 1)]
    with pytest.raises(ValueError, match="qubit 19 .*dead"):
        pc.solve(*question, depths=2, noise=noise)
    with pytest.raises(ValueError, match="qubit 19 .*dead"):
        pc.measure(*question, depths=2, backend=backend, qubits=[14, 15, 19], dry_run=True)
    assert 19 not in pc.best_line(backend, 40)


def test_a_simulator_has_no_noise():
    question = {"ensemble": pc.BrickworkEnsemble(3, "automaton"), "state": HAAR, "depths": 3}
    with pytest.warns(UserWarning, match="using 0"):
        found = pc.solve(**question, noise=pc.DeviceNoise(BasicSimulator(), [0, 1, 2]))
    assert_same(found, pc.solve(**question))
    with pytest.raises(ValueError, match="give qubits="):
        pc.DeviceNoise(BasicSimulator())


def test_a_dry_run_builds_no_noise_model(monkeypatch):
    monkeypatch.setattr(aer_jobs, "simulator_with_noise", pytest.fail)
    monkeypatch.setattr(AerSimulator, "from_backend", pytest.fail)
    question = {"ensemble": pc.BrickworkEnsemble(3), "state": TILTED, "depths": 1, "samples": 2}
    assert pc.measure(**question, backend=device("Brisbane"), dry_run=True, settings=1).jobs == 2


def test_idle_qubits_cost_the_estimator_nothing():
    template = TILTED.circuit(2).compose(pc.BrickworkEnsemble(2, "automaton").template(1))
    doubled, swap = pc.two_copies(template), pc.swap_observable(2, [0])
    wide = QuantumCircuit(40).compose(doubled, places := [31, 2, 17, 5])
    idle = [("X" + "I" * 39), ("Z" + "I" * 39)]
    pubs = [(doubled, swap), (wide, swap.apply_layout(places, 40)), (wide, idle)]
    narrow, spread, outside = (r.data.evs for r in pc.ReplicaEstimator().run(pubs).result())
    assert spread == pytest.approx(narrow)
    assert outside == pytest.approx([0, 1])


def test_the_best_line_has_the_highest_predicted_purity():
    backend = LineDevice([0.01, 0.05, 0.02, 1, 0.001, 0.03, 0.01], [0.01, 0.2, *[0.02] * 6])
    question = {"ensemble": pc.BrickworkEnsemble(3), "state": HAAR, "depths": 6, "sizes": 3}
    purities = {
        line: pc.solve(**question, noise=pc.DeviceNoise(backend, line)).purity[0, 0]
        for line in [(0, 1, 2), (1, 2, 3), (4, 5, 6), (5, 6, 7)]
    }
    assert tuple(pc.best_line(backend, 3)) == max(purities, key=purities.get)
    assert pc.best_line(LineDevice([0.001, 0.02], [0.1, 0.01, 0.01]), 2, depth=1) == [1, 2]
    assert pc.best_line(LineDevice([0.001, 0.02], [0.1, 0.01, 0.01]), 2, depth=20) == [0, 1]
    with pytest.raises(ValueError, match="no working line"):
        pc.best_line(backend, 5)
