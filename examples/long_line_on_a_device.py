"""A line of 64 qubits on a fake IBM device: what it would cost, and what it would show."""

import argparse

import matplotlib.pyplot as plt
from qiskit_ibm_runtime.fake_provider import FakeFez

import qiskit_permcirc as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="plan 2 draws in place of 20")
samples = 2 if parser.parse_args().small else 20

backend, n = FakeFez(), 64
qubits = pc.best_line(backend, n)
print(f"The best line of {n} qubits on {backend.name}: {qubits}\n")

windows = [range(first, first + size) for first in (0, 29, 58) for size in (2, 4, 6)]
line, state = pc.BrickworkEnsemble(n), pc.states.tilted("pi/8")
question = {"ensemble": line, "state": state, "depths": 6, "subsystems": windows}
pc.measure(**question, backend=backend, qubits=qubits, samples=samples, seed=1, dry_run=True)

ideal = pc.solve(**question)
noisy = pc.solve(**question, noise=pc.DeviceNoise(backend, qubits))
print("\n  window  ideal purity  predicted purity")
for window, before, after in zip(windows, ideal.purity[0], noisy.purity[0], strict=True):
    print(f"{window[0]:2} to {window[-1]:2}  {before:12.4f}  {after:16.4f}")

figure, ax = plt.subplots(figsize=(7.5, 3.6), layout="constrained")
names = [f"{window[0]}–{window[-1]}" for window in windows]
ax.bar(names, ideal.purity[0], -0.4, align="edge", color="silver", label="ideal")
ax.bar(names, noisy.purity[0], 0.4, align="edge", label=f"predicted on {backend.name}")
ax.set(xlabel="qubits of the window", ylabel="purity", title="Six layers on a line of 64")
ax.legend()
figure.savefig("long_line_on_a_device.png", dpi=120)
print("wrote long_line_on_a_device.png")
