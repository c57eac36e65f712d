"""Two questions from the outlook of arXiv:2505.06158, under global permutations.

1. Is the von Neumann bound tight? Our numerical evidence, which is no proof, says that it is not.
2. What is the projected ensemble? Liu, Ippoliti and Ho (arXiv:2510.18369) found that it passes from
   classical to Haar-like as the measurement axis tilts. This redraws their transition.
"""

import argparse
import math

import matplotlib.pyplot as plt
import numpy as np

import qiskit_permcirc as pc

ANGLES = np.arange(0.12, 0.27, 0.02)  # of the measurement axis, in units of π


def von_neumann(ax, n):
    """Tilt the state until its overlap with |+…+⟩ has z² = 1/2."""
    ensemble, sizes = pc.GlobalEnsemble(n), np.arange(n // 2 - 1)
    state = pc.states.tilted(math.pi / 4 - math.acos(0.5 ** (0.5 / n)))
    run = {"sizes": sizes, "alphas": [1, 2], "samples": 2, "seed": 1}
    sampled, bound = (
        pc.simulate(ensemble, state, **run),
        pc.entropy_bound(ensemble, state, 1)[sizes],
    )
    sampled.plot(quantity="entropy[1]", ax=ax, label="$S_1$, sampled", color="C0")
    sampled.plot(quantity="entropy[2]", ax=ax, label="$S_2$, sampled", color="C1")
    ax.plot(sizes, bound, "k--", label="the paper's bound on $S_1$")
    ax.plot(sizes, sizes / 2 + 1, "C0:", label="$(1 - z^2)n + h(z^2)$")
    ax.set(title=f"The von Neumann bound, N = {n}, $z^2 = 1/2$", ylabel="quenched entropy (bits)")
    ax.legend(frameon=False)
    first, second = sampled.entropy[1][0, -1], sampled.entropy[2][0, -1]
    print(f"N = {n}, size {sizes[-1]}: S₁ = {first:.2f}, bound {bound[-1]:.2f}; S₂ = {second:.2f}")


def distance_from_haar(vector, angle):
    """The trace distance between second moments, for two qubits."""
    chances, states = pc.projected_ensemble(vector, [0, 1], basis=math.pi * angle)
    pairs = (states[:, :, None] * states[:, None]).reshape(-1, 16)
    swap = np.eye(16).reshape(4, 4, 16).swapaxes(0, 1).reshape(16, 16)
    gap = (pairs.T * chances) @ pairs.conj() - (np.eye(16) + swap) / 20
    return np.abs(np.linalg.eigvalsh(gap)).sum() / 2


def transition(ax, samples_by_size):
    curves = []
    for n, samples in samples_by_size.items():
        start, distances = pc.states.tilted("pi/8", "pi/4").circuit(n), []
        for sample in range(samples):
            circuit = start.compose(pc.GlobalEnsemble(n).draw(seed=1, sample=sample))
            vector = pc.projected_ensemble(circuit, range(n)).states[0]  # nothing is measured
            distances.append([distance_from_haar(vector, angle) for angle in ANGLES])
        curves.append(np.mean(distances, axis=0))
        errors = np.std(distances, axis=0, ddof=1) / math.sqrt(samples)
        ax.errorbar(ANGLES, curves[-1], errors, marker="o", capsize=2, label=f"N = {n}")
    crossing = np.interp(0, curves[-2] - curves[-1], ANGLES)
    ax.axvline(crossing, color="grey", linestyle=":", label=f"crossing, {crossing:.3f}π")
    ax.set(title="The projected ensemble of two qubits", xlabel=r"measurement angle $\theta_m/\pi$")
    ax.set_ylabel("trace distance of the second moment from Haar's")
    ax.legend(frameon=False)
    print(f"The two largest sizes' curves cross at {crossing:.3f}π")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="16 qubits at most")
    is_small = parser.parse_args().small
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
    von_neumann(left, 16 if is_small else 24)
    transition(right, {12: 40, 16: 10} if is_small else {12: 200, 16: 60, 20: 12})
    figure.savefig("open_questions.png", dpi=130)
    print("wrote open_questions.png")


if __name__ == "__main__":
    main()
