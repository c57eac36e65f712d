"""States as people have them: files, Qiskit's classes, and circuits with more than gates."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import (
    DensityMatrix,
    StabilizerState,
    Statevector,
    entropy,
    partial_trace,
    random_clifford,
    random_density_matrix,
)
from qiskit_aer import AerSimulator
from qiskit_aer.noise import depolarizing_error
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.oracle import random_vector

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
OWN_RZZ = "gate rzz(t) a,b { cx a,b; rz(2*t) b; cx a,b; }\n"
VECTOR = random_vector(8, 1)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    Path(name).write_text(text)
    return name


def first_qubit(state):
    return partial_trace(Statevector(state), range(1, Statevector(state).num_qubits)).purity().real


def by_command(name):
    assert main(["solve", "--state", name, "--depths", "0", "--sizes", "1", "-o", "out.json"]) == 0
    return pc.PageCurves.load("out.json")


def entangler():
    circuit = QuantumCircuit(3)
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    circuit.ry(0.4, 2)
    circuit.cx(2, 0)
    return circuit


@pytest.mark.parametrize(
    ("declared", "used"),
    [
        (OWN_RZZ, "rzz(pi/4)"),
        ('include "own.inc";\n', "rzz(pi/4)"),
        (OWN_RZZ + "gate outer a,b { rzz(pi/4) a,b; }\n", "outer"),
    ],
)
def test_a_files_own_gate_wins(declared, used):
    written("own.inc", OWN_RZZ)
    body = f"qreg q[2]; h q; {used} q[0],q[1]; swap q[0],q[1]; sx q[0];"
    name = written("own.qasm", HEAD + declared + body)
    assert by_command(name).purity[0, 0] == pytest.approx(0.5)
    options = {"depths": 0, "sizes": 1, "samples": 8, "seed": 1, "backend": AerSimulator()}
    measured = pc.measure(pc.BrickworkEnsemble(2), name, **options)
    assert measured.purity[0, 0] == pytest.approx(0.5, abs=0.03)


def test_a_checkpoint_tells_definitions_apart():
    def run(angle):
        name = written(
            "own.qasm", HEAD + f"gate g a,b {{ ry({angle}) a; cx a,b; }} qreg q[2]; g q[0],q[1];"
        )
        pc.simulate(pc.AllToAllEnsemble(2), name, depths=1, samples=2, checkpoint="log")

    run(0.5)
    with pytest.raises(ValueError, match="different state"):
        run(0.6)


@pytest.mark.parametrize("form", ["qasm2", "qasm3", "qpy"])
def test_final_measurements_and_leading_resets_go_through_compare(form, capsys):
    circuit = QuantumCircuit(3)
    circuit.reset(range(3))
    circuit.compose(entangler(), inplace=True)
    circuit.measure_all()
    if form == "qpy":
        with open(name := "state.qpy", "wb") as file:
            qpy.dump(circuit, file)
    else:
        name = written("state.qasm", {"qasm2": qasm2, "qasm3": qasm3}[form].dumps(circuit))
    assert main(["compare", "--state", name, "--engine", "direct"]) == 0
    lines = capsys.readouterr().out.splitlines()
    row = next(line.split() for line in lines if line.split()[:2] == ["0", "1"])
    assert float(row[2]) == float(row[3]) == pytest.approx(first_qubit(entangler()), abs=1e-4)
    assert [word in "".join(lines) for word in ("final measurements", "resets")] == [True] * 2


def test_what_is_dropped_is_said_by_every_route():
    circuit, ensemble = entangler(), pc.BrickworkEnsemble(3)
    circuit.measure_all()
    few = {"depths": 1, "samples": 2, "seed": 1}
    results = [
        pc.solve(ensemble, circuit, depths=1),
        pc.solve(ensemble, pc.states.symmetrized(circuit), depths=1),
        pc.simulate(ensemble, circuit, **few),
        pc.measure(ensemble, circuit, backend=FakeManilaV2(), job_file="jobs", **few),
        pc.collect("jobs"),
    ]
    assert all("final measurements" in curves.notes[0] for curves in results)
    for call in (
        lambda: pc.purity(circuit, 0),
        lambda: pc.participation_entropy(circuit),
        lambda: pc.entropy_bound(ensemble, circuit),
        lambda: pc.equilibration_time(ensemble, circuit),
    ):
        with pytest.warns(UserWarning, match="final measurements"):
            call()


@pytest.mark.filterwarnings("ignore:the state's circuit")
@pytest.mark.parametrize(
    ("body", "refusal"),
    [
        ("id q; reset q; reset q[0]; h q[0]; reset q[1]; cx q[0],q[1];", None),
        ("h q[0]; cx q[0],q[1]; measure q[0] -> c[0]; x q[1]; barrier q; measure q -> c;", None),
        ("h q[0]; measure q[0] -> c[0]; cx q[0],q[1];", "follows a measurement of qubit 0"),
        ("h q[0]; cx q[0],q[1]; reset q[0];", "not unitary"),
        ("h q[0]; measure q[0] -> c[0]; if (c==1) x q[1];", "not unitary"),
    ],
)
def test_only_what_leaves_the_state_alone_is_dropped(body, refusal):
    name = written("state.qasm", f"{HEAD}qreg q[2]; creg c[2]; {body}")
    if refusal:
        with pytest.raises(ValueError, match=refusal):
            pc.purity(name, 0)
    else:
        assert pc.purity(name, 0) == pytest.approx(0.5)


def test_boxes_loops_and_aers_instructions():
    circuit = QuantumCircuit(3)
    circuit.set_statevector(VECTOR)
    with circuit.for_loop(range(3)), circuit.box():
        circuit.compose(entangler(), inplace=True)
    circuit.save_statevector()
    with pytest.warns(UserWarning, match="save instructions"):
        found = pc.purity(circuit, 0)
    assert found == pytest.approx(first_qubit(Statevector(VECTOR).evolve(entangler().repeat(3))))


def test_single_precision():
    drifted = (random_vector(1024, 2) * 0.99999).astype(np.complex64)
    for state in (drifted, Statevector(drifted)):
        assert pc.purity(state, 0) == pytest.approx(first_qubit(random_vector(1024, 2)), abs=1e-6)
    for wrong in (random_vector(1024, 2) * 0.99999, drifted * np.float32(0.99)):
        with pytest.raises(ValueError, match="normalised"):
            pc.purity(wrong, 0)


def aer_result(save):
    circuit = QuantumCircuit(3)
    circuit.initialize(VECTOR)
    getattr(circuit, save)()
    return AerSimulator().run(circuit).result()


OBJECTS = {
    "row": lambda: VECTOR[None],
    "column": lambda: VECTOR[:, None],
    "sparse": lambda: scipy.sparse.csr_array(VECTOR[None]),
    "Statevector": lambda: Statevector(VECTOR),
    "DensityMatrix": lambda: DensityMatrix(VECTOR),
    "to_dict": lambda: Statevector(VECTOR).to_dict(),
    "Result": lambda: aer_result("save_statevector"),
    "Result with a density matrix": lambda: aer_result("save_density_matrix"),
    "Result.data": lambda: aer_result("save_statevector").data(),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_objects_and_their_json(name):
    assert pc.purity(OBJECTS[name](), 0) == pytest.approx(first_qubit(VECTOR))
    if name != "sparse":
        written("state.json", json.dumps(OBJECTS[name](), cls=RuntimeEncoder))
        assert by_command("state.json").purity[0, 0] == pytest.approx(first_qubit(VECTOR))


@pytest.mark.filterwarnings("ignore:the two columns")
@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("state.txt", lambda name: np.savetxt(name, VECTOR)),
        ("state", lambda name: np.savetxt(name, VECTOR[None], header="ψ", encoding="utf-8")),
        ("state.csv", lambda name: np.savetxt(name, VECTOR[None], delimiter=",")),
        ("state.dat", lambda name: np.savetxt(name, VECTOR[:, None].view(float))),
        ("state.npz", lambda name: np.savez(name, psi=VECTOR)),
        ("state.json", lambda name: written(name, json.dumps([[z.real, z.imag] for z in VECTOR]))),
    ],
)
def test_files_of_amplitudes(name, save):
    save(name)
    assert by_command(name).purity[0, 0] == pytest.approx(first_qubit(VECTOR))
    assert pc.purity(Path(name), 0) == pytest.approx(first_qubit(VECTOR))


@pytest.mark.parametrize("seed", range(3))
def test_stabilizer_states(seed):
    clifford = random_clifford(4, seed)
    expected = partial_trace(Statevector(clifford.to_circuit()), [2, 3]).purity().real
    forms = [StabilizerState(clifford), clifford, clifford.to_dict()]
    forms.append(written("state.json", json.dumps(clifford.to_dict())))
    for state in forms:
        assert pc.purity(state, [0, 1]) == pytest.approx(expected)


def test_mixed_states_have_entropies_and_no_route():
    rho = random_density_matrix(8, seed=1)
    reduced = partial_trace(rho, [1])
    assert pc.purity(rho, [0, 2]) == pytest.approx(reduced.purity().real)
    assert pc.renyi_entropy(rho, [0, 2], 1) == pytest.approx(entropy(reduced))
    assert pc.participation_entropy(rho) == pytest.approx(-np.log2(sum(rho.probabilities() ** 2)))
    for route in (pc.solve, pc.simulate):
        with pytest.raises(ValueError, match="mixed DensityMatrix.*give a Statevector"):
            route(pc.AllToAllEnsemble(3), rho, depths=1)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (np.eye(2) / 2**0.5, "ambiguous"),
        (DensityMatrix(VECTOR).data, "DensityMatrix"),
        ({"00": 512, "11": 512}, "counts and probabilities"),
        (DensityMatrix(np.diag([1.5, -0.5])), "negative"),
    ],
)
def test_ambiguous_states(state, message):
    with pytest.raises(ValueError, match=message):
        pc.purity(state, 0)


@pytest.mark.parametrize("line", ["const int n = 2;", "def f(qubit a) { h a; }"])
def test_valid_openqasm_3_that_qiskit_cannot_import(line, capfd):
    name = written("state.qasm", f'OPENQASM 3.0;\ninclude "stdgates.inc";\n{line}\nqubit[2] q;')
    assert main(["solve", "--state", name]) == 2
    error = capfd.readouterr().err
    assert ("unsupported" in error, line in error, "truncated" in error) == (True, True, False)


@pytest.mark.parametrize("spoil", ["noise", "measurement"])
def test_a_result_of_one_random_shot_says_so(spoil):
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.cx(0, 1)
    if spoil == "noise":
        circuit.append(depolarizing_error(0.5, 2), [0, 1])
    else:
        circuit.measure(0, 0)
    circuit.save_statevector()
    result = AerSimulator(method="statevector").run(circuit, shots=10).result()
    with pytest.warns(UserWarning, match="one random shot"):
        pc.purity(result, [0, 1])


@pytest.mark.parametrize("name", ["delay", "barrier", "measure", "reset"])
def test_a_gate_may_bear_the_name_of_a_directive(name):
    bell, circuit = QuantumCircuit(2, name=name), QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    circuit.append(bell.to_gate(), [0, 1])
    assert pc.purity(circuit, [0]) == pytest.approx(0.5)
    step = circuit.copy()
    step.append(pc.RandomGate("permutation", 1), [0])
    for ensemble, state, depth in [
        (pc.BrickworkEnsemble(2), circuit, 0),
        (pc.TemplateEnsemble(step), pc.states.tilted(0), 1),
    ]:
        question = {"ensemble": ensemble, "state": state, "depths": depth, "sizes": 1}
        assert pc.solve(**question).purity == pytest.approx(0.5)
        for engine in ("aer", "direct", "clifford"):
            assert pc.simulate(**question, engine=engine, samples=2).purity == pytest.approx(0.5)
        measured = pc.measure(**question, backend=AerSimulator(), samples=4, seed=1)
        assert measured.purity == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("labels", [["0001", "1000", "0010", "0100"], [1, 8, 2, 4]])
def test_amplitudes_in_pandas_go_by_their_labels(labels, tmp_path):
    series = pd.Series([0.8, 0.2, 0.4j, 0.4], labels)
    if isinstance(labels[0], int):
        series = series.reindex([*labels, *sorted(set(range(16)) - set(labels))], fill_value=0)
    series.to_csv(tmp_path / "column.csv")
    series.to_frame().T.to_csv(tmp_path / "row.csv")
    for form in (series, series.to_frame(), series.to_frame().T, *tmp_path.iterdir()):
        assert pc.purity(form, [0]) == pytest.approx(0.64**2 + 0.36**2)
    with pytest.raises(ValueError, match="ambiguous"):
        pc.purity(pd.DataFrame(np.full((2, 2), 0.5)), [0])
