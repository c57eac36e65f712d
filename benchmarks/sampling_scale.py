"""The sparse engine and qudits; and what ten times the samples, points or subsystems cost."""

import tracemalloc
import warnings
from functools import partial

from timing import timed

import qiskit_permcirc as pc

AllToAll, TILTED, W = pc.AllToAllEnsemble, pc.states.tilted("pi/8"), pc.states.dicke(1)
TEN_CUTS = {"sizes": range(50, 501, 50), "alphas": 1, "engine": "sparse"}
QUTRITS = {"sizes": 6, "local_dim": 3, "depths": 12}
SAMPLES = {
    "W state, all-to-all": (AllToAll(1000, k=3), W, TEN_CUTS | {"depths": 10_000}),
    "W state, automata": (AllToAll(1000, "automaton", 3), W, TEN_CUTS | {"depths": 10_000}),
    "W state, brickwork": (pc.BrickworkEnsemble(1000, k=3), W, TEN_CUTS | {"depths": 30}),
    "a million amplitudes": (AllToAll(182, k=3), pc.states.dicke(3), {"depths": 300, "sizes": 91}),
    "12 qutrits, automata": (pc.BrickworkEnsemble(12, "automaton"), pc.states.plus(), QUTRITS),
    "12 qutrits, Haar gates": (pc.BrickworkEnsemble(12, "haar"), pc.states.plus(), QUTRITS),
}
ENGINES = {
    "aer": (AllToAll(12), TILTED),
    "direct": (AllToAll(14, "automaton"), TILTED),
    "clifford, ranks": (AllToAll(200), pc.states.ghz()),
    "clifford, sums": (AllToAll(200), TILTED),
    "sparse": (AllToAll(200, k=3), W),
    "trajectory": (AllToAll(200, k=3), TILTED),
}


def cost(ensemble, state, **options):
    run = partial(pc.simulate, ensemble, state, seed=1, **options)
    seconds, _ = timed(run, repeats=3)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main():
    warnings.simplefilter("ignore")
    for name, (ensemble, state, options) in SAMPLES.items():
        samples = 20 if state is W else 1
        run = partial(pc.simulate, ensemble, state, **options, samples=samples, seed=1)
        seconds, curves = timed(run, repeats=2)
        print(f"{name}: {seconds / samples:.3f} s a sample, by {curves.method}", flush=True)
    pairs = [[j, j + step] for step in (1, 2, 3) for j in range(7)]
    base = {"samples": 3, "depths": range(100, 1001, 100), "subsystems": pairs[:2]}
    tenfold = {
        "samples": {"samples": 30},
        "points": {"depths": range(10, 1001, 10)},
        "points and depth": {"depths": range(100, 10_001, 100)},
        "subsystems": {"subsystems": pairs[:20]},
    }
    for name, question in ENGINES.items():
        asked = base | {"engine": name.split(",")[0], "trajectories": 100}
        seconds, peak = cost(*question, **asked)
        costs = {axis: cost(*question, **asked | more) for axis, more in tenfold.items()}
        ratios = (f"{axis} {s / seconds:.1f}× ({b / peak:.1f}×)" for axis, (s, b) in costs.items())
        print(f"{name}, time (memory): {', '.join(ratios)}", flush=True)


if __name__ == "__main__":
    main()
