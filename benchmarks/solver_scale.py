"""The largest solves: time, peak memory, and the distance from the closed form at late times."""

import argparse
import math
from functools import partial

import numpy as np
from timing import in_new_process

import qiskit_permcirc as pc

HAAR, TILTED = pc.states.haar_product(), pc.states.tilted(math.pi / 8)
DICKE = pc.states.dicke({1: 0.6, 2: 0.8})
TO_10, TO_20 = ({"times": np.linspace(0, last, 41)} for last in (10, 20))
LATE = {"times": [1e6, math.inf]}
CASES = {
    "permutation-512": (pc.AllToAllEnsemble(512), HAAR, TO_20),
    "permutation-512-late": (pc.AllToAllEnsemble(512), HAAR, LATE),
    "permutation-1024": (pc.AllToAllEnsemble(1024), HAAR, TO_20),
    "automaton-1024": (pc.AllToAllEnsemble(1024, "automaton"), TILTED, TO_20),
    "automaton-1024-late": (pc.AllToAllEnsemble(1024, "automaton"), TILTED, LATE),
    "k3-16": (pc.AllToAllEnsemble(16, k=3), TILTED, TO_10),
    "k3-24": (pc.AllToAllEnsemble(24, k=3), TILTED, TO_10),
    "k3-24-dicke": (pc.AllToAllEnsemble(24, k=3), DICKE, TO_10),
    "qutrit-10": (pc.AllToAllEnsemble(10), HAAR, TO_10 | {"local_dim": 3}),
    "brickwork-12": (pc.BrickworkEnsemble(12), TILTED, {"depths": range(21)}),
    "brickwork-14": (pc.BrickworkEnsemble(14), TILTED, {"depths": range(21)}),
    "brickwork-k3-8": (pc.BrickworkEnsemble(8, k=3), TILTED, {"depths": range(21)}),
    "brickwork-k3-9": (pc.BrickworkEnsemble(9, k=3), TILTED, {"depths": range(21)}),
    "moments-1000": (pc.GlobalEnsemble(1000), TILTED, {"alphas": [3, 4]}),
    "moments-1000-haar-product": (pc.GlobalEnsemble(1000), HAAR, {"alphas": [3, 4]}),
    "closed-form-100000": (pc.AllToAllEnsemble(10**5), DICKE, {"times": math.inf}),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    for name in parser.parse_args().cases or CASES:
        ensemble, state, options = CASES[name]
        seconds, peak, curves = in_new_process(partial(pc.solve, ensemble, state, **options))
        line = f"{name:26} {seconds:7.2f} s {peak:6.2f} GB"
        if options is LATE:
            gap = np.abs(np.expm1(math.log(2) * np.diff(curves.renyi2, axis=0))).max()
            line += f"   relative distance from the closed form {gap:.1e}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
