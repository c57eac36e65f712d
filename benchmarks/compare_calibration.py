"""The verdicts of compare over 200 seeded runs a case: honest ones, then wrong ones.

The direct engine stands in for Aer, whose numbers are the same.
"""

import math
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import qiskit_permcirc as pc

TILTED, PLUS = pc.states.tilted(math.pi / 8), pc.states.tilted(math.pi / 4)
DEPTHS = {"depths": [0, 10, 40]}
PERMUTATION, AUTOMATON = pc.AllToAllEnsemble(10), pc.AllToAllEnsemble(10, "automaton")
STABILIZER = pc.states.symmetrized(pc.states.product([[1, 0], [2**-0.5, 2**-0.5]] * 5))
DEFAULT = (PERMUTATION, TILTED, {"depths": [5, 10, 40], "sizes": range(1, 6)})
HONEST = {
    "θ = π/8": (PERMUTATION, TILTED, DEPTHS),
    "Haar product, in time": (PERMUTATION, pc.states.haar_product(), {"times": [0.1, 2, 8]}),
    "GHZ": (PERMUTATION, pc.states.ghz(), {"depths": [1, 40, 200]}),
    "stabilizer product": (PERMUTATION, STABILIZER, {"depths": [1, 30, 100]}),
    "automaton, Dicke": (AUTOMATON, pc.states.dicke({1: 0.6, 2: 0.8}), DEPTHS),
    "k = 3, late": (pc.AllToAllEnsemble(10, k=3), TILTED, {"depths": [2, 40, 80]}),
    "brickwork": (pc.BrickworkEnsemble(10), TILTED, {"depths": [1, 4, 20]}),
    "k = 6": (pc.AllToAllEnsemble(12, "automaton", 6), PLUS, {"times": 0.5, "sizes": 6}),
    "k = 12": (pc.AllToAllEnsemble(12, "automaton", 12), PLUS, {"times": 0.5, "sizes": 6}),
}
CIRCULAR = pc.states.tilted("pi/4", "pi/2")
WIDE_TIMES = (0.5, 1, 2, 3, 4)
WRONG = {
    "permutation samples, automaton theory": (AUTOMATON, PERMUTATION),
    "automaton samples, permutation theory": (PERMUTATION, AUTOMATON),
}


def verdict(exact, ensemble, state, points, samples, seed):
    with threadpool_limits(1):
        options = {"engine": "direct", "samples": samples, "seed": seed, "progress": False}
        return pc.compare(exact, pc.simulate(ensemble, state, **options, **points)).verdict


def report(pool, name, predicted, drawn, state, points, samples):
    one_run = partial(verdict, pc.solve(predicted, state, **points), drawn, state, points, samples)
    print(f"{name}, {samples} samples: {dict(Counter(pool.map(one_run, range(200))))}", flush=True)


def wide_verdicts(exact, n, samples, seed):
    """Each time is judged alone, since together they would share one threshold."""
    options = {"engine": "clifford", "samples": samples, "seed": seed, "progress": False}
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        ensemble = pc.AllToAllEnsemble(n)
        sampled = pc.simulate(ensemble, CIRCULAR, times=WIDE_TIMES, sizes=n // 2, **options)
    return [pc.compare(one_time, sampled).verdict for one_time in exact]


def report_wide(pool, n, samples):
    exact = [pc.solve(pc.AllToAllEnsemble(n), CIRCULAR, times=t, sizes=n // 2) for t in WIDE_TIMES]
    runs = pool.map(partial(wide_verdicts, exact, n, samples), range(200))
    for time, verdicts in zip(WIDE_TIMES, zip(*runs, strict=True), strict=True):
        print(
            f"half of {n} at t = {time}, {samples} samples: {dict(Counter(verdicts))}", flush=True
        )


def main():
    with ProcessPoolExecutor() as pool:
        for n in (64, 128, 256):
            for samples in (50, 400):
                report_wide(pool, n, samples)
        report(pool, "the default of permcirc compare", PERMUTATION, *DEFAULT, 2000)
        for name, case in HONEST.items():
            for samples in (5, 20, 400):
                report(pool, name, case[0], *case, samples)
        for name, ensembles in WRONG.items():
            for points in ({"depths": 40}, {"depths": 10, "sizes": 5}, {"depths": 16, "sizes": 2}):
                predicted, drawn = (pc.solve(e, TILTED, **points).purity for e in ensembles)
                gap = np.abs(drawn / predicted - 1).max()
                for samples in (20, 50, 400):
                    report(pool, f"WRONG by {gap:.0%}: {name}", *ensembles, TILTED, points, samples)


if __name__ == "__main__":
    main()
