import numpy as np
import pytest

import qiskit_permcirc as pc

TILTED, SMALL = pc.states.tilted("pi/8"), pc.AllToAllEnsemble(6)


@pytest.mark.parametrize(
    ("ensemble", "state", "asked", "engine"),
    [
        (SMALL, TILTED, {"samples": 20}, "aer"),
        (SMALL, TILTED, {"samples": 20, "engine": None}, "aer"),
        (SMALL, TILTED, {"samples": 10_000}, "direct"),
        (pc.AllToAllEnsemble(18, "automaton"), TILTED, {"samples": 500}, "direct"),
        (pc.AllToAllEnsemble(60), TILTED, {"samples": 2}, "clifford"),
        (pc.AllToAllEnsemble(100, k=3), pc.states.dicke(1), {"samples": 2, "alphas": 1}, "sparse"),
    ],
)
def test_aer_runs_quick_jobs_and_the_cheapest_engine_the_rest(ensemble, state, asked, engine):
    assert pc.simulate(ensemble, state, depths=10, sizes=3, **asked).inputs["engine"] == engine


def test_aer_by_name_is_never_replaced():
    with pytest.raises(MemoryError, match="engine='clifford'"):
        pc.simulate(pc.AllToAllEnsemble(60), TILTED, depths=10, sizes=3, engine="aer")


def test_no_estimate_is_chosen_in_silence():
    with pytest.raises(ValueError, match="engine='trajectory'"):
        pc.simulate(pc.AllToAllEnsemble(60, k=3), TILTED, depths=10, sizes=3)


@pytest.mark.parametrize("later", [{}, {"engine": "auto"}])
@pytest.mark.parametrize("engine", ["aer", "clifford", "sparse", "trajectory"])
def test_a_checkpoint_resumes_on_its_own_engine(engine, later, tmp_path):
    asked = {"depths": 10, "sizes": 3, "seed": 1}
    pc.simulate(SMALL, TILTED, **asked, samples=2, engine=engine, checkpoint=tmp_path / "log")
    resumed = pc.simulate(SMALL, TILTED, **asked, samples=4, checkpoint=tmp_path / "log", **later)
    whole = pc.simulate(SMALL, TILTED, **asked, samples=4, engine=engine)
    assert resumed.method == whole.method
    np.testing.assert_array_equal(resumed.draws.purity, whole.draws.purity)
