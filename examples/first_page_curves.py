"""The README's example: exact Page curves as lines, and sampled ones as markers."""

import qiskit_permcirc as pc

question = {
    "ensemble": pc.AllToAllEnsemble(10),  # each gate acts on two random qubits
    "state": pc.states.tilted("pi/8"),  # cos θ|0⟩ + sin θ|1⟩ on every qubit
    "depths": [5, 20, 80],  # numbers of gates
    "sizes": range(6),  # the first 0 to 5 qubits
}
exact, sampled = pc.solve(**question), pc.simulate(**question, samples=1000, seed=1)
print(exact)
print(pc.compare(exact, sampled).verdict)

ax = sampled.plot(ax=exact.plot())
ax.set_title("All-to-all permutations on 10 qubits: exact (lines) and sampled (markers)", size=10)
ax.figure.set_size_inches(6.4, 3.6)
ax.figure.savefig("page_curves.png", dpi=110)
print("wrote page_curves.png")
