"""What the gate sets draw, and how they are checked, stored and typed."""

import pickle
from collections import Counter

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CCXGate, CXGate, CZGate, HGate, RZZGate, SwapGate, iSwapGate
from qiskit.quantum_info import Clifford, Operator, Statevector, partial_trace
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from scipy.stats import chisquare

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests import gate_oracle as sets
from tests.circuits.test_gates import through_qpy

Line, TILTED = pc.BrickworkEnsemble, pc.states.tilted(0.5, 1)
conserving, one_of = pc.gates.conserving, pc.gates.one_of
SETS = {
    "clifford": "clifford",
    "charge": conserving("charge"),
    "parity automata": conserving("parity", "automaton"),
    "labelled haar": conserving(list("abab"), "haar"),
    "cx or swap": one_of([CXGate(), SwapGate()], [7, 3]),
    "phases": one_of([CXGate(), iSwapGate()], phases=True),
    "clifford list": one_of([sets.CX @ np.kron(sets.H, sets.S), CZGate()]),
    "unitaries": one_of([RZZGate(0.3), np.kron(sets.H, sets.T) @ sets.CX]),
}
each_set = pytest.mark.parametrize("gates", SETS.values(), ids=SETS)


def draws_of(gates, k, count):
    circuit = Line(k, gates, k).draw(count * k, seed=1)
    return [instruction.operation for instruction in circuit.data]


@pytest.mark.parametrize(("k", "size", "count"), [(1, 24, 1200), (2, 11520, 12000)])
def test_small_cliffords_are_uniform(k, size, count):
    seen = Counter(Clifford(gate).tableau.tobytes() for gate in draws_of("clifford", k, count))
    assert chisquare([*seen.values(), *[0] * (size - len(seen))]).pvalue > 0.01


def test_wide_cliffords_send_two_paulis_anywhere_alike():
    """A Pauli becomes any of 126 signed ones, and a commuting one any of its 30 partners."""
    tableaux = np.array([Clifford(gate).tableau for gate in draws_of("clifford", 3, 1500)])
    for row in range(6):
        seen = Counter(map(bytes, tableaux[:, row]))
        assert len(seen) == 126
        assert chisquare(list(seen.values())).pvalue > 0.001
    spans = tableaux[:, 3:, :3].astype(int)  # 64 of 135 stabilizer groups have a full X part
    assert np.mean(np.round(np.linalg.det(spans)) % 2) == pytest.approx(64 / 135, abs=0.04)


@pytest.mark.parametrize("kind", ["permutation", "automaton", "haar"])
@pytest.mark.parametrize("quantity", ["charge", "parity", "dipole"])
def test_a_draw_mixes_exactly_the_states_of_one_sector(quantity, kind):
    def label(state):
        ones = [j for j in range(4) if state >> j & 1]
        return {"charge": len(ones), "parity": len(ones) % 2, "dipole": (len(ones), sum(ones))}[
            quantity
        ]

    same = np.array([[label(a) == label(b) for a in range(16)] for b in range(16)])
    matrices = [Operator(gate).data for gate in draws_of(conserving(quantity, kind), 4, 800)]
    weights = np.mean(np.abs(matrices) ** 2, axis=0)
    assert not weights[~same].any()
    np.testing.assert_allclose(weights, same / same.sum(axis=0), atol=0.06)
    assert (np.abs(np.mean(matrices, axis=0)).max() < 0.12) == (kind != "permutation")


def test_weights_are_kept_and_a_graph_draws_both_directions():
    graph = pc.GraphEnsemble([(0, 1)], one_of([CXGate(), SwapGate(), CZGate()], [7, 3, 0]))
    circuit = graph.draw(4000, seed=1)
    seen = Counter((step.name, circuit.find_bit(step.qubits[0]).index) for step in circuit.data)
    counts = [seen[name, first] for name in ("cx", "swap") for first in (0, 1)]
    assert chisquare(counts, [1400, 1400, 600, 600]).pvalue > 0.01


def ensembles(gates):
    step = QuantumCircuit(4)
    step.append(pc.RandomGate(gates), [2, 0])
    step.compose(pc.GraphEnsemble([(0, 1), (1, 2)], gates).template(2), [1, 2, 3], inplace=True)
    return [
        Line(4, gates, periodic=True),
        pc.AllToAllEnsemble(4, gates),
        pc.GraphEnsemble([(0, 1), (3, 1), (2, 3)], gates),
        pc.TemplateEnsemble(step),
    ]


