"""Ideal, predicted noisy and measured Page curves on a fake IBM device. Needs ibm and plot."""

import argparse

from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qiskit_permcirc as pc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="fewer draws, for a quick look")
samples = 8 if parser.parse_args().small else 100

backend = FakeManilaV2()
question = {"ensemble": pc.BrickworkEnsemble(5), "state": pc.states.tilted("pi/8"), "depths": 8}

pc.measure(**question, backend=backend, samples=samples, seed=1, dry_run=True)
measured = pc.measure(**question, backend=backend, samples=samples, seed=1)
ideal = pc.solve(**question)
predicted = pc.solve(**question, noise=pc.DeviceNoise(backend))
for name, curves in {"ideal": ideal, "predicted": predicted, "measured": measured}.items():
    print(f"{name:>9} purity by size: {curves.purity[0].round(3)}")
print(pc.compare(predicted, measured))

ax = ideal.plot(label="ideal", color="grey", linestyle="--")
predicted.plot(ax=ax, label="predicted from the calibration", color="tab:blue")
measured.plot(ax=ax, label="measured", color="tab:red")
ax.set_title(f"Eight layers of brickwork on {backend.name}")
ax.figure.savefig("hardware_run.png", dpi=150)
print("hardware_run.png")
