"""Import time, the first call's compile time, and what a busy core costs."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np
from timing import timed

import qiskit_permcirc as pc

FIRST_CALLS = {
    "import qiskit": "import qiskit",
    "import qiskit_permcirc": "import qiskit_permcirc",
    "solve": (
        "import qiskit_permcirc as pc; pc.solve(pc.AllToAllEnsemble(8), pc.states.ghz(), times=1)"
    ),
    "direct engine": (
        "import qiskit_permcirc as pc; "
        "pc.simulate(pc.AllToAllEnsemble(8), pc.states.ghz(), times=1, samples=2, engine='direct')"
    ),
}


def main():
    for name, code in FIRST_CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            run = partial(
                subprocess.run,
                [sys.executable, "-c", code],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                check=True,
            )
            print(
                f"{name}: {timed(run)[0]:.2f} s with an empty cache, then {timed(run, 3)[0]:.2f} s"
            )

    for n in (32, 128, 200):
        solve = partial(
            pc.solve, pc.AllToAllEnsemble(n), pc.states.haar_product(), times=np.linspace(0, 20, 41)
        )
        solve()
        alone = np.median([timed(solve)[0] for _ in range(5)])
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as hog:
            try:
                crowded = np.median([timed(solve)[0] for _ in range(5)])
            finally:
                hog.kill()
        print(f"N = {n}: {alone:.3f} s alone, {crowded / alone:.2f}× that beside a busy process")


if __name__ == "__main__":
    main()
