"""A conserved charge slows the growth of the Rényi entropy, from linear in time towards √t."""

import argparse

import matplotlib.pyplot as plt
import numpy as np

import qiskit_permcirc as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="24 layers in place of 160")
last = 24 if parser.parse_args().small else 160
depths = np.unique(2 * np.geomspace(2, last // 2, 12).round().astype(int))

figure, ax = plt.subplots(layout="constrained")
sets = {
    "automata": "automaton",
    "automata that conserve charge": pc.gates.conserving("charge", "automaton"),
}
for name, gate in sets.items():
    line = pc.BrickworkEnsemble(2 * last, gate)  # wide enough that the ends are never felt
    curves = pc.solve(line, pc.states.plus(), depths=depths, sizes=last, tolerance=0.01)
    entropy = curves.renyi2[:, 0]
    slopes = np.diff(np.log(entropy)) / np.diff(np.log(depths))
    print(f"{name}: the exponent goes from {slopes[0]:.2f} to {slopes[-1]:.2f}")
    ax.loglog(depths, entropy, "o-", label=f"{name}: exponent {slopes[-1]:.2f} at the end")
ax.loglog(depths, entropy[-1] * np.sqrt(depths / last), ":", color="gray", label=r"$\sqrt{t}$")
ax.set(xlabel="layers", ylabel="annealed $S_2$ of half the line (bits)")
ax.legend()
figure.savefig("conserved_charge.png", dpi=120)
print("wrote conserved_charge.png")
