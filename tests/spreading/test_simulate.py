import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford

import qiskit_permcirc as pc
from tests import gate_oracle as sets
from tests.spreading.operators import PAIRS, arrays, gates_of, of_one_circuit

Line = pc.BrickworkEnsemble
ENSEMBLES = {
    "one Pauli string": pc.AllToAllEnsemble(4, sets.random_set("cliffords", 4).gates),
    "classical strings": Line(4, sets.random_set("phased tables", 4).gates, periodic=True),
    "statevectors": pc.GraphEnsemble(
        [(0, 1), (1, 2), (3, 1)], sets.random_set("unitaries", 4).gates
    ),
}


def of_draw(result, sample):
    draws = result.draws
    return np.array([draws.otoc[sample], draws.echo[sample], draws.correlator[sample]])


@pytest.mark.parametrize(("v", "w"), PAIRS)
@pytest.mark.parametrize("method", ENSEMBLES)
def test_each_draw_against_its_operators(method, v, w):
    count, error = {"one": (1, 1e-12), "cla": (20_000, 0.03), "sta": (150, 0.13)}[method[:3]]
    samples, ensemble, depths = 6 if count == 1 else 1, ENSEMBLES[method], [3, 0, 1]
    found = pc.spreading.simulate(
        ensemble, v, 1, probe=w, depths=depths, samples=samples, trajectories=count, seed=5
    )
    assert found.method.startswith(method)
    for sample in range(samples):
        circuits = (ensemble.draw(depth, seed=5, sample=sample) for depth in depths)
        expected = [of_one_circuit(gates_of(circuit), v, 1, w, 4) for circuit in circuits]
        gaps = np.abs(of_draw(found, sample) - np.swapaxes(expected, 0, 1)).max(axis=(1, 2))
        assert np.all(gaps < [error, 1e-12, max(error, 3.5 / count**0.5 * (count > 1))])


@pytest.mark.parametrize(("v", "w"), PAIRS)
@pytest.mark.parametrize("method", ENSEMBLES)
def test_noisy_means_agree_with_the_solver(method, v, w):
    question = {
        "ensemble": ENSEMBLES[method],
        "perturbation": v,
        "site": 1,
        "probe": w,
        "depths": 2,
    }
    noise, samples = pc.Depolarizing(0.25), 150 if method == "statevectors" else 400
    sampled = pc.spreading.simulate(**question, noise=noise, samples=samples, seed=1)
    assert pc.compare(pc.spreading.solve(**question, noise=noise), sampled)
    assert not pc.compare(pc.spreading.solve(**question), sampled)


@pytest.mark.parametrize(
    ("gate", "k"), [("permutation", 3), ("automaton", 4), ("clifford", 3), ("haar", 3)]
)
def test_wider_gates_in_time(gate, k):
    question = {
        "ensemble": pc.AllToAllEnsemble(6, gate, k),
        "perturbation": "Y",
        "site": 0,
        "times": [0.4, 0.1],
    }
    sampled = pc.spreading.simulate(**question, samples=300, seed=2, noise=pc.Depolarizing(0.1))
    assert pc.compare(pc.spreading.solve(**question, noise=pc.Depolarizing(0.1)), sampled)
    question["ensemble"] = pc.AllToAllEnsemble(6, gate, k - 2)
    assert not pc.compare(pc.spreading.solve(**question, noise=pc.Depolarizing(0.1)), sampled)


def test_templates_with_fixed_gates():
    step = QuantumCircuit(4)
    step.append(pc.RandomGate(), [0, 1])
    step.ccx(0, 1, 2)
    step.t(2)
    step.append(pc.RandomGate("automaton"), [3, 2])
    question = {
        "ensemble": pc.TemplateEnsemble(step),
        "perturbation": "X",
        "site": 0,
        "probe": "Y",
        "depths": [1, 2],
    }
    sampled = pc.spreading.simulate(**question, samples=800, seed=1)
    assert pc.compare(pc.spreading.solve(**question), sampled, 0.25).verdict == "agree"


def test_a_wide_clifford_ring_equals_stim():
    ring = Line(200, "clifford", periodic=True)
    found = pc.spreading.simulate(ring, "Y", 199, probe="X", depths=12, samples=1, seed=3)
    circuit, string = ring.draw(12, seed=3), stim.PauliString("_" * 199 + "Y")
    for gate in circuit:
        tableau = stim.Tableau.from_unitary_matrix(
            Clifford(gate.operation).to_matrix(), endian="little"
        )
        string = string.after(tableau, [circuit.find_bit(qubit).index for qubit in gate.qubits])
    np.testing.assert_array_equal(found.damage[0], string.to_numpy()[1])
    assert found.damage.sum() > 3


def test_a_wide_line_agrees_with_the_exact_front():
    question = {
        "ensemble": Line(300, "automaton"),
        "perturbation": "X",
        "site": 150,
        "depths": range(0, 61, 10),
    }
    sampled = pc.spreading.simulate(**question, samples=500, trajectories=64, seed=1)
    assert pc.compare(pc.spreading.solve(**question), sampled, 0.45).verdict == "agree"
    question["ensemble"] = Line(300, "haar")
    assert not pc.compare(pc.spreading.solve(**question), sampled)


@pytest.mark.parametrize("method", ENSEMBLES)
def test_workers_and_checkpoints_change_no_number(method, tmp_path):
    def run(samples, **options):
        noise = pc.Depolarizing(0.1)
        return pc.spreading.simulate(
            ENSEMBLES[method], "X", 0, depths=[2, 4], noise=noise, samples=samples, **options
        )

    log, whole = tmp_path / "log", arrays(run(9, seed=4))
    run(4, seed=4, checkpoint=log)
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(arrays(run(9, checkpoint=log, executor=pool)), whole)
    assert sorted(json.loads(line)["sample"] for line in log.read_text().splitlines()[1:]) == list(
        range(9)
    )
    with pytest.raises(ValueError, match="different probe"):
        run(9, checkpoint=log, probe="X")
    with pytest.raises(ValueError, match="different"):
        pc.simulate(Line(4), pc.states.plus(), depths=2, checkpoint=log)


def test_dask():
    from distributed import Client

    options = {"depths": 5, "samples": 6, "seed": 1}
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = pc.spreading.simulate(Line(30, k=3), "X", 15, executor=client, **options)
    np.testing.assert_array_equal(
        found.otoc, pc.spreading.simulate(Line(30, k=3), "X", 15, **options).otoc
    )
