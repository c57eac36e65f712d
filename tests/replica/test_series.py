import math
from unittest.mock import patch

import numpy as np
import pytest

import qiskit_permcirc as pc
from qiskit_permcirc.replica import series
from tests.gate_oracle import CX, SWAP

HAAR, TILTED, AllToAll = pc.states.haar_product(), pc.states.tilted(0.5), pc.AllToAllEnsemble
RING = [(j, (j + 1) % 6) for j in range(6)]


def with_and_without(call):
    """Return the result with a series, the one by stepping alone, and which attempts succeeded."""
    grown, attempts = series.Stages._stage, []

    def noted(*arguments, **options):
        attempts.append(found := grown(*arguments, **options))
        return found

    with patch.object(series.Stages, "_stage", noted):
        quick = call()
    with patch.object(series.Stages, "leap", return_value=None):
        return quick, call(), [found is not None for found in attempts]


def assert_same(quick, stepped):
    np.testing.assert_allclose(quick.purity, stepped.purity, rtol=3e-12)
    np.testing.assert_allclose(quick.ipr, stepped.ipr, rtol=3e-12)


@pytest.mark.parametrize("axis", ["times", "depths"])
@pytest.mark.parametrize(
    ("ensemble", "state", "options"),
    [
        (AllToAll(48), HAAR, {}),
        (AllToAll(41), TILTED, {"noise": pc.Depolarizing(0.05)}),
        (AllToAll(30), pc.states.ghz(), {}),
        (AllToAll(90, "automaton"), pc.states.dicke(3), {}),
        (AllToAll(60, "haar"), HAAR, {"local_dim": 3}),
        (AllToAll(10, k=3), TILTED, {}),
        (AllToAll(20, pc.gates.conserving("charge", "automaton")), TILTED, {}),
        (
            AllToAll(8, pc.gates.conserving("charge", "haar")),
            HAAR,
            {"noise": pc.Depolarizing(0.01)},
        ),
        (pc.GraphEnsemble(RING), pc.states.dicke(1), {}),
    ],
)
def test_the_series_gives_what_stepping_gives(ensemble, state, options, axis):
    times = np.array([0, 1, 3, 6, 9, 13, 20, 60])
    points = {axis: times * ensemble.num_qubits + 1 if axis == "depths" else times}
    quick, stepped, attempts = with_and_without(
        lambda: pc.solve(ensemble, state, **points, **options)
    )
    assert attempts[-1]
    assert_same(quick, stepped)


@pytest.mark.parametrize(
    "ensemble", [AllToAll(40), AllToAll(200, "automaton"), pc.GraphEnsemble(RING)]
)
def test_it_ends_at_the_closed_form(ensemble):
    curves, _, attempts = with_and_without(
        lambda: pc.solve(ensemble, TILTED, times=[1e6, math.inf])
    )
    assert any(attempts)
    np.testing.assert_allclose(*curves.purity, rtol=1e-11)


def test_a_series_that_starts_too_soon_is_dropped(monkeypatch):
    monkeypatch.setattr(series.Stages, "_steps_to_fall", lambda stages: math.inf)
    for ensemble in (AllToAll(80), AllToAll(120, "automaton")):
        quick, stepped, attempts = with_and_without(
            lambda ensemble=ensemble: pc.solve(ensemble, HAAR, times=[2, 8, 20])
        )
        assert (attempts[0], attempts[-1]) == (False, True)
        assert_same(quick, stepped)


@pytest.mark.parametrize(
    ("ensemble", "sizes"),
    [
        (AllToAll(500, "automaton"), None),
        (AllToAll(500, "automaton"), 100),
        (AllToAll(250, "haar"), None),
    ],
)
def test_magnified_rounding_is_kept_in_check_by_stages(ensemble, sizes):
    asked = {"times": [6, 9, 14, 20], "sizes": sizes}
    quick, stepped, attempts = with_and_without(lambda: pc.solve(ensemble, TILTED, **asked))
    assert sum(attempts) > 1
    assert_same(quick, stepped)


def test_weak_noise_is_not_taken_for_a_plateau():
    asked = {"times": [10, 300, 3000], "noise": pc.Depolarizing(1e-3)}
    assert_same(*with_and_without(lambda: pc.solve(AllToAll(40, "automaton"), HAAR, **asked))[:2])


@pytest.mark.parametrize(
    "ensemble",
    [
        AllToAll(8, pc.gates.one_of([CX @ SWAP])),
        pc.MonitoredEnsemble(AllToAll(20, "automaton"), 0.1, "h"),
    ],
)
def test_steps_that_are_no_projectors_are_taken_one_by_one(ensemble):
    assert with_and_without(lambda: pc.solve(ensemble, pc.states.plus(), times=50))[2] == []


def test_equilibration_and_the_estimator_use_it():
    quick, stepped, attempts = with_and_without(lambda: pc.equilibration_time(AllToAll(40), HAAR))
    assert any(attempts)
    assert quick == pytest.approx(stepped, rel=1e-7)
    circuit = pc.two_copies(TILTED.circuit(16).compose(AllToAll(16).template(600)))
    pub = circuit, pc.swap_observable(16, [0, 1])
    quick, stepped, attempts = with_and_without(
        lambda: pc.ReplicaEstimator().run([pub]).result()[0].data.evs
    )
    assert any(attempts)
    assert quick == pytest.approx(stepped, rel=1e-12)
