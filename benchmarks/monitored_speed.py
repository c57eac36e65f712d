"""Monitored circuits: Clifford rings against a Python loop over Stim, and exact automata."""

from functools import partial

import numpy as np
import stim
from timing import in_new_process, taking_turns

import qiskit_permcirc as pc

RATE = 0.16


def ours(n):
    ring = pc.MonitoredEnsemble(pc.BrickworkEnsemble(n, "clifford", periodic=True), RATE)
    asked = {"depths": 2 * n, "sizes": n // 2, "alphas": 1, "samples": 1, "seed": 1}
    return pc.simulate(ring, pc.states.tilted(0), **asked).entropy[1].item()


def with_stim(n, gates):
    """Its gates are listed beforehand and picked in bulk, so only the loop itself is timed."""
    rng, simulator = np.random.default_rng(1), stim.TableauSimulator(seed=1)
    for layer in range(2 * n):
        picks = rng.integers(len(gates), size=n // 2).tolist()
        for first, pick in zip(range(layer % 2, n, 2), picks, strict=True):
            simulator.do_tableau(gates[pick], [first, (first + 1) % n])
        simulator.measure_many(*np.flatnonzero(rng.random(n) < RATE).tolist())
    *_, x, z, _, _ = simulator.current_inverse_tableau().inverse().to_numpy()
    basis = {}
    for row in np.hstack([x[:, : n // 2], z[:, : n // 2]]):
        value = int.from_bytes(np.packbits(row))
        while value and value.bit_length() in basis:
            value ^= basis[value.bit_length()]
        basis |= {value.bit_length(): value} if value else {}
    return len(basis) - n // 2


def main():
    gates = list(stim.Tableau.iter_all(2))
    rivals = {"ours": partial(ours, 512), "Stim": partial(with_stim, 512, gates)}
    best, entropies = taking_turns(rivals, 3)
    print(f"ring of 512: {best['ours']:.3f} s, Stim {best['Stim']:.2f} s", end="")
    print(f", ratio {best['Stim'] / best['ours']:.1f}; half entropies {entropies}", flush=True)
    seconds, peak, entropy = in_new_process(partial(ours, 2048))
    print(f"ring of 2048: {seconds:.1f} s, {peak:.2f} GB, half entropy {entropy}", flush=True)
    for rate in (0.05, 0.09, 0.15):
        line = pc.MonitoredEnsemble(pc.BrickworkEnsemble(128, "automaton"), rate, "h")
        solve = partial(pc.solve, line, pc.states.plus(), depths=100, sizes=64, tolerance=1e-2)
        seconds, peak, curves = in_new_process(solve)
        print(f"automata at rate {rate}: {seconds:.1f} s, {peak:.2f} GB", end="")
        print(f", renyi2 {curves.renyi2.item():.5f} ± {curves.truncation_error.item():.0e}", end="")
        print(f", {curves.method}", flush=True)


if __name__ == "__main__":
    main()
