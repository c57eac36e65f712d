"""How much of the gap between ideal theory and a fake IBM device the noisy prediction removes.

Five qubits, θ = π/8, 200 draws × 20 settings × 256 shots. A gap is the sum over sizes of
|predicted − measured| purity.
"""

import math

import numpy as np
from qiskit_ibm_runtime.fake_provider import FakeLimaV2, FakeManilaV2

import qiskit_permcirc as pc


def main():
    state = pc.states.tilted(math.pi / 8)
    for backend, ensemble, depth in [
        (FakeManilaV2(), pc.BrickworkEnsemble(5), 8),
        (FakeLimaV2(), pc.GraphEnsemble(FakeLimaV2().coupling_map), 16),
    ]:
        ideal = pc.solve(ensemble, state, depths=depth).purity
        for mitigate in (False, True):
            noise = pc.DeviceNoise(backend, readout=not mitigate)
            noisy = pc.solve(ensemble, state, depths=depth, noise=noise).purity
            measured = pc.measure(
                ensemble,
                state,
                depths=depth,
                backend=backend,
                mitigate_readout=mitigate,
                samples=200,
                seed=1,
            )
            before, after = (np.abs(purity - measured.purity).sum() for purity in (ideal, noisy))
            print(
                f"{backend.name}, depth {depth}, mitigated {mitigate}: "
                f"gap {before:.3f} → {after:.3f}, {1 - after / before:.0%} removed "
                f"(error bars sum to {measured.purity_stderr.sum():.3f})",
                flush=True,
            )


if __name__ == "__main__":
    main()
