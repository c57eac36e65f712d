import math
import tracemalloc

import numpy as np
import pytest
from qiskit.quantum_info import entropy, partial_trace

import qiskit_permcirc as pc
from qiskit_permcirc.sampling.engines import aer_runs, amplitudes
from tests.oracle import random_vector

TILTED = pc.states.tilted(0.5, 0.9)
STATES = [
    TILTED,
    pc.states.haar_product(),
    pc.states.ghz(),
    pc.states.dicke({1: 0.6, 2: 0.8j}),
    pc.states.product([random_vector(2, j) for j in range(5)]),
    pc.states.symmetrized(random_vector(32, 1)),
]
ENSEMBLES = [
    pc.AllToAllEnsemble(5),
    pc.AllToAllEnsemble(5, k=3),
    pc.AllToAllEnsemble(5, "automaton"),
    pc.AllToAllEnsemble(5, "haar"),
    pc.BrickworkEnsemble(5, "automaton", 3),
    pc.GraphEnsemble([(0, 3), (3, 1), (1, 4), (2, 3)]),
]


def assert_close(sampled, exact):
    """Plain standard errors, which are stricter than the verdict of compare."""
    for name in ("purity", "ipr"):
        gap = np.abs(getattr(sampled, name) - getattr(exact, name))
        assert (gap <= 4.2 * getattr(sampled, f"{name}_stderr") + 1e-9).all()


@pytest.mark.parametrize("state", STATES, ids=repr)
@pytest.mark.parametrize("ensemble", ENSEMBLES, ids=repr)
def test_samples_agree_with_solve(ensemble, state):
    sampled = pc.simulate(ensemble, state, depths=[2, 7], samples=600, seed=1, engine="direct")
    assert_close(sampled, pc.solve(ensemble, state, depths=[2, 7]))


@pytest.mark.parametrize("state", STATES, ids=repr)
@pytest.mark.parametrize("ensemble", ENSEMBLES, ids=repr)
def test_engines_give_the_same_numbers(ensemble, state):
    options = {"depths": [7, 0, 2, 7], "alphas": [0, 0.5, 1, math.inf], "samples": 3, "seed": 2}
    first, second = (pc.simulate(ensemble, state, engine=e, **options) for e in ("aer", "Direct"))
    np.testing.assert_allclose(first.purity, second.purity, atol=1e-10, rtol=0)
    for alpha in options["alphas"]:
        for name in ("entropy", "participation", "total_participation"):
            np.testing.assert_allclose(
                getattr(first, name)[alpha], getattr(second, name)[alpha], atol=1e-10, rtol=0
            )


@pytest.mark.parametrize(
    "kind", [(gate, k) for gate in ("permutation", "automaton", "haar") for k in (1, 2, 3, 4)]
)
def test_engines_agree_across_blocks_and_runs(kind, monkeypatch):
    monkeypatch.setattr(aer_runs, "_SAVED_BYTES", 1)
    monkeypatch.setattr(amplitudes, "_CHUNK", 2**12)
    ensemble, options = pc.AllToAllEnsemble(14, *kind), {"times": [3, 1], "samples": 2, "seed": 1}
    first, second = (
        pc.simulate(ensemble, pc.states.tilted(0.4), engine=e, **options) for e in ("aer", "direct")
    )
    np.testing.assert_allclose(first.purity, second.purity, atol=1e-10, rtol=0)


@pytest.mark.parametrize("state", STATES[:3], ids=repr)
@pytest.mark.parametrize("ensemble", ENSEMBLES, ids=repr)
def test_small_states_in_batches_are_the_same_draws(ensemble, state):
    options = {"subsystems": [[], [4, 1], [0], [0, 1, 3]], "samples": 4, "seed": 2}
    options |= {"depths": [7, 0, 2]} if "Brick" in repr(ensemble) else {"times": [1, 0, 0.3]}
    first, second = (pc.simulate(ensemble, state, engine=e, **options) for e in ("aer", "direct"))
    np.testing.assert_allclose(first.draws.purity, second.draws.purity, atol=1e-12, rtol=0)
    np.testing.assert_allclose(first.draws.ipr, second.draws.ipr, atol=1e-12, rtol=0)


def test_samples_are_the_circuits_that_draw_returns():
    ensemble = pc.AllToAllEnsemble(5, "automaton")
    curves = pc.simulate(
        ensemble, TILTED, times=[4, 1], subsystems=[[3, 0]], alphas=1, samples=4, seed=8
    )
    states = [
        TILTED.statevector(5).evolve(ensemble.draw(time=1, seed=8, sample=i)) for i in range(4)
    ]
    reduced = [partial_trace(state, [1, 2, 4]) for state in states]
    purities = [rho.purity().real for rho in reduced]
    assert curves.purity[1, 0] == pytest.approx(np.mean(purities))
    assert curves.purity_stderr[1, 0] == pytest.approx(np.std(purities, ddof=1) / 2)
    assert curves.entropy[1][1, 0] == pytest.approx(np.mean([entropy(rho) for rho in reduced]))
    marginals = [entropy(np.diag(rho.probabilities())) for rho in reduced]
    assert curves.participation[1][1, 0] == pytest.approx(np.mean(marginals))
    assert curves.total_participation[1][1] == pytest.approx(
        entropy(np.diag(states[0].probabilities()))
    )


