"""Time and peak memory of solve on lines and on a device's layout, each in a new process."""

import argparse
import math
from functools import partial

import rustworkx
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeFez
from timing import in_new_process

import qiskit_permcirc as pc

HAAR, PLUS, Line = pc.states.haar_product(), pc.states.tilted("pi/4"), pc.BrickworkEnsemble


def heavy_hexagon():
    """Three layers, one for each colour of the edges."""
    graph = FakeFez().coupling_map.graph.to_undirected(multigraph=False)
    colours, step = rustworkx.graph_bipartite_edge_color(graph), QuantumCircuit(156)
    for edge in sorted(colours, key=colours.get):
        step.append(pc.RandomGate(), graph.get_edge_endpoints_by_index(edge))
    return pc.TemplateEnsemble(step)


def with_t_gates(n):
    """Two layers of permutations, each followed by T on both its qubits."""
    step = QuantumCircuit(n)
    for first in (*range(0, n - 1, 2), *range(1, n - 1, 2)):
        step.append(pc.RandomGate(), [first, first + 1])
        step.t([first, first + 1])
    return pc.TemplateEnsemble(step)


def cases():
    charge, charge_haar = (pc.gates.conserving("charge", gate) for gate in ("automaton", "haar"))
    noisy = {"depths": 3, "subsystems": [66, 67, 68, 57], "noise": pc.Depolarizing(0.01)}
    deep, wide = {"depths": 1000, "sizes": 512}, {"depths": 20, "sizes": 30, "tolerance": 1e-2}
    tenths = {"depths": range(10, 101, 10), "sizes": 64, "tolerance": 1e-3}
    return {
        "permutation-1000": (Line(1000), HAAR, {"depths": 10, "sizes": 500}),
        "heavy-hexagon": (heavy_hexagon(), HAAR, noisy),
        "automaton-1024": (Line(1024, "automaton"), PLUS, deep),
        "haar-1024": (Line(1024, "haar"), PLUS, deep),
        "permutation-128": (Line(128), HAAR, tenths),
        "page-curve-64": (Line(64), HAAR, {"depths": 30, "tolerance": 1e-3}),
        "k3-60": (Line(60, k=3), HAAR, wide),
        "qutrit-60": (Line(60), HAAR, wide | {"local_dim": 3}),
        "late-96": (Line(96), HAAR, {"depths": 1600, "sizes": 48, "tolerance": 1e-3}),
        "charge-128": (Line(128, charge), PLUS, {"depths": 100, "sizes": 64, "tolerance": 1e-3}),
        "charge-all-256": (pc.AllToAllEnsemble(256, charge), PLUS, {"times": 10, "sizes": 128}),
        "t-gates-64": (
            with_t_gates(64),
            pc.states.tilted("pi/8"),
            {"depths": 20, "sizes": 32, "tolerance": 1e-3},
        ),
        "charge-haar-48": (
            Line(48, charge_haar),
            PLUS,
            {"depths": 40, "sizes": 24, "tolerance": 0.05},
        ),
        "charge-haar-1000": (Line(1000, charge_haar), PLUS, {"depths": 6, "sizes": 500}),
    }


def main():
    known = cases()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(known)}; all by default")
    for name in parser.parse_args().cases or known:
        ensemble, state, options = known[name]
        seconds, peak, curves = in_new_process(partial(pc.solve, ensemble, state, **options))
        line = f"{name:17} {seconds:6.2f} s {peak:5.2f} GB  renyi2 {curves.renyi2.max():.7f}"
        line += f"  truncation {curves.truncation_error.max():.1e}  {curves.method}"
        if name.startswith("late"):
            limit = pc.solve(ensemble, state, times=math.inf, sizes=options["sizes"])
            line += f"; {abs(curves.renyi2 - limit.renyi2).max():.1e} bits from the closed form"
        print(line, flush=True)


if __name__ == "__main__":
    main()
