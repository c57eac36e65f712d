"""solve against the paper's route: its bosonic sparse matrix under expm_multiply.

Two-qubit permutations, Haar product state, 41 times up to t = 20, all sizes, warm cache.
"""

import argparse
import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.special import gammaln
from timing import timed

import qiskit_permcirc as pc

TIMES = np.linspace(0, 20, 41)
ZERO, PLUS, CROSS, MINUS = range(4)


def averaged_gate():
    """Return Σ |v⟩⟨v| over the paper's v₀…v₄, indexed [out, out, in, in]."""
    groups = [[(ZERO, ZERO)], list(itertools.permutations((PLUS, CROSS, MINUS), 2))]
    groups += [[(ZERO, s), (s, ZERO), (s, s)] for s in (PLUS, CROSS, MINUS)]
    gate = np.zeros((4,) * 4)
    for group in groups:
        for out, into in itertools.product(group, repeat=2):
            gate[*out, *into] = 1 / len(group)
    return gate


def bosonic_route(n):
    """Return the purities, indexed [time, size]."""
    others = np.argwhere(np.indices((n + 1,) * 3).sum(axis=0) <= n)
    bosons = np.column_stack([n - others.sum(axis=1), others])
    position = np.zeros((n + 1,) * 3, dtype=np.int32)
    position[*others.T] = np.arange(len(others))

    gate, entries = averaged_gate(), []
    for a, b, c, d in np.argwhere(gate):
        after, square = bosons.copy(), np.ones(len(bosons))
        for species in (d, c):
            square *= after[:, species]
            after[:, species] -= 1
        for species in (b, a):
            after[:, species] += 1
            square *= after[:, species]
        alive = np.flatnonzero(square > 0)
        values = gate[a, b, c, d] / 2 * np.sqrt(square[alive])
        entries.append((values, position[*after[alive, 1:].T], alive.astype(np.int32)))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    pairs = sparse.csr_array((values, (rows, columns)))
    generator = 2 / (n - 1) * pairs - n * sparse.eye_array(len(bosons))

    seen = np.flatnonzero(bosons[:, CROSS] == 0)
    zero, plus, _, minus = bosons[seen].T
    orders = gammaln(n + 1) - gammaln(bosons[seen] + 1).sum(axis=1)
    start = np.zeros(len(bosons))
    start[seen] = np.exp((n / 2 + zero) * np.log(2) - n * np.log(6) + orders / 2)
    states = expm_multiply(generator, start, start=0, stop=TIMES[-1], num=len(TIMES))

    def log_binomial(top, bottom):
        return gammaln(top + 1) - gammaln(bottom + 1) - gammaln(top - bottom + 1)

    sizes = np.arange(n + 1)[:, None]
    swaps = log_binomial(sizes, minus) + log_binomial(n - sizes, plus) - orders / 2
    return states[:, seen] @ np.exp(swaps + n / 2 * np.log(2)).T


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qubits", type=int, default=128)
    n = parser.parse_args().qubits

    def ours():
        return pc.solve(pc.AllToAllEnsemble(n), pc.states.haar_product(), times=TIMES).purity

    ours()
    before, purity = timed(ours, repeats=3)
    baseline, expected = timed(lambda: bosonic_route(n))
    seconds = min(before, timed(ours, repeats=3)[0])
    print(f"N = {n}: solve {seconds:.3f} s, the paper's route {baseline:.1f} s")
    print(f"ratio {baseline / seconds:.0f}×")
    print(f"largest relative difference {np.abs(purity / expected - 1).max():.1e}")


if __name__ == "__main__":
    main()
