"""The engine with no statevector, against those that have one, against solve and against Stim."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import CZGate, SGate, TGate
from qiskit.quantum_info import StabilizerState, Statevector, random_clifford

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from qiskit_permcirc.clifford import pauli_sums
from tests.oracle import random_vector
from tests.sampling.test_simulate import TILTED, assert_close
from tests.test_templates import CLIFFORDS, random_step

N, ROOT = 6, 2**-0.5
SITES = pc.states.product([random_vector(2, site) for site in range(N)])
AXES = [[1, 0], [ROOT, ROOT], [ROOT, 1j * ROOT], [0, 1], [ROOT, -ROOT], [1, 0]]
TANGLED = SITES.circuit().compose(random_clifford(N, seed=1).to_circuit())
STATES = {
    "tilted": TILTED,
    "product": SITES,
    "its amplitudes": SITES.statevector(),
    "Haar product": pc.states.haar_product(),
    "symmetrized": pc.states.symmetrized(SITES),
    "Cliffords on a product": TANGLED,
    "those symmetrized": pc.states.symmetrized(TANGLED),
    "axes": pc.states.symmetrized(pc.states.product(AXES)),
    "GHZ": pc.states.ghz(),
    "tableau": StabilizerState(random_clifford(N, seed=2)),
    "Clifford circuit": random_clifford(N, seed=3).to_circuit(),
}
ENSEMBLES = {
    "all-to-all": pc.AllToAllEnsemble(N),
    "ring": pc.BrickworkEnsemble(N, periodic=True),
    "graph": pc.GraphEnsemble([(0, 5), (5, 1), (1, 4), (2, 3), (3, 5)]),
    "Cliffords": pc.TemplateEnsemble(random_step(N, 1, CLIFFORDS, 2, ["permutation"])),
    "phases": pc.TemplateEnsemble(random_step(N, 2, [CZGate(), SGate()], 2, ["permutation"])),
}


def assert_equal(first, second):
    for name in ("purity", "purity_stderr", "ipr"):
        np.testing.assert_allclose(getattr(first, name), getattr(second, name), atol=1e-10, rtol=0)
    for name in ("entropy", "participation", "total_participation"):
        for alpha, values in getattr(second, name).items():
            np.testing.assert_allclose(getattr(first, name)[alpha], values, atol=1e-10, rtol=0)


def both(other, *question, **options):
    return (pc.simulate(*question, engine=engine, **options) for engine in ("clifford", other))


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("ensemble", ENSEMBLES)
def test_equals_the_direct_engine(ensemble, state):
    for alphas in (None, [0.5, 1, 2, math.inf]):
        options = {"depths": [7, 0, 2], "alphas": alphas, "samples": 2, "seed": 1}
        assert_equal(*both("direct", ENSEMBLES[ensemble], STATES[state], **options))


@given(st.integers(0, 999), st.sampled_from([0, 0.1]), st.sampled_from([None, 1]))
def test_random_templates_subsystems_and_noise(seed, p, alphas):
    rng = np.random.default_rng(seed)
    ensemble = pc.TemplateEnsemble(random_step(N, seed, CLIFFORDS, 2, ["permutation"]))
    subsystems = [rng.permutation(N)[: rng.integers(N + 1)].tolist() for _ in range(4)]
    options = {"depths": 2, "subsystems": subsystems, "samples": 1, "seed": seed, "alphas": alphas}
    state = list(STATES.values())[seed % len(STATES)]
    assert_equal(*both("aer", ensemble, state, noise=pc.Depolarizing(p), **options))


def test_equals_the_direct_engine_across_blocks_and_threads(monkeypatch):
    question = pc.AllToAllEnsemble(22), pc.states.haar_product()
    options = {"times": 3, "samples": 1, "seed": 1}
    clifford, direct = both("direct", *question, **options)
    assert_equal(clifford, direct)
    monkeypatch.setattr(pauli_sums, "_LOOKUPS_PER_CALL", 2**16)
    assert_equal(pc.simulate(*question, engine="clifford", **options), direct)


def test_a_transpiled_template():
    step = transpile(ENSEMBLES["Cliffords"].step, pc.ReplicaBackend(), optimization_level=1)
    assert_equal(*both("direct", pc.TemplateEnsemble(step), TILTED, depths=3, samples=2, seed=1))


@pytest.mark.parametrize(
    ("ensemble", "options"),
    [
        (pc.AllToAllEnsemble(128), {"depths": [64, 256], "sizes": [1, 4, 6, 125, 128]}),
        (pc.BrickworkEnsemble(100), {"depths": [3, 6], "subsystems": [[50], range(40, 45)]}),
        (pc.AllToAllEnsemble(128), {"times": 1, "sizes": [2, 5], "noise": pc.Depolarizing(0.05)}),
    ],
)
def test_agrees_with_solve_on_wide_circuits(ensemble, options):
    state = pc.states.tilted("pi/8")
    sampled = pc.simulate(ensemble, state, engine="clifford", samples=600, seed=1, **options)
    exact = pc.solve(ensemble, state, **options)
    assert_close(sampled, exact)
    assert (sampled.purity_stderr < 0.04 * exact.purity).all()


def entropies_by_stim(n, pluses, circuit):
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(n)
    simulator.h(*pluses)
    for instruction in circuit.decompose().data:
        getattr(simulator, instruction.name)(
            *(circuit.find_bit(q).index for q in instruction.qubits)
        )
    stabilizers, basis, entropies = simulator.canonical_stabilizers(), {}, [0]
    for site in range(n):
        for letters in ((1, 2), (2, 3)):
            column = sum((s[site] in letters) << row for row, s in enumerate(stabilizers))
            while column and column.bit_length() in basis:
                column ^= basis[column.bit_length()]
            if column:
                basis[column.bit_length()] = column
        entropies.append(len(basis) - site - 1)
    return entropies


@pytest.mark.parametrize("n", [63, 130])
def test_stim_gives_the_same_entropies(n):
    ensemble = pc.AllToAllEnsemble(n)
    state = pc.states.product([AXES[site % 2] for site in range(n)])
    found = pc.simulate(
        ensemble, state, depths=2 * n, alphas=1, engine="clifford", samples=3, seed=1
    )
    for sample, entropies in enumerate(found.draws.entropy[1][:, 0]):
        circuit = ensemble.draw(2 * n, seed=1, sample=sample)
        assert entropies.tolist() == entropies_by_stim(n, range(1, n, 2), circuit)


def test_purities_below_any_double_keep_their_entropy(tmp_path):
    ensemble, state = pc.AllToAllEnsemble(2400), pc.states.product(AXES[:2] * 1200)
    options = {"times": 20, "sizes": [600, 1200], "engine": "clifford", "samples": 8, "seed": 1}
    pc.simulate(ensemble, state, checkpoint=tmp_path / "log", **options | {"samples": 2})
    found = pc.simulate(ensemble, state, checkpoint=tmp_path / "log", **options)
    halves = found.draws.entropy[2][:, 0, 1] - 1200
    assert found.purity[0, 1] == 0
    assert found.renyi2[0] == pytest.approx([600, 1200 - math.log2(np.mean(2**-halves))])
    spread = np.std(2**-halves, ddof=1) / np.mean(2**-halves) / math.sqrt(8) / math.log(2)
    assert found.renyi2_stderr[0, 1] == pytest.approx(spread) != 0
    assert not found.notes


def test_tiny_purities_keep_their_error_bars():
    question = pc.AllToAllEnsemble(1400), pc.states.product(AXES[:2] * 700)
    found = pc.simulate(*question, times=20, sizes=700, engine="clifford", samples=60, seed=1)
    assert found.renyi2_stderr[0, 0] > 0.01
    late = pc.solve(pc.GlobalEnsemble(1400, "haar"), question[1], sizes=700)
    assert abs(late.renyi2 - found.renyi2) > 0.1
    assert 0.5 < abs(pc.compare(late, found).z_scores[0, 0]) < 10


def test_executors_and_checkpoints(tmp_path):
    question = pc.AllToAllEnsemble(40), TILTED
    options = {"depths": 50, "sizes": [3, 37], "alphas": [1, 2], "engine": "clifford", "seed": 1}
    with pytest.warns(RuntimeWarning, match="participation are NaN"):
        serial = pc.simulate(*question, samples=6, **options)
        pc.simulate(*question, samples=3, checkpoint=tmp_path / "log", **options)
        with ThreadPoolExecutor(2) as pool:
            resumed = pc.simulate(
                *question, samples=6, checkpoint=tmp_path / "log", executor=pool, **options
            )
    resumed.save(tmp_path / "a.json")
    assert_equal(pc.PageCurves.load(tmp_path / "a.json"), serial)
    assert np.isnan(serial.participation[1]).tolist() == [[False, True]]
    np.testing.assert_allclose(serial.entropy[2], -np.log2(serial.draws.purity).mean(axis=0))


def test_one_circuit_of_100_qubits():
    ensemble = pc.BrickworkEnsemble(100)
    circuit = TILTED.circuit(100).compose(ensemble.draw(4, seed=1))
    narrow = QuantumCircuit(12)  # the light cone of the first four qubits, and more
    for instruction in circuit.data:
        if max(qubits := [circuit.find_bit(q).index for q in instruction.qubits]) < 12:
            narrow.append(instruction.operation, qubits)
    state, qubits = Statevector(narrow), [0, 3, 1]
    rest = sorted(set(range(100)) - set(qubits))
    assert pc.purity(circuit, rest) == pytest.approx(pc.purity(state, qubits), abs=1e-12)
    for alpha in (0.5, 1, 2):
        expected = pc.renyi_entropy(state, qubits, alpha)
        assert pc.renyi_entropy(circuit, qubits, alpha) == pytest.approx(expected, abs=1e-10)
    assert pc.participation_entropy(circuit, subsystem=qubits) == pytest.approx(
        pc.participation_entropy(state, subsystem=qubits)
    )
    assert pc.participation_entropy(circuit) == pytest.approx(
        pc.participation_entropy(TILTED, num_qubits=100)
    )
    assert pc.renyi_entropy(pc.states.ghz().circuit(500), range(250), 1) == 1
    assert pc.purity(ensemble.draw(9, seed=1), range(50)) == 1
    with pytest.raises(MemoryError, match="17 qubits, not 50"):
        pc.purity(circuit, range(50))


@pytest.mark.parametrize("engine", ["aer", "direct"])
def test_other_engines_name_this_one(engine):
    with pytest.raises(MemoryError, match="engine='clifford'"):
        pc.simulate(pc.AllToAllEnsemble(60), TILTED, depths=5, sizes=4, engine=engine)
    with pytest.raises(MemoryError) as refusal:
        pc.simulate(pc.AllToAllEnsemble(60, k=3), TILTED, depths=5, sizes=4, engine=engine)
    assert "clifford" not in str(refusal.value)


@pytest.mark.parametrize(
    ("ensemble", "state", "options", "message"),
    [
        (pc.AllToAllEnsemble(6, "automaton"), TILTED, {}, "k ≤ 2.*engine='direct'"),
        (
            pc.TemplateEnsemble(random_step(4, 1, [TGate()], 2, ["permutation"])),
            TILTED,
            {},
            "Cliff",
        ),
        (pc.AllToAllEnsemble(6), pc.states.dicke(2), {}, "neither a product"),
        (pc.AllToAllEnsemble(60), TILTED, {}, "17 qubits, not 30"),
        (pc.AllToAllEnsemble(60), TILTED, {"sizes": 15, "alphas": 1}, "13 qubits with alphas"),
        (pc.AllToAllEnsemble(60), TILTED, {"sizes": 59, "noise": pc.Depolarizing(0.1)}, "not 59"),
    ],
)
def test_refusals(ensemble, state, options, message):
    with pytest.raises(ValueError, match=message):
        pc.simulate(ensemble, state, depths=2, engine="clifford", **options)


def test_the_command(capsys):
    words = "compare -n 64 --depths 64 --sizes 1..4 --engine clifford --samples 1000 --strict"
    assert main(words.split()) == 0
    assert "Clifford, Pauli sums" in capsys.readouterr().out


@pytest.mark.parametrize("noise", [None, pc.Depolarizing(0.1)])
@pytest.mark.parametrize("sizes", [[0], [4], [0, 4]])
def test_entropies_of_nothing_and_of_everything(sizes, noise):
    options = {"depths": 2, "sizes": sizes, "alphas": 1, "noise": noise, "samples": 2, "seed": 1}
    ours, aer = (
        pc.simulate(pc.BrickworkEnsemble(4), pc.states.tilted(0.4), engine=engine, **options)
        for engine in ("clifford", "aer")
    )
    np.testing.assert_allclose(ours.entropy[1], aer.entropy[1], atol=1e-10)
    np.testing.assert_allclose(ours.participation[1], aer.participation[1], atol=1e-10)