@pytest.mark.parametrize("gate", ["permutation", "automaton", "haar"])
def test_times_and_global_ensembles_on_aer(gate):
    for ensemble, options in [
        (pc.AllToAllEnsemble(4, gate), {"times": [0.3, 1]}),
        (pc.GlobalEnsemble(4, gate), {}),
    ]:
        sampled = pc.simulate(ensemble, TILTED, samples=300, seed=3, **options)
        assert_close(sampled, pc.solve(ensemble, TILTED, **options))


@pytest.mark.parametrize(
    ("gate", "k", "state"), [("permutation", 2, TILTED), ("automaton", 3, STATES[3])]
)
def test_noise_on_the_density_matrix(gate, k, state):
    ensemble, noise = pc.AllToAllEnsemble(4, gate, k), pc.Depolarizing(0.1)
    sampled = pc.simulate(
        ensemble, state, depths=[0, 2, 5], noise=noise, samples=120, seed=1, alphas=1
    )
    assert_close(sampled, pc.solve(ensemble, state, depths=[0, 2, 5], noise=noise))
    assert not pc.compare(sampled, pc.solve(ensemble, state, depths=[0, 2, 5])).agrees


@pytest.mark.parametrize("ensemble", [e for e in ENSEMBLES if e.gate != "haar"], ids=repr)
def test_trajectories_follow_the_same_circuits(ensemble):
    options = {"depths": [6, 2], "subsystems": [[0], [4, 1], range(5)], "samples": 2, "seed": 1}
    for state in (
        STATES[4],
        pc.states.product([[1, 0], [0.6, 0.8j], [0, 1], [0.8, -0.6], [0.6, 0.8]]),
    ):
        sampled = pc.simulate(ensemble, state, engine="trajectory", trajectories=40_000, **options)
        exact = pc.simulate(ensemble, state, engine="direct", **options)
        np.testing.assert_allclose(
            [sampled.purity, sampled.ipr], [exact.purity, exact.ipr], atol=0.012
        )


@pytest.mark.parametrize("gate", ["permutation", "automaton"])
def test_trajectories_agree_with_solve_at_128_qubits(gate):
    ensemble, state = pc.AllToAllEnsemble(128, gate), pc.states.tilted(math.pi / 8)
    options = {"times": [0.05, 0.2], "sizes": [2, 16, 64]}
    sampled = pc.simulate(ensemble, state, engine="trajectory", samples=300, seed=1, **options)
    exact = pc.solve(ensemble, state, **options)
    assert pc.compare(exact, sampled).agrees
    assert (
        np.abs(sampled.purity - exact.purity)
        < np.minimum(4 * sampled.purity_stderr, 0.1 * exact.purity)
    ).all()


def test_trajectories_warn_when_they_cannot_resolve():
    with pytest.warns(RuntimeWarning) as caught:
        curves = pc.simulate(
            pc.AllToAllEnsemble(128),
            TILTED,
            times=4,
            sizes=64,
            engine="trajectory",
            samples=10,
            seed=1,
        )
    assert "too small" in str(caught[0].message)
    assert "too small" in repr(curves)


def test_unseeded_run_records_its_seed():
    first = pc.simulate(ENSEMBLES[0], TILTED, depths=4, samples=3)
    again = pc.simulate(ENSEMBLES[0], TILTED, depths=4, samples=3, seed=first.seed)
    np.testing.assert_array_equal(first.purity, again.purity)


def test_memory_does_not_grow_with_samples():
    peaks = []
    for samples in (1, 4, 40):
        tracemalloc.start()
        pc.simulate(pc.AllToAllEnsemble(15), TILTED, depths=9, samples=samples, engine="direct")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_progress_goes_to_stderr_only_when_wanted(capsys):
    for route in (pc.solve, pc.simulate):
        route(ENSEMBLES[0], TILTED, depths=1)
        assert capsys.readouterr() == ("", "")
        route(ENSEMBLES[0], TILTED, depths=1, progress=True)
        assert "0%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 0}, "samples"),
        ({"engine": "gpu"}, "engine must be one of"),
        ({"alphas": [-1]}, "alphas"),
        ({"depths": None, "times": math.inf}, "solve"),
        ({"engine": "trajectory"}, "product state"),
        ({"engine": "direct", "noise": pc.Depolarizing(0.1)}, "engine='clifford'"),
        ({"noise": 0.1}, "Depolarizing"),
        ({"executor": 4}, "executor"),
        ({"checkpoint": "no/such/folder/log"}, "cannot write"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        pc.simulate(ENSEMBLES[0], pc.states.ghz(), **{"depths": 2} | options)
