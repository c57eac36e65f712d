"""Checkpoints resume from a seed, so what a seed draws must never change."""

import numpy as np
import pytest

import qiskit_permcirc as pc

LISTED = pc.gates.one_of([[0, 3, 2, 1], [2, 0, 1, 3]], [0.7, 0.3], phases=True)
CASES = {
    "clifford": (pc.BrickworkEnsemble(4, "clifford"), 2),
    "wide clifford": (pc.AllToAllEnsemble(4, "clifford", 3), 2),
    "charge": (pc.AllToAllEnsemble(4, pc.gates.conserving("charge", "haar")), 2),
    "list on a graph": (pc.GraphEnsemble([(0, 1), (1, 2), (2, 3)], LISTED), 2),
    "monitored": (pc.MonitoredEnsemble(pc.AllToAllEnsemble(4, "haar"), 0.2, "h"), 2),
    "qutrits": (pc.AllToAllEnsemble(3, "automaton"), 3),
}
PINNED = {
    "clifford": [0.6956977386, 0.5339766886],
    "wide clifford": [0.5017353766, 0.5624918285],
    "charge": [0.7096313039, 0.8179397163],
    "list on a graph": [0.5633422615, 0.8047884523],
    "monitored": [0.6847921486, 0.76482683],
    "qutrits": [0.5045193999, 0.4196270192],
}


def purities(ensemble, q):
    asked = {"depths": 5, "sizes": 1, "samples": 2, "seed": 7, "engine": "direct", "local_dim": q}
    return pc.simulate(ensemble, pc.states.haar_product(), **asked).draws.purity.ravel()


@pytest.mark.parametrize("name", CASES)
def test_a_seed_gives_the_samples_of_the_release_that_added_it(name):
    np.testing.assert_allclose(purities(*CASES[name]), PINNED[name], atol=1e-9)
