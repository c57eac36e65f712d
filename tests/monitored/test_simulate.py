import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, Operator
from qiskit_aer.noise import depolarizing_error

import qiskit_permcirc as pc
from tests.gate_oracle import CX, H, T, bricks
from tests.monitored.born import PROJECTORS, branches, mean_over_everything, purity_of
from tests.monitored.test_drawing import LOCAL
from tests.oracle import random_vector

Monitored, ZERO = pc.MonitoredEnsemble, pc.states.tilted(0)
MATRICES = [CX @ np.kron(T, H), np.kron(H @ T, np.eye(2)) @ CX]


@pytest.mark.parametrize("engine", ["direct", "aer"])
@pytest.mark.parametrize("then", [None, "h", "reset"])
@pytest.mark.parametrize("ensemble", LOCAL)
def test_each_trajectory_is_a_branch_of_its_drawn_circuit(ensemble, then, engine):
    monitored, start = Monitored(ensemble, 0.25, then), random_vector(2**ensemble.num_qubits, 1)
    asked = {"depths": [1, 3], "subsystems": [[0], [1, 3]], "samples": 3, "seed": 4}
    curves = pc.simulate(monitored, start, **asked, engine=engine)
    for sample, point in np.ndindex(3, 2):
        circuit = monitored.draw(asked["depths"][point], seed=4, sample=sample)
        states = [state for _, state in branches(circuit, start)]
        possible = [[purity_of(state, own) for own in asked["subsystems"]] for state in states]
        assert np.abs(possible - curves.draws.purity[sample, point]).max(axis=1).min() < 1e-12


@pytest.mark.parametrize(("engine", "samples"), [("direct", 4000), ("aer", 1500)])
@pytest.mark.parametrize("then", [None, "h", "reset"])
def test_outcomes_follow_borns_rule(then, engine, samples):
    start = pc.states.tilted(0.35).statevector(3).data + 0.5 * random_vector(8, 2)
    start /= np.linalg.norm(start)
    places = [sites for layer in bricks(3, 2, 2) for sites in layer]
    found = mean_over_everything(start, places, MATRICES, 0.4, then)
    ensemble = Monitored(pc.BrickworkEnsemble(3, pc.gates.one_of(MATRICES)), 0.4, then)
    curves = pc.simulate(ensemble, start, depths=2, sizes=1, samples=samples, engine=engine, seed=1)
    purity = sum(chance * purity_of(state, [0]) for chance, state in found)
    ipr = sum(chance * np.sum(state.probabilities([0]) ** 2) for chance, state in found)
    assert abs(curves.purity - purity) < 3.3 * curves.purity_stderr
    assert abs(curves.ipr - ipr) < 3.3 * curves.ipr_stderr


@pytest.mark.parametrize("engine", ["direct", "aer"])
def test_a_lopsided_outcome_has_its_own_chance(engine):
    """Qubit 0 is 1 with chance 0.2, and only then are the others entangled."""
    start, step = np.zeros(8), QuantumCircuit(3)
    start[[0, 1, 7]] = np.sqrt([0.8, 0.1, 0.1])
    step.append(pc.RandomMeasurement(1), [0])
    asked = {"depths": [0, 1, 2], "subsystems": [1], "alphas": 1, "samples": 1000, "seed": 1}
    entropies = pc.simulate(pc.TemplateEnsemble(step), start, **asked, engine=engine).draws.entropy
    before, once, twice = entropies[1][..., 0].T
    np.testing.assert_allclose(before, -0.9 * np.log2(0.9) - 0.1 * np.log2(0.1))
    np.testing.assert_allclose(once, np.round(twice), atol=1e-12)
    assert abs(once.mean() - 0.2) < 3 * (0.16 / 1000) ** 0.5


