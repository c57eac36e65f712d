"""Operator spreading: time and peak memory of the solver, and sampling against plain NumPy."""

from functools import partial

import numpy as np
from timing import in_new_process, taking_turns

import qiskit_permcirc as pc

Line, solve = pc.BrickworkEnsemble, pc.spreading.solve


def speed(front):
    """Behind the front the damage is 1/2, and the front has two sides."""
    first, last = front.damage[[300, 600]].sum(axis=1)
    return f"the front moves {(last - first) / 300:.5f} sites a layer"


def by_numpy(n, depth, samples, strings):
    """Draw three-qubit permutations, and follow pairs of strings, a whole layer at a time."""
    rng, damage = np.random.default_rng(0), np.zeros((depth + 1, n))
    for _ in range(samples):
        bits = np.tile(rng.integers(2, size=(n, strings), dtype=np.uint8), 2)
        bits[n // 2, strings:] ^= 1
        for layer in range(depth):
            count = (n - layer % 3) // 3
            block = bits[layer % 3 :][: 3 * count].reshape(count, 3, -1)
            tables = np.argsort(rng.random((count, 8)), axis=1).astype(np.uint8)
            inputs = block[:, 0] | block[:, 1] << 1 | block[:, 2] << 2
            outputs = tables.ravel().take(inputs + 8 * np.arange(count, dtype=np.uint16)[:, None])
            for j in range(3):
                block[:, j] = outputs >> j & 1
            damage[layer + 1] += np.count_nonzero(bits[:, :strings] ^ bits[:, strings:], axis=1)
    return damage / samples / strings


def main():
    cases = {
        "permutations, line of 1000": (
            partial(solve, Line(1000), "X", 500, depths=range(1001)),
            speed,
        ),
        "Haar gates, line of 1000": (
            partial(solve, Line(1000, "haar"), "X", 500, depths=range(1001)),
            speed,
        ),
        "all-to-all, N = 10,000": (
            partial(solve, pc.AllToAllEnsemble(10_000), "X", 0, times=range(21)),
            lambda front: f"damage {front.damage[-1, 1]:.6f} at t = 20",
        ),
        "X against X, line of 128": (
            partial(
                solve, Line(128, "automaton"), "X", 64, probe="X", depths=range(101), tolerance=1e-4
            ),
            lambda front: f"truncation {front.truncation_error.max():.1e}",
        ),
    }
    for name, (run, remark) in cases.items():
        seconds, peak, front = in_new_process(run)
        print(
            f"{name:27} {seconds:5.1f} s {peak:4.2f} GB  {remark(front)}; {front.method}",
            flush=True,
        )

    def ours(strings):
        options = {"depths": range(301), "samples": 6, "trajectories": strings, "seed": 1}
        return pc.spreading.simulate(Line(1000, k=3), "X", 500, **options).damage

    for strings in (1024, 4096):
        rivals = {"ours": partial(ours, strings), "NumPy": partial(by_numpy, 1000, 300, 6, strings)}
        best, found = taking_turns(rivals, 2)
        for name, seconds in best.items():
            print(f"{name}: {seconds / 6:.3f} s a draw; {found[name][-1].sum():.0f} damaged sites")
        print(f"{strings} pairs of strings: ratio {best['NumPy'] / best['ours']:.1f}", flush=True)


if __name__ == "__main__":
    main()
