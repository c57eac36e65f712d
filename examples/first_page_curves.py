"""The README's picture: exact Page curves as lines, samples as markers. Needs the plot extra."""

import qiskit_permcirc as pc

ensemble, state = pc.AllToAllEnsemble(10), pc.states.tilted("pi/8")
depths = [5, 10, 20, 40, 160]

ax = pc.solve(ensemble, state, depths=depths).plot()
pc.simulate(ensemble, state, depths=depths, engine="direct", seed=1).plot(ax=ax)
ax.set_title("Two-qubit permutations on 10 qubits: exact (lines) and sampled (markers)", size=10)
ax.figure.set_size_inches(6.4, 3.6)
ax.figure.savefig("page_curves.png", dpi=110)
print("page_curves.png")
