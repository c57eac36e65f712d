"""Neighbouring ⟨XX⟩ on 48 qubits: the exact mean and spread, against draws on Aer's estimator."""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer.primitives import EstimatorV2

import qiskit_permcirc as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="20 draws in place of 200")
n, samples = 48, 20 if parser.parse_args().small else 200

template = QuantumCircuit(n)
for qubit in range(n):  # from near |0⟩ at one end to |+⟩ at the other
    template.ry(np.pi / 2 * (qubit + 1) / n, qubit)
template.compose(pc.BrickworkEnsemble(n).template(3), inplace=True)
pairs = [SparsePauliOp.from_sparse_list([("XX", [j, j + 1], 1)], n) for j in range(n - 1)]

# On two copies of a draw, O ⊗ O gives ⟨O⟩², and so the variance over circuits.
pubs = [(template, pairs), (pc.two_copies(template), [pair ^ pair for pair in pairs])]
mean, square = (result.data.evs for result in pc.ReplicaEstimator().run(pubs).result())
spread = np.sqrt(square - mean**2)

draws = [pc.draw(template, seed=seed) for seed in range(samples)]
circuits = transpile(draws, basis_gates=["u", "cx"], optimization_level=0, num_processes=1)
aer = EstimatorV2(options={"backend_options": {"method": "matrix_product_state"}})
values = np.array([result.data.evs for result in aer.run([(c, pairs) for c in circuits]).result()])

scores = (values.mean(axis=0) - mean) / (spread / np.sqrt(samples))
print(f"the sampled means are at most {np.abs(scores).max():.1f} standard errors from exact")
print(f"the sampled spread is {np.mean(values.std(axis=0, ddof=1) / spread):.2f} of the predicted")

figure, ax = plt.subplots(layout="constrained")
sites = np.arange(n - 1)
ax.fill_between(sites, mean - spread, mean + spread, alpha=0.25, label="predicted spread of draws")
ax.plot(sites, mean, label="exact mean")
ax.errorbar(
    sites,
    values.mean(axis=0),
    values.std(axis=0, ddof=1),
    fmt=".",
    elinewidth=0.7,
    label=f"Aer: mean and spread of {samples} draws",
)
ax.set(
    xlabel="qubit j", ylabel=r"$\langle X_j X_{j+1} \rangle$", title="Three layers of permutations"
)
ax.legend()
figure.savefig("estimator_comparison.png", dpi=120)
print("wrote estimator_comparison.png")
