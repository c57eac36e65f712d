"""An echo experiment on a noisy line of 100 qubits, beside the exact prediction for that noise."""

import argparse

import matplotlib.pyplot as plt
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qiskit_permcirc as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="4 draws of 4 layers, not 60 of 8")
samples, depth = (4, 4) if parser.parse_args().small else (60, 8)

errors = NoiseModel(basis_gates=["rz", "sx", "x", "cx"])
errors.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), "cx")
backend = AerSimulator(method="stabilizer", noise_model=errors)

question = {"ensemble": pc.BrickworkEnsemble(100), "perturbation": "X", "site": 50, "depths": depth}
predicted = pc.spreading.solve(**question, noise=pc.DeviceNoise(backend))
measured = pc.spreading.measure(
    **question, backend=backend, samples=samples, settings=1, shots=16, seed=1
)
print(pc.compare(predicted, measured))
for name, sites in (("echo", slice(None)), ("otoc", slice(48, 54))):
    draws = getattr(measured.draws, name)[:, 0, sites].mean(axis=1)
    print(f"mean {name}: predicted {getattr(predicted, name)[0, sites].mean():.3f}", end=", ")
    print(f"measured {draws.mean():.3f} ± {draws.std(ddof=1) / samples**0.5:.3f}")

figure, ax = plt.subplots(layout="constrained")
for quantity, colour in (("echo", "C1"), ("otoc", "C0")):
    predicted.plot(quantity=quantity, ax=ax, color=colour, label=f"{quantity}, predicted")
    measured.plot(
        quantity=quantity,
        ax=ax,
        color=colour,
        label=f"{quantity}, measured",
        markersize=2,
        elinewidth=0.6,
        capsize=0,
    )
ax.set(ylabel="signal", title=f"X on qubit 50, after {depth} layers with 1% noise on each CX")
figure.savefig("echo_on_100_qubits.png", dpi=120)
print("wrote echo_on_100_qubits.png")
