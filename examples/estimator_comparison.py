"""One PUB, two estimators: ours gives the exact ensemble mean, and Qiskit's gives one draw."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorEstimator

import qiskit_permcirc as pc

template = QuantumCircuit(4)
template.ry(np.pi / 4, range(4))
template.append(pc.RandomGate("permutation", 3), [0, 1, 2])
template.t(2)
template.append(pc.RandomGate("automaton", 2), [2, 3])

doubled = pc.two_copies(template)
observables = [pc.swap_observable(4, [0, 1]), pc.ipr_observable(4, [0, 1])]

exact = pc.ReplicaEstimator().run([(doubled, observables)]).result()[0].data.evs

pubs = [(pc.draw(doubled, seed=seed), observables) for seed in range(300)]
draws = np.array([pub.data.evs for pub in StatevectorEstimator().run(pubs).result()])

for name, value, column in zip(["purity", "ipr"], exact, draws.T, strict=True):
    stderr = column.std(ddof=1) / np.sqrt(len(column))
    print(f"{name}: exact {value:.4f}, sampled {column.mean():.4f} ± {stderr:.4f}")
