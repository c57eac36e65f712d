"""Entanglement growth on a line of 128 qubits, for permutations, automata and Haar gates."""

import argparse

import matplotlib.pyplot as plt
import numpy as np

import qiskit_permcirc as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="24 layers in place of 100")
depths = range(0, 25 if parser.parse_args().small else 101, 4)

figure, ax = plt.subplots(layout="constrained")
for gate in ("permutation", "automaton", "haar"):
    line = pc.BrickworkEnsemble(128, gate)
    curves = pc.solve(line, pc.states.haar_product(), depths=depths, sizes=64, tolerance=1e-3)
    later = slice(len(depths) // 2, None)
    rate = np.polyfit(curves.depths[later], curves.renyi2[later, 0], 1)[0]
    print(f"{gate:11} {rate:.4f} bits per layer, by {curves.method}")
    curves.plot("growth", ax=ax, label=f"{gate}: {rate:.3f} bits per layer")
ax.set_title("Half of a line of 128 qubits, from the Haar product state")
figure.savefig("line_growth.png", dpi=150)
print("wrote line_growth.png")
