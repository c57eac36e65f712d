"""Your own circuit as an ensemble: a 2D grid, and layers that colour a device's edges."""

import matplotlib.pyplot as plt
import rustworkx
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeJakartaV2

import qiskit_permcirc as pc


def step_of(num_qubits, pairs):
    step = QuantumCircuit(num_qubits)
    for pair in pairs:
        step.append(pc.RandomGate("permutation", 2), pair)
    return step


def grid_pairs(side):
    """Even pairs across, odd pairs across, then the same downwards."""
    across = [
        (side * row + column, side * row + column + 1)
        for first in (0, 1)
        for row in range(side)
        for column in range(first, side - 1, 2)
    ]
    down = [tuple(side * (qubit % side) + qubit // side for qubit in pair) for pair in across]
    return across + down


def coloured_pairs(backend):
    """Edges of one colour share no qubit, so a device runs them at once."""
    graph = backend.coupling_map.graph.to_undirected(multigraph=False)
    colours = rustworkx.graph_greedy_edge_color(graph)
    return [graph.get_edge_endpoints_by_index(edge) for edge in sorted(colours, key=colours.get)]


state, device = pc.states.tilted("pi/8"), FakeJakartaV2()
layouts = {
    "A 3 × 3 grid": (step_of(9, grid_pairs(3)), [[4], [0, 1, 3, 4]]),
    f"The edges of {device.name}": (step_of(7, coloured_pairs(device)), [[3], [0, 1, 2]]),
}
figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for ax, (name, (step, subsystems)) in zip(axes, layouts.items(), strict=True):
    question = {"ensemble": pc.TemplateEnsemble(step), "state": state, "subsystems": subsystems}
    exact = pc.solve(**question, depths=range(7))
    sampled = pc.simulate(**question, depths=[1, 2, 4], samples=1000, seed=1)
    print(f"{name}\n{pc.compare(exact, sampled)}\n")
    sampled.plot("growth", ax=exact.plot("growth", ax=ax))
    ax.set_title(name)
figure.savefig("own_layouts.png", dpi=120)
print("wrote own_layouts.png")