@each_set
def test_every_engine_gives_qiskits_value_for_the_drawn_circuit(gates):
    is_clifford = gates in [SETS[name] for name in ("clifford", "charge", "cx or swap")]
    is_clifford |= gates == SETS["clifford list"]
    for ensemble in ensembles(gates):
        start = Statevector(TILTED.circuit(4))
        states = [start.evolve(ensemble.draw(3, seed=5, sample=j)) for j in range(3)]
        expected = [partial_trace(state, [2, 3]).purity().real for state in states]
        options = {"depths": 3, "sizes": 2, "samples": 3, "seed": 5}
        for engine in ["aer", "direct"] + ["clifford"] * is_clifford:
            curves = pc.simulate(ensemble, TILTED, **options, engine=engine)
            np.testing.assert_allclose(curves.draws.purity[:, 0, 0], expected, err_msg=engine)
    if not is_clifford:
        with pytest.raises(ValueError, match="needs Clifford gates"):
            pc.simulate(ensemble, TILTED, **options, engine="clifford")


@each_set
def test_noisy_engines_agree_with_the_solver(gates):
    question = {"depths": 3, "sizes": 2, "noise": pc.Depolarizing(0.1)}
    sampled = pc.simulate(Line(4, gates), TILTED, **question, samples=300, seed=1, engine="auto")
    assert pc.compare(pc.solve(Line(4, gates), TILTED, **question), sampled).verdict == "agree"


@pytest.mark.parametrize(
    ("gates", "k"), [("clifford", 2), ("clifford", 5), (SETS["clifford list"], 2)]
)
def test_wide_clifford_circuits_equal_stim(gates, k):
    ensemble, n = Line(70, gates, k), 70
    options = {"depths": 9, "sizes": 33, "samples": 2, "seed": 3, "engine": "clifford"}
    curves = pc.simulate(ensemble, pc.states.tilted(0), **options)
    for sample, purity in enumerate(curves.draws.purity[:, 0, 0]):
        names = {"h": "H", "s": "S", "sdg": "S_DAG", "cx": "CX", "cz": "CZ", "swap": "SWAP"}
        names |= {pauli: pauli.upper() for pauli in "xyz"}
        drawn = ensemble.draw(9, seed=3, sample=sample).decompose("clifford_gate")
        simulator = stim.TableauSimulator()
        for step in drawn.data:
            wires = [drawn.find_bit(qubit).index for qubit in step.qubits]
            simulator.do(stim.CircuitInstruction(names[step.name], wires))
        simulator.set_num_qubits(n)
        # In canonical form, those that are trivial on the first qubits generate all such.
        outside = sum(not own[:33].weight for own in simulator.canonical_stabilizers())
        assert -np.log2(purity) == n - 33 - outside


@each_set
def test_sets_survive_qpy_pickles_and_files(gates, tmp_path):
    for ensemble in ensembles(gates):
        drawn, template = ensemble.draw(2, seed=1), ensemble.template(2)
        assert pickle.loads(pickle.dumps(ensemble)) == ensemble
        assert Operator(through_qpy(drawn)).equiv(drawn)
        for copy in (through_qpy(template), pickle.loads(pickle.dumps(template))):
            assert Operator(pc.draw(copy, seed=1)).equiv(pc.draw(template, seed=1))
    options = {"depths": 2, "engine": "direct", "checkpoint": tmp_path / "log"}
    first = pc.simulate(Line(4, gates), TILTED, **options, samples=2)
    more = pc.simulate(Line(4, gates), TILTED, **options, samples=4)
    np.testing.assert_array_equal(more.draws.purity[:2], first.draws.purity)
    more.save(tmp_path / "curves.json")
    assert pc.PageCurves.load(tmp_path / "curves.json").inputs == more.inputs
    with pytest.raises(ValueError, match="different ensemble"):
        pc.simulate(Line(4, one_of([CXGate()])), TILTED, **options)


def test_sets_with_one_label_are_told_apart(tmp_path):
    first, second = (
        pc.solve(Line(4, one_of([RZZGate(angle)])), TILTED, depths=2) for angle in (0.3, 0.4)
    )
    frames = [curves.to_dataframe() for curves in (first, second)]
    assert frames[0].gate[0] == frames[1].gate[0]
    assert frames[0].gate_id[0] != frames[1].gate_id[0]
    ax = second.plot(ax=first.plot())
    assert len(set(ax.get_legend_handles_labels()[1])) == 2


@each_set
def test_measure(gates, tmp_path):
    question = {"ensemble": Line(3, gates), "state": TILTED, "depths": 3, "sizes": 1, "seed": 1}
    options = {"backend": AerSimulator(), "protocol": "bell", "job_file": tmp_path / "jobs"}
    pc.measure(**question, **options, samples=4, shots=4000)
    exact = pc.simulate(**question, samples=4, engine="direct").draws.purity
    np.testing.assert_allclose(pc.collect(tmp_path / "jobs").draws.purity, exact, atol=0.04)


@pytest.mark.parametrize(
    ("gate", "fewest"),
    [
        ([0, 1, 2, 3], 0),
        ([3, 2, 1, 0], 0),
        ([0, 3, 2, 1], 1),
        (np.diag([1, 1, 1, -1]), 1),
        (np.array(iSwapGate()), 2),
        ([0, 2, 1, 3], 3),
        ([0, 1, 2, 3, 4, 5, 7, 6], 6),
        (CCXGate(), 6),
    ],
)
def test_a_drawn_table_costs_the_fewest_cx(gate, fewest):
    gates = one_of([gate])
    options = {"depths": 1, "backend": AerSimulator(basis_gates=["u", "cx"]), "samples": 2}
    cost = pc.measure(Line(gates.k, gates), pc.states.plus(), **options, dry_run=True)
    assert cost.two_qubit_gates.max() == fewest


