"""Redraw the four data figures of arXiv:2505.06158, and one that it could not draw.

Every curve is exact. Entropies are annealed: −log₂ of the mean purity. Needs the plot extra.
"""

import argparse
import math
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import qiskit_permcirc as pc

TILTED, HAAR = pc.states.tilted("pi/8"), pc.states.haar_product()
DICKE = pc.states.dicke({1: 2**-0.5, 2: 2**-0.5})
ENTROPY = "annealed $S_2$"
TOLERANCE = 1  # bit: the equilibration time is when the half-system entropy gets this close


def page_curves(ax, gate, state, qubit_counts, per_site=True):
    """Draw global ensembles as lines, deep two-qubit circuits as markers, and the bounds."""
    for n in sorted(set(qubit_counts)):
        x, unit = np.arange(n + 1) / n, n if per_site else 1
        whole = pc.solve(pc.GlobalEnsemble(n, gate), state)
        circuit = pc.solve(pc.AllToAllEnsemble(n, gate), state, times=math.inf)
        (line,) = ax.plot(x, whole.renyi2[0] / unit, label=f"N = {n}")
        style = {"color": line.get_color(), "fillstyle": "none", "markevery": max(1, n // 16)}
        ax.plot(x, circuit.renyi2[0] / unit, "o", **style)
        if not per_site or n == max(qubit_counts):
            bound = pc.entropy_bound(pc.GlobalEnsemble(n, gate), state) / unit
            ax.plot(x, bound, "k--", linewidth=1, label="bound" if n == max(qubit_counts) else None)
    ax.plot([], [], "ko", fillstyle="none", label="deep circuit")
    ax.plot([], [], "k-", label="global")
    ax.set(
        xlabel="subsystem fraction $|A|/N$",
        ylabel=f"{ENTROPY}/N (bits per qubit)" if per_site else f"{ENTROPY} (bits)",
    )
    if not per_site:
        ax.set_ylim(top=1.25 * ax.get_ylim()[1])  # room for the legend
    ax.legend(
        loc="lower center" if per_site else "upper center", fontsize="small", frameon=False, ncols=2
    )


def growth(ax, gate, state, n):
    """Draw entropies against time, with the equilibration time against log N in an inset."""
    ensemble, sizes = pc.AllToAllEnsemble(n, gate), [n // 16, n // 8, n // 4, n // 2]
    pc.solve(ensemble, state, times=[*np.linspace(0, 20, 81), math.inf], sizes=sizes).plot(
        "growth", ax=ax
    )
    ax.set(
        xlabel="time $t$ (gates per qubit)",
        ylabel=f"{ENTROPY} (bits)",
        xlim=(0, 20),
        ylim=(0, 1.6 * ax.get_ylim()[1]),
    )
    ax.plot([], [], "k:", linewidth=1, label="late-time limit")
    ax.legend(loc="upper left", fontsize="small", frameon=False)
    counts = [n // 8, 3 * n // 16, n // 4, 3 * n // 8, n // 2, 3 * n // 4, n]
    times = [
        pc.equilibration_time(pc.AllToAllEnsemble(m, gate), state, tolerance=TOLERANCE)
        for m in counts
    ]
    inset = ax.inset_axes([0.6, 0.75, 0.37, 0.19])
    inset.plot(np.log(counts), times, "o-", color="black", markersize=3, linewidth=1)
    inset.set_ylabel("$t_e$")
    inset.set_title(f"time to within {TOLERANCE} bit, half system", fontsize="x-small")
    inset.set_xlabel(r"$\ln N$", labelpad=0)
    inset.tick_params(labelsize="x-small")


def tilted_page_curves(scale):
    _, ax = plt.subplots(layout="constrained")
    page_curves(ax, "permutation", TILTED, [8, 16, 32, 128 // scale])
    density = pc.participation_entropy(TILTED, num_qubits=1)
    ax.axhline(density, color="black", linestyle=":", linewidth=1)
    ax.text(0, density - 0.01, "dotted: participation\nentropy per qubit", size="small", va="top")
    ax.set_title("Permutations, θ = π/8")


def haar_growth(scale):
    _, ax = plt.subplots(layout="constrained")
    growth(ax, "permutation", HAAR, 128 // scale)
    ax.set_title(f"Two-qubit permutations, Haar product state, N = {128 // scale}")


def haar_page_curves(scale):
    _, ax = plt.subplots(layout="constrained")
    page_curves(ax, "permutation", HAAR, [4, 8, 16, 128 // scale])
    ax.set_title("Permutations, Haar product state")


def automaton_panels(scale):
    n = 256 // scale
    _, (left, middle, right) = plt.subplots(1, 3, figsize=(16, 4.8), layout="constrained")
    growth(left, "automaton", TILTED, n)
    page_curves(middle, "automaton", TILTED, [8, 16, n])
    page_curves(right, "automaton", DICKE, [8, 16, n], per_site=False)
    left.set_title(f"(a) Automata, θ = π/8, N = {n}")
    middle.set_title("(b) θ = π/8")
    right.set_title(r"(c) $(|D_1\rangle + |D_2\rangle)/\sqrt{2}$")


def tilted_growth(scale):
    _, ax = plt.subplots(layout="constrained")
    growth(ax, "permutation", TILTED, 128 // scale)
    ax.set_title(f"Two-qubit permutations, θ = π/8, N = {128 // scale} (not in the paper)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a quarter of the paper's sizes")
    parser.add_argument("--output", type=Path, default=Path(), help="the folder to write to")
    options = parser.parse_args()
    options.output.mkdir(exist_ok=True)
    for draw in (
        tilted_page_curves,
        haar_growth,
        haar_page_curves,
        automaton_panels,
        tilted_growth,
    ):
        draw(4 if options.small else 1)
        plt.savefig(path := options.output / f"{draw.__name__}.png", dpi=130)
        plt.close()
        print(path)


if __name__ == "__main__":
    main()
