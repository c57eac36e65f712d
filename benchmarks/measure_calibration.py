"""How often the 95% interval covers solve's value, over 200 seeded measurements.

Three qubits, all-to-all, depth 4, θ = π/8, 20 draws, on a noiseless line of qubits. The interval is
Student's for 20 draws; the Gaussian one, ±1.96 standard errors, is shown too.
"""

import math
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from scipy import stats

import qiskit_permcirc as pc

QUESTION = {"ensemble": pc.AllToAllEnsemble(3), "state": pc.states.tilted(math.pi / 8), "depths": 4}
CASES = [
    ("randomized", 16, False),
    ("randomized", 256, False),
    ("randomized", 16, True),
    ("bell", 16, False),
    ("bell", 256, False),
]


def scores(truth, protocol, shots, statevector, seed):
    warnings.filterwarnings("ignore", ".*no QubitProperties")
    width = 6 if protocol == "bell" else 3
    backend = GenericBackendV2(
        width, coupling_map=CouplingMap.from_line(width), noise_info=False, seed=1
    )
    sampler = StatevectorSampler(seed=1) if statevector else None
    curves = pc.measure(
        **QUESTION,
        backend=backend,
        sampler=sampler,
        protocol=protocol,
        shots=shots,
        seed=seed,
        progress=False,
    )
    # Bell sampling finds the whole of a pure state pure in every shot, which tests no error bar.
    sizes = slice(1, 3 if protocol == "bell" else 4)
    return np.abs(curves.purity - truth)[0, sizes] / curves.purity_stderr[0, sizes]


def main():
    truth = pc.solve(**QUESTION).purity
    with ProcessPoolExecutor() as pool:
        for protocol, shots, statevector in CASES:
            found = np.array(
                list(pool.map(partial(scores, truth, protocol, shots, statevector), range(200)))
            )
            student, gauss = (
                100 * np.mean(found <= width, axis=0) for width in (stats.t.ppf(0.975, 19), 1.96)
            )
            sampler = "StatevectorSampler(seed=1)" if statevector else "Aer"
            print(
                f"{protocol}, {shots} shots, {sampler}: {student} %, Gaussian {gauss} %", flush=True
            )


if __name__ == "__main__":
    main()
