"""purity_from_shots on 500 settings × 1000 shots of 12 qubits, against the sum over all pairs."""

import numpy as np
from timing import timed

import qiskit_permcirc as pc


def over_all_pairs(bits):
    _, shots, n = bits.shape
    kernel = 2.0**n * (-2.0) ** -np.arange(n + 1)
    outcomes = bits @ (1 << np.arange(n))
    sums = [
        kernel[np.bitwise_count(row[:, None] ^ row)].sum() - shots * kernel[0] for row in outcomes
    ]
    return np.mean(sums) / (shots * (shots - 1))


def main():
    rng = np.random.default_rng(1)
    chances = rng.choice([0, 0.5, 0.5], (500, 1, 12))  # |0…0⟩ in random Z, X or Y bases
    bits = rng.random((500, 1000, 12)) < chances
    seconds, (value, _) = timed(lambda: pc.purity_from_shots(bits, range(12)), repeats=3)
    baseline, expected = timed(lambda: over_all_pairs(bits), repeats=3)
    np.testing.assert_allclose(value, expected)
    print(f"{seconds:.2f} s, {baseline / seconds:.0f}× faster than all pairs")


if __name__ == "__main__":
    main()
