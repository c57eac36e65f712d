"""Two measurement-induced transitions: sampled for Clifford gates, and exact for automata."""

import argparse
import warnings
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np

import qiskit_permcirc as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="short rings and lines, and few samples")
is_small = parser.parse_args().small
warnings.filterwarnings("ignore", "a few rare circuits")  # it is about purities, which go unused
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")


def tripartite_information(n, rate, samples):
    """Return I₃ of three quarters of a ring after 2N layers, and its standard error."""
    a, b, c = (list(range(j * n // 4, (j + 1) * n // 4)) for j in range(3))
    ring = pc.MonitoredEnsemble(pc.BrickworkEnsemble(n, "clifford", periodic=True), rate)
    curves = pc.simulate(
        ring,
        pc.states.tilted(0),
        depths=2 * n,
        subsystems=[a, b, c, a + b + c, a + b, b + c, a + c],
        alphas=1,
        samples=samples,
        seed=round(1000 * rate),
    )
    values = curves.draws.entropy[1][:, 0] @ [1, 1, 1, 1, -1, -1, -1]
    return values.mean(), values.std(ddof=1) / samples**0.5


# At the transition I₃ does not depend on the size, so the curves cross there.
rates, fits = np.linspace(0.14, 0.18, 5), {}
for n in (8, 16, 24) if is_small else (32, 64, 128):
    means, errors = np.transpose(
        [tripartite_information(n, p, 20 if is_small else 500) for p in rates]
    )
    left.errorbar(rates, means, errors, marker="o", label=f"N = {n}")
    fits[n] = np.polynomial.Polynomial.fit(rates, means, 2, w=1 / np.maximum(errors, 1e-3))
fine = np.linspace(0.14, 0.18, 401)
for small, large in combinations(fits, 2):
    crossing = fine[np.abs(fits[small](fine) - fits[large](fine)).argmin()]
    print(f"Clifford rings of {small} and {large} cross at {crossing:.3f}; published: 0.160")
left.axvline(0.160, color="grey", linestyle=":", label="Sierant et al.")
left.set(xlabel="measurement rate", ylabel="tripartite information (bits)", title="Clifford rings")
left.legend()

# At the transition the entropy grows as log(depth), so each doubling adds the same amount.
n, depth = (12, 16) if is_small else (96, 96)
rates, ratios = [0.05, 0.075, 0.09, 0.105, 0.15], []
for rate in rates:
    line = pc.MonitoredEnsemble(pc.BrickworkEnsemble(n, "automaton"), rate, then="h")
    depths = range(0, depth + 1, 2)
    curves = pc.solve(line, pc.states.plus(), depths=depths, sizes=n // 2, tolerance=1e-2)
    curves.plot(ax=right)
    quarter, half, whole = curves.renyi2[[depth // 8, depth // 4, depth // 2], 0]
    ratios.append((whole - half) / (half - quarter))
    print(f"automata at rate {rate}: the last doubling adds {ratios[-1]:.2f} times the one before")
turn = np.interp(1, ratios[::-1], rates[::-1])
print(f"Growth turns from linear to flat at {turn:.3f}; directed percolation gives 0.091")
right.set_title(f"automata on a line of {n}")

figure.savefig("measurement_transitions.png", dpi=120)
print("wrote measurement_transitions.png")
