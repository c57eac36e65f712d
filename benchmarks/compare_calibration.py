"""How often compare rejects 200 seeded runs of 400 samples: honest ones, then wrong ones.

The direct engine stands in for Aer, whose numbers are the same.
"""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from threadpoolctl import threadpool_limits

import qiskit_permcirc as pc

TILTED, DEPTHS = pc.states.tilted(math.pi / 8), {"depths": [0, 10, 40]}
PERMUTATION, AUTOMATON = pc.AllToAllEnsemble(10), pc.AllToAllEnsemble(10, "automaton")
STABILIZER = pc.states.symmetrized(pc.states.product([[1, 0], [2**-0.5, 2**-0.5]] * 5))
HONEST = {
    "the default of permcirc compare": (PERMUTATION, TILTED, DEPTHS),
    "Haar product, in time": (PERMUTATION, pc.states.haar_product(), {"times": [0.1, 2, 8]}),
    "GHZ": (PERMUTATION, pc.states.ghz(), {"depths": [1, 40, 200]}),
    "stabilizer product": (PERMUTATION, STABILIZER, {"depths": [1, 30, 100]}),
    "automaton, Dicke": (AUTOMATON, pc.states.dicke({1: 0.6, 2: 0.8}), DEPTHS),
    "k = 3, late": (pc.AllToAllEnsemble(10, k=3), TILTED, {"depths": [2, 40, 80]}),
    "brickwork": (pc.BrickworkEnsemble(10), TILTED, {"depths": [1, 4, 20]}),
}


def rejects(exact, ensemble, state, points, seed):
    with threadpool_limits(1):
        sampled = pc.simulate(ensemble, state, engine="direct", seed=seed, progress=False, **points)
    return not pc.compare(exact, sampled).agrees


def main():
    cases = {name: (case[0], *case) for name, case in HONEST.items()}
    cases["WRONG: permutation samples, automaton theory"] = (AUTOMATON, PERMUTATION, TILTED, DEPTHS)
    cases["WRONG: automaton samples, permutation theory"] = (PERMUTATION, AUTOMATON, TILTED, DEPTHS)
    with ProcessPoolExecutor() as pool:
        for name, (predicted, drawn, state, points) in cases.items():
            one_run = partial(rejects, pc.solve(predicted, state, **points), drawn, state, points)
            print(f"{name}: {sum(pool.map(one_run, range(200)))} of 200 rejected", flush=True)


if __name__ == "__main__":
    main()
