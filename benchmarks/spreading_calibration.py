"""DeviceNoise against spreading.measure on fake devices, and the false alarms of compare."""

import argparse
from dataclasses import replace

import numpy as np
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeManilaV2

import qiskit_permcirc as pc

MEANS = ("otoc", "echo", "correlator")


def devices():
    for backend in (FakeManilaV2(), FakeFez()):
        qubits = pc.best_line(backend, 4)
        question = {
            "ensemble": pc.BrickworkEnsemble(4),
            "perturbation": "X",
            "site": 1,
            "depths": 4,
        }
        predicted = pc.spreading.solve(**question, noise=pc.DeviceNoise(backend, qubits))
        measured = pc.spreading.measure(
            **question, backend=backend, qubits=qubits, samples=400, settings=2, seed=1
        )
        for name in MEANS:
            gaps = getattr(measured, name) - getattr(predicted, name)
            worst = np.abs(gaps / getattr(measured, f"{name}_stderr")).max()
            print(f"{backend.name} {name}: {worst:.1f} standard errors; {abs(gaps).max():.4f}")
        print(f"  predicted echo {predicted.echo[0].round(4)}", flush=True)


def verdicts():
    question = {
        "ensemble": pc.BrickworkEnsemble(40),
        "perturbation": "X",
        "site": 20,
        "depths": range(0, 21, 2),
    }
    exact, pool = (
        pc.spreading.solve(**question),
        pc.spreading.simulate(**question, samples=20_000, seed=1),
    )
    rng = np.random.default_rng(0)
    for samples in (5, 20, 100, 400):
        alarms = 0
        for _ in range(1000):
            otoc = pool.draws.otoc[rng.integers(pool.samples, size=samples)]
            stderr = otoc.std(axis=0, ddof=1) / samples**0.5
            run = replace(
                pool, otoc=otoc.mean(axis=0), otoc_stderr=stderr, samples=samples, draws=None
            )
            alarms += not pc.compare(exact, run)
        print(f"{samples} samples: {alarms} of 1000 honest runs disagree", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["devices", "verdicts"])
    {"devices": devices, "verdicts": verdicts}[parser.parse_args().study]()