def test_noise_leaves_a_mixed_state_given_the_outcomes():
    ensemble = Monitored(pc.BrickworkEnsemble(3, "haar"), 0.3)
    noise = pc.Depolarizing(0.2)
    curves = pc.simulate(ensemble, ZERO, depths=3, sizes=2, noise=noise, samples=5, seed=2)
    assert curves.method == "Aer density matrix"
    for sample in range(5):
        circuit, states = ensemble.draw(3, seed=2, sample=sample), [DensityMatrix.from_label("000")]
        for step in circuit.data:
            qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
            if step.name == "measure":
                states = [own.evolve(Operator(p), qubits) for own in states for p in PROJECTORS]
            else:
                channel = depolarizing_error(0.2, 2).to_quantumchannel()
                states = [s.evolve(step.operation, qubits).evolve(channel, qubits) for s in states]
        possible = [purity_of(own / own.trace(), [0, 1]) for own in states if own.trace() > 1e-9]
        assert np.abs(possible - curves.draws.purity[sample, 0]).min() < 1e-12


@pytest.mark.parametrize("then", [None, "h", "reset"])
@pytest.mark.parametrize(
    "ensemble",
    [
        pc.BrickworkEnsemble(8, "clifford", periodic=True),
        pc.AllToAllEnsemble(7, "clifford", 3),
        pc.BrickworkEnsemble(7),
    ],
)
def test_the_clifford_engine_gives_the_direct_engines_numbers(ensemble, then):
    asked = {"depths": [0, 3, 12], "alphas": [1, 3], "samples": 8, "seed": 1}
    clifford, direct = (
        pc.simulate(Monitored(ensemble, 0.2, then), pc.states.ghz(), **asked, engine=engine).draws
        for engine in ("clifford", "direct")
    )
    np.testing.assert_allclose(clifford.entropy[1], direct.entropy[1], atol=1e-9)
    np.testing.assert_allclose(clifford.ipr, direct.ipr, atol=1e-12)


def entropy_in_stim(simulator, n, qubits):
    *_, x, z, _, _ = simulator.current_inverse_tableau().inverse().to_numpy()
    basis = {}
    for row in np.hstack([x[:n, qubits], z[:n, qubits]]):
        value = int.from_bytes(np.packbits(row))
        while value and value.bit_length() in basis:
            value ^= basis[value.bit_length()]
        basis |= {value.bit_length(): value} if value else {}
    return len(basis) - len(qubits)