def test_two_qubit_cliffords_take_one_and_a_half_cx_on_average():
    drawn = transpile(
        Line(2, "clifford").draw(4000, seed=1), None, ["u", "cx"], optimization_level=0
    )
    assert drawn.count_ops()["cx"] / 2000 == pytest.approx(1.5, abs=0.05)


@each_set
def test_device_noise_refuses_what_it_does_not_model(gates):
    with pytest.raises(ValueError, match="DeviceNoise covers"):
        pc.solve(Line(3, gates), TILTED, depths=2, noise=pc.DeviceNoise(FakeManilaV2()))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: one_of([np.ones((4, 4))]), r"gates\[0\] is not unitary"),
        (lambda: one_of([CXGate(), np.full((4, 4), np.nan)]), r"gates\[1\] is not unitary"),
        (lambda: one_of([Measure()]), "not unitary"),
        (lambda: one_of([np.eye(3)]), "size 2, 4, 8"),
        (lambda: one_of([[[1, 0], [0]]]), "different lengths"),
        (lambda: one_of([[0, 1, 1, 2]]), r"gates\[0\]"),
        (lambda: one_of([CXGate(), HGate()]), "one width"),
        (lambda: one_of([RZZGate(Parameter("a"))]), "unbound"),
        (lambda: one_of(CXGate()), "must be a list"),
        (lambda: one_of([]), "empty"),
        (lambda: one_of([CXGate(), CZGate()], [1, -1]), "weights"),
        (lambda: one_of([CXGate(), CZGate()], [1]), "weights must be 2 numbers"),
        (lambda: one_of([CXGate()], [0]), "not all zero"),
        (lambda: conserving([0, 1, 1]), "one label for each basis state"),
        (lambda: conserving("spin"), "charge"),
        (lambda: conserving("charge", "clifford"), "automaton"),
        (lambda: Line(6, one_of([CCXGate()]), k=2), "leave out k"),
        (lambda: pc.RandomGate(conserving([0, 1, 1, 2]), 3), "leave out k"),
        (lambda: pc.GraphEnsemble([(0, 1)], one_of([CCXGate()])), "a set on 2 qubits"),
        (lambda: pc.GlobalEnsemble(3, one_of([CXGate()])), "a set on 3 qubits"),
        (lambda: Line(4, CXGate()), "one_of"),
        (lambda: pc.solve(Line(4, "clifford"), TILTED, depths=1, local_dim=3), "on qubits"),
    ],
)
def test_a_bad_set_gets_a_clear_error(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_set_with_a_width_sets_k_and_a_narrow_dipole_warns():
    assert Line(6, one_of([CCXGate()])).k == pc.RandomGate(conserving(range(8))).num_qubits == 3
    with pytest.warns(UserWarning, match="move nothing"):
        Line(6, conserving("dipole"), k=3)


def test_plus_and_neel():
    assert Statevector(pc.states.plus().circuit(3)).equiv(Statevector.from_label("+++"))
    assert Statevector(pc.states.neel().circuit(5)).equiv(Statevector.from_label("01010"))


def test_the_command_reads_each_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("swap.npy", sets.SWAP)
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    qasm2.dump(circuit, "bell.qasm")
    forms = {
        "Clifford": "clifford",
        "conserving:charge": conserving("charge"),
        "conserving:a,b,a,b:haar": conserving([0, 1, 0, 1], "haar"),
        "one-of:cx=7,swap=3": SETS["cx or swap"],
        "one_of: CX, iswap :phases": SETS["phases"],
        "one-of:rzz(pi/4),[0,2,3,1]": one_of([RZZGate(np.pi / 4), [0, 2, 3, 1]]),
        "one-of:swap.npy,bell.qasm": one_of([sets.SWAP, circuit]),
    }
    for text, gates in forms.items():
        assert main(["solve", "-n", "4", "--gate", text, "--state", "plus", "-o", "a.json"]) == 0
        expected = pc.solve(pc.AllToAllEnsemble(4, gates), pc.states.plus(), depths=[0, 4, 16])
        assert pc.PageCurves.load("a.json").inputs == expected.inputs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("charge", "conserving:charge"),
        ("one-of:cx=1,swap", "every gate a weight"),
        ("one-of:cnot", "such as cx"),
        ("one-of:rzz", "write rzz(pi/4)"),
        ("one-of:cx,h", "one width"),
    ],
)
def test_the_command_refuses_a_bad_set(text, message, capsys):
    assert main(["solve", "--gate", text]) == 2
    assert message in capsys.readouterr().err
