"""DeviceNoise against measure, on the best line of a CX, a CZ and an ECR fake device.

Four qubits, θ = π/8, 8 layers, 400 draws × 6 settings × 256 shots. A plain z is the gap in standard
errors, without the widening of compare; the largest is over all sizes.
"""

import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from qiskit_ibm_runtime import fake_provider

import qiskit_permcirc as pc

DEVICES = {"FakeManilaV2": "CX", "FakeTorino": "CZ", "FakeBrisbane": "ECR"}


def one_case(case):
    name, gate, mitigate = case
    backend = getattr(fake_provider, name)()
    qubits, question = pc.best_line(backend, 4), {"depths": 8, "sizes": range(1, 5)}
    question |= {"ensemble": pc.BrickworkEnsemble(4, gate), "state": pc.states.tilted("pi/8")}
    run = {"samples": 400, "settings": 6, "seed": 1, "draws_per_job": 20, "progress": False}
    measured = pc.measure(
        **question, **run, backend=backend, qubits=qubits, mitigate_readout=mitigate
    )
    predicted = pc.solve(**question, noise=pc.DeviceNoise(backend, qubits, readout=not mitigate))

    def largest_z(theory, field):
        gaps = getattr(measured, field) - getattr(theory, field)
        return np.abs(gaps / getattr(measured, f"{field}_stderr")).max()

    return (
        f"{name:12} {DEVICES[name]:3} {gate:11} {'mitigated' if mitigate else 'raw':9} "
        f"{pc.compare(predicted, measured).verdict:12} plain z: purity "
        f"{largest_z(predicted, 'purity'):.1f}, ipr {largest_z(predicted, 'ipr'):.1f}; "
        f"against ideal theory {largest_z(pc.solve(**question), 'purity'):.0f}"
    )


def main():
    cases = itertools.product(DEVICES, ("permutation", "automaton"), (False, True))
    with ProcessPoolExecutor() as pool:
        for line in pool.map(one_case, cases):
            print(line, flush=True)


if __name__ == "__main__":
    main()