@pytest.mark.parametrize(("n", "rate", "then"), [(70, 0.05, None), (150, 0.16, "reset")])
def test_wide_rings_match_stim_draw_for_draw(n, rate, then):
    ensemble = Monitored(pc.BrickworkEnsemble(n, "clifford", periodic=True), rate, then)
    parts = [list(range(n // 2)), list(range(5, n, 3))]
    curves = pc.simulate(ensemble, ZERO, depths=40, subsystems=parts, alphas=1, samples=1, seed=3)
    circuit, simulator = (
        ensemble.draw(40, seed=3).decompose("clifford_gate"),
        stim.TableauSimulator(),
    )
    for step in circuit.data:
        getattr(simulator, step.name)(*(circuit.find_bit(qubit).index for qubit in step.qubits))
    expected = [entropy_in_stim(simulator, n, qubits) for qubits in parts]
    assert curves.entropy[1].tolist() == [expected]
    assert min(expected) > 0


@pytest.mark.parametrize(
    ("rate", "half", "tripartite"), [(0.14, 6.51, -1.34), (0.16, 4.58, -0.43), (0.18, 3.28, -0.12)]
)
def test_the_ring_has_the_statistics_that_stim_gives(rate, half, tripartite):
    """Stim drew its own gates, for 1000 samples."""
    a, b, c = (list(range(16 * j, 16 * j + 16)) for j in range(3))
    ring = Monitored(pc.BrickworkEnsemble(64, "clifford", periodic=True), rate)
    parts = [a, b, c, a + b + c, a + b, b + c, a + c]
    curves = pc.simulate(ring, ZERO, depths=128, subsystems=parts, alphas=1, samples=500, seed=1)
    entropies = curves.draws.entropy[1][:, 0]
    for ours, theirs in (
        (entropies[:, 4], half),
        (entropies @ [1, 1, 1, 1, -1, -1, -1], tripartite),
    ):
        assert abs(ours.mean() - theirs) < 3 * ours.std() * (1 / 500 + 1 / 1000) ** 0.5


@pytest.mark.parametrize("engine", ["direct", "aer", "clifford"])
def test_workers_checkpoints_and_other_points_change_no_number(engine, tmp_path):
    ensemble = Monitored(
        pc.AllToAllEnsemble(5, "clifford" if engine == "clifford" else "haar"), 0.3
    )
    asked = {"times": [1, 2], "seed": 1, "engine": engine, "samples": 6}
    plain = pc.simulate(ensemble, ZERO, **asked).draws.purity
    pc.simulate(ensemble, ZERO, **asked | {"samples": 2}, checkpoint=tmp_path / "log")
    with ThreadPoolExecutor(2) as pool:
        again = pc.simulate(ensemble, ZERO, **asked, checkpoint=tmp_path / "log", executor=pool)
    np.testing.assert_array_equal(again.draws.purity, plain)
    alone = pc.simulate(ensemble, ZERO, **asked | {"times": 1}).draws.purity
    np.testing.assert_allclose(alone, plain[:, :1], atol=1e-12)
    with pytest.raises(ValueError, match="different ensemble"):
        pc.simulate(Monitored(ensemble.ensemble, 0.2), ZERO, **asked, checkpoint=tmp_path / "log")


def test_the_default_engine_draws_the_outcomes_itself():
    ensemble = Monitored(pc.BrickworkEnsemble(4, "haar"), 0.3)
    assert pc.simulate(ensemble, ZERO, depths=2, samples=2).method == "direct statevector"


def test_the_clifford_engine_refuses_other_states():
    ensemble = Monitored(pc.BrickworkEnsemble(4), 0.3)
    with pytest.raises(ValueError, match=r"stabilizer state.*engine='direct'"):
        pc.simulate(ensemble, pc.states.tilted(0.3), depths=2, engine="clifford")


def purification(n, rate):
    step, start = QuantumCircuit(2 * n), QuantumCircuit(2 * n)
    ring = Monitored(pc.BrickworkEnsemble(n, "clifford", periodic=True), rate)
    step.compose(ring.template(2), range(n), inplace=True)
    start.h(range(n))
    start.cx(range(n), range(n, 2 * n))
    return pc.TemplateEnsemble(step), start


def test_reference_qubits_show_purification():
    asked = {"depths": [0, 4, 32], "alphas": 1, "samples": 10, "seed": 1}
    slow, fast = (
        pc.simulate(*purification(32, rate), sizes=32, **asked).draws.entropy[1][..., 0]
        for rate in (0.05, 0.3)
    )
    assert (np.diff(slow) <= 0).all()
    assert (slow[:, 0] == 32).all()
    assert slow[:, -1].min() > 8
    assert fast[:, -1].mean() < 0.3
    direct, clifford = (
        pc.simulate(*purification(4, 0.1), sizes=4, **asked, engine=engine).draws.purity
        for engine in ("direct", "clifford")
    )
    np.testing.assert_allclose(direct, clifford, atol=1e-12)


def test_a_wide_circuit_of_other_gates_is_told_a_width_that_works():
    with pytest.raises(MemoryError, match="num_qubits=") as refusal:
        pc.simulate(Monitored(pc.BrickworkEnsemble(100, "haar"), 0.1), ZERO, depths=2, sizes=2)
    n = int(re.search(r"num_qubits=(\d+)", str(refusal.value))[1])
    pc.simulate(Monitored(pc.BrickworkEnsemble(n, "haar"), 0.1), ZERO, depths=2, sizes=2, samples=1)
