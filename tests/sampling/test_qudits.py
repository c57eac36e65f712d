import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.oracle import random_vector

STATES = pc.states


def scattered_step():
    step = QuantumCircuit(3)
    step.append(pc.RandomGate("haar", 1), [0])
    step.compose(pc.AllToAllEnsemble(2, k=1).template(time=0.4), [2, 0], inplace=True)
    step.append(pc.RandomGate(), [2, 1])
    step.append(pc.RandomGate("automaton"), [0, 1])
    return pc.TemplateEnsemble(step)


@pytest.mark.parametrize(
    ("ensemble", "state", "q", "points"),
    [
        (pc.AllToAllEnsemble(4), STATES.haar_product(), 3, {"times": [0.3, 1]}),
        (pc.BrickworkEnsemble(4, "automaton"), STATES.plus(), 3, {"depths": [1, 3]}),
        (pc.GraphEnsemble([(0, 1), (1, 2)], "haar"), STATES.ghz(), 3, {"depths": [1, 3]}),
        (pc.BrickworkEnsemble(3), STATES.symmetrized(random_vector(125, 1)), 5, {"depths": 2}),
        (pc.GlobalEnsemble(3), STATES.ghz(), 4, {}),
        (scattered_step(), STATES.neel(), 3, {"depths": [1, 2]}),
    ],
)
def test_sampling_agrees_with_the_solver(ensemble, state, q, points):
    asked = {**points, "subsystems": [[0], [2], [0, 2]], "local_dim": q}
    exact = pc.solve(ensemble, state, **asked)
    sampled = pc.simulate(ensemble, state, **asked, samples=600, seed=1, engine="direct")
    assert pc.compare(exact, sampled).verdict == "agree"
    for engine in ["aer"] + ["sparse"] * (ensemble.gate not in ("haar", "mixed")):
        few = pc.simulate(ensemble, state, **asked, samples=3, seed=1, engine=engine)
        np.testing.assert_allclose(few.draws.purity, sampled.draws.purity[:3], rtol=1e-10)


def test_twelve_qutrits_are_sampled_exactly():
    question = pc.BrickworkEnsemble(12, "automaton"), STATES.plus()
    asked = {"depths": [0, 2], "sizes": [2, 6], "local_dim": 3}
    curves = pc.simulate(*question, **asked, samples=2, alphas=1, seed=1)
    np.testing.assert_allclose(curves.entropy[1][0], 0, atol=1e-9)
    np.testing.assert_allclose(curves.participation[1], np.log2(3) * np.array([[2, 6]] * 2))
    assert (curves.entropy[1][1] > 0.5).all()


def test_trajectories_follow_the_same_circuits_and_reach_hundreds():
    site, asked = STATES.product([0.8, 0.36j, 0.48]), {"local_dim": 3, "seed": 1, "sizes": [1, 2]}
    question = pc.AllToAllEnsemble(4, "automaton"), site
    exact = pc.simulate(*question, **asked, depths=3, samples=3, engine="direct").draws
    rough = pc.simulate(
        *question, **asked, depths=3, samples=3, engine="trajectory", trajectories=200_000
    ).draws
    np.testing.assert_allclose(rough.purity, exact.purity, atol=0.008)
    np.testing.assert_allclose(rough.ipr, exact.ipr, atol=0.004)

    question, asked = (pc.BrickworkEnsemble(200, "automaton"), site), {"depths": 2, "sizes": 101}
    wide = pc.simulate(*question, **asked, local_dim=3, engine="trajectory", samples=200, seed=1)
    assert (
        pc.compare(pc.solve(*question, **asked, local_dim=3), wide, tolerance=0.2).verdict
        == "agree"
    )


def test_noise_is_sampled_only_where_every_level_is_used():
    question = pc.BrickworkEnsemble(2), STATES.haar_product()
    asked = {"depths": 1, "noise": pc.Depolarizing(0.3)}
    sampled = pc.simulate(*question, **asked, local_dim=4, samples=40, seed=1)
    assert (
        pc.compare(pc.solve(*question, **asked, local_dim=4), sampled, tolerance=0.3).verdict
        == "agree"
    )
    with pytest.raises(ValueError, match=r"out of its 3 levels.*solve"):
        pc.simulate(*question, **asked, local_dim=3)


@pytest.mark.filterwarnings("ignore:errors on a device")
@pytest.mark.parametrize("protocol", ["bell", "randomized"])
@pytest.mark.parametrize("state", [STATES.ghz(), STATES.haar_product(), random_vector(9, 1)])
def test_measure_gives_each_draws_own_purity(state, protocol, tmp_path):
    asked = {"depths": [0, 1], "subsystems": [[1], [0, 1]], "local_dim": 3, "samples": 2, "seed": 1}
    exact = pc.simulate(pc.BrickworkEnsemble(2), state, **asked).draws.purity
    shots = {"shots": 20_000} if protocol == "bell" else {"shots": 400, "settings": 300}
    run = {"backend": AerSimulator(), "protocol": protocol, "job_file": tmp_path / "jobs", **shots}
    measured = pc.measure(pc.BrickworkEnsemble(2), state, **asked, **run)
    np.testing.assert_allclose(
        measured.draws.purity, exact, atol=0.02 if protocol == "bell" else 0.15
    )
    np.testing.assert_array_equal(pc.collect(tmp_path / "jobs").purity, measured.purity)
    assert "leakage" in measured.notes[0]


def test_gates_for_qubits_are_refused():
    for gate in ("clifford", pc.gates.conserving("charge")):
        with pytest.raises(ValueError, match="acts on qubits"):
            pc.simulate(pc.BrickworkEnsemble(2, gate), STATES.plus(), depths=1, local_dim=3)


def test_the_command_compares_qutrits(capsys):
    assert main(["compare", "-n", "3", "--local-dim", "3", "--depths", "2", "--strict"]) == 0
    assert "dimension 3" in capsys.readouterr().out
