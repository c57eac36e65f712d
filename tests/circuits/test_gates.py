import io
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.quantum_info import Clifford, Operator, Statevector
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qiskit_permcirc as pc


def random_gate(k, phased, seed):
    rng = np.random.default_rng(seed)
    phases = rng.uniform(-9, 9, 2**k) if phased else None
    return pc.BasisPermutationGate(rng.permutation(2**k), phases)


def through_qpy(circuit):
    qpy.dump(circuit, buffer := io.BytesIO())
    return qpy.load(io.BytesIO(buffer.getvalue()))[0]


def cx_count(circuit):
    return circuit.count_ops().get("cx", 0)


gates = st.builds(random_gate, st.integers(1, 5), st.booleans(), st.integers(0, 10**6))


def test_first_qubit_is_the_lowest_bit():
    circuit = QuantumCircuit(3)
    circuit.x(2)
    circuit.append(pc.BasisPermutationGate([1, 2, 3, 0], [0, 0.7, 0, 0]), [2, 0])
    assert Statevector(circuit) == Statevector.from_label("001") * np.exp(0.7j)


@given(gates)
def test_definition_and_inverse_are_exact(gate):
    matrix = Operator(gate).data
    np.testing.assert_allclose(Operator(gate.definition).data, matrix, atol=1e-12)
    np.testing.assert_allclose(Operator(gate.inverse()).data, matrix.conj().T, atol=1e-15)
    assert gate.inverse().inverse() == gate


@given(st.integers(2, 6), st.booleans(), st.integers(0, 10**6))
def test_affine_tables_need_only_x_and_cx(k, phased, seed):
    matrix = Operator(pc.random_permutation_circuit(k, 12, seed=seed)).data
    phases = np.random.default_rng(seed).normal(size=2**k) if phased else None
    gate = pc.BasisPermutationGate(np.abs(matrix).argmax(axis=0), phases)
    np.testing.assert_allclose(Operator(gate.definition).data, Operator(gate).data, atol=1e-12)
    assert set(gate.definition.count_ops()) <= ({"x", "cx", "rz"} if phased else {"x", "cx"})


def test_equality_is_that_of_the_operator():
    plain = pc.BasisPermutationGate([1, 0])
    assert plain == pc.BasisPermutationGate([1, 0], [0, 2 * np.pi], label="other")
    assert plain != pc.BasisPermutationGate([1, 0], [0, 1e-6])
    assert plain != pc.BasisPermutationGate([0, 1])


def test_table_cannot_be_changed_from_outside():
    table = np.array([1, 0])
    gate = pc.BasisPermutationGate(table)
    table[:] = 0
    assert gate.table.tolist() == [1, 0]
    with pytest.raises(ValueError, match="read-only"):
        gate.table[0] = 0


@pytest.mark.parametrize("phased", [False, True])
@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_mean_cx_count(k, phased):
    drawn = [random_gate(k, phased, seed) for seed in range(30)]
    most = {4: 70, 5: 174}.get(k)
    if most is None:
        unitaries = [QuantumCircuit(k) for _ in drawn]
        for circuit, gate in zip(unitaries, drawn, strict=True):
            circuit.unitary(Operator(gate), range(k))
        basis = {"basis_gates": ["u", "cx"], "optimization_level": 1}
        most = np.mean([cx_count(transpile(circuit, **basis)) for circuit in unitaries])
    assert np.mean([cx_count(gate.definition) for gate in drawn]) <= most


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("backend", [AerSimulator(), FakeManilaV2()], ids=["aer", "manila"])
def test_transpiling_keeps_the_operator(backend, level):
    target = backend.target
    for gate, k in [("permutation", 2), ("permutation", 3), ("automaton", 2), ("automaton", 4)]:
        circuit = pc.AllToAllEnsemble(5, gate, k).draw(5, seed=level)
        compiled = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1)
        assert "basis_permutation" not in compiled.count_ops()
        np.testing.assert_allclose(
            Operator.from_circuit(compiled).data, Operator(circuit).data, atol=1e-7
        )


def test_two_qubit_circuits_are_clifford():
    circuit = pc.random_permutation_circuit(4, 20, seed=2)
    assert Clifford(circuit).to_operator().equiv(Operator(circuit))

    wide = pc.random_permutation_circuit(60, 200, seed=2)
    bits = np.zeros(60, dtype=int)
    for step in wide.data:
        low, high = (wide.find_bit(qubit).index for qubit in step.qubits)
        bits[high], bits[low] = divmod(step.operation.table[bits[low] + 2 * bits[high]], 2)
    wide.measure_all()
    simulator = AerSimulator(method="stabilizer")
    compiled = transpile(wide, simulator)
    assert simulator.run(compiled, shots=3).result().get_counts() == {
        "".join(map(str, bits[::-1])): 3
    }


@pytest.mark.parametrize(
    ("gate", "k"), [("permutation", 2), ("permutation", 3), ("automaton", 3), ("haar", 2)]
)
def test_circuits_survive_files(gate, k):
    circuit = pc.AllToAllEnsemble(4, gate, k).draw(6, seed=4)
    expected = Operator(circuit)
    assert pickle.loads(pickle.dumps(circuit)) == circuit
    assert Operator(through_qpy(circuit)) == expected
    legacy = qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    assert Operator(qasm2.loads(qasm2.dumps(circuit), custom_instructions=legacy)).equiv(expected)
    assert Operator(qasm3.loads(qasm3.dumps(circuit))).equiv(expected)


def test_drawing_shows_the_table():
    circuit = QuantumCircuit(2)
    circuit.append(pc.BasisPermutationGate([1, 2, 3, 0]), [0, 1])
    assert "perm 1230" in str(circuit.draw("text"))
    assert "perm 1230" in [text.get_text() for text in circuit.draw("mpl").axes[0].texts]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5, 1],), "no permutation"),
        (([0],), "2, 4, 8"),
        (([[0, 1], [1, 0]],), "flat list"),
        (([1, 0], [0.1]), "phases"),
        (([1, 0], [0, np.nan]), "phases"),
        (([1, 0], [1, 1j]), "real angles"),
    ],
)
def test_bad_gates_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        pc.BasisPermutationGate(*arguments)
