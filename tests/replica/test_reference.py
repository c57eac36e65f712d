import json
import math
from pathlib import Path

import numpy as np
import pytest

import qiskit_permcirc as pc

CASES = json.loads((Path(__file__).parents[1] / "data/reference.json").read_text())["cases"]
STATES = {
    "tilted(theta=pi/8)": pc.states.tilted(math.pi / 8),
    "tilted(theta=0.5, phi=0.9)": pc.states.tilted(0.5, 0.9),
    "haar_product": pc.states.haar_product(),
    "ghz": pc.states.ghz(),
    "dicke({1: 2**-0.5, 2: 2**-0.5})": pc.states.dicke({1: 2**-0.5, 2: 2**-0.5}),
}
ENSEMBLES = {
    "all-to-all": pc.AllToAllEnsemble,
    "brickwork, open": pc.BrickworkEnsemble,
    "global": pc.GlobalEnsemble,
}


@pytest.mark.parametrize("case", CASES)
def test_reference_value(case):
    shape = {name: case[name] for name in ("num_qubits", "gate", "k") if name in case}
    curves = pc.solve(
        ENSEMBLES[case["ensemble"]](**shape),
        STATES[case["state"]],
        noise=pc.Depolarizing(case.get("depolarizing", 0)),
        **{name: case[name] for name in ("depths", "times", "sizes") if name in case},
    )
    np.testing.assert_allclose(curves.purity, case["purity"], rtol=1e-9)
