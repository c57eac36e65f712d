"""What releases stored. Run with one of them, this writes its folder in tests/data/released/."""

import json
import math
import pickle
import sys
import warnings
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.quantum_info import Statevector

import qiskit_permcirc as pc
from tests.hardware.devices import JobStore, LineDevice

TILTED = pc.states.tilted(0.5, 0.9)
ENSEMBLES = {
    "all-to-all": (pc.AllToAllEnsemble(4), {"depth": 7}),
    "timed": (pc.AllToAllEnsemble(4, "automaton", 3), {"time": 1.5}),
    "brickwork": (pc.BrickworkEnsemble(4), {"depth": 5}),
    "ring": (pc.BrickworkEnsemble(4, "haar", periodic=True), {"depth": 3}),
    "wide-bricks": (pc.BrickworkEnsemble(4, "automaton", 3), {"depth": 5}),
    "graph": (pc.GraphEnsemble([(0, 2), (2, 1), (1, 3)]), {"depth": 6}),
    "global": (pc.GlobalEnsemble(4), {}),
}
OWN = {"depths": [1, 2], "seed": 3}


def preparation():
    return qasm2.loads(
        'OPENQASM 2.0; include "qelib1.inc"; gate pair a,b { ry(0.7) a; cx a,b; } '
        "qreg q[4]; id q[3]; pair q[0],q[2]; h q[3];"
    )


def simulations():
    bricks, everywhere = pc.BrickworkEnsemble(4, "automaton"), pc.AllToAllEnsemble(4)
    neel = pc.states.symmetrized(pc.states.product([[1, 0], [0.6, 0.8]] * 2))
    return {
        "noisy": (bricks, TILTED, {"depths": [3, 1], "noise": pc.Depolarizing(0.1)}),
        "alphas": (
            everywhere,
            neel,
            {"times": [1, 2], "alphas": [1, math.inf], "engine": "direct"},
        ),
        "circuit": (pc.BrickworkEnsemble(4), preparation(), {"depths": 2, "subsystems": [[3, 0]]}),
        "trajectory": (everywhere, TILTED, {"depths": 3, "sizes": 2, "engine": "trajectory"}),
    }


def solutions():
    device = pc.DeviceNoise(LineDevice([0.03, 0.06, 0.02], [0.02, 0.08, 0.01, 0.04]))
    return {
        "late": (pc.AllToAllEnsemble(6, k=3), pc.states.ghz(), {"times": [1, math.inf]}),
        "device": (pc.BrickworkEnsemble(4), TILTED, {"depths": [1, 4], "noise": device}),
    }


def measure(store, job_file, **options):
    return pc.measure(
        pc.BrickworkEnsemble(3),
        TILTED,
        depths=2,
        backend=LineDevice([0, 0], [0] * 3),
        sampler=store,
        job_file=job_file,
        **{"samples": 6, "settings": 3, "shots": 16, "draws_per_job": 2, "seed": 1} | options,
    )


def amplitudes(circuit):
    return Statevector(TILTED.circuit(4).compose(circuit)).data.view(float).tolist()


def template():
    circuit = QuantumCircuit(4)
    for ensemble, point in ENSEMBLES.values():
        circuit.compose(ensemble.template(**point), inplace=True)
        circuit.h(1)
    return circuit


def write(folder, scratch):
    drawn = [ensemble.draw(**point, seed=7, sample=2) for ensemble, point in ENSEMBLES.values()]
    circuits = [*drawn, template()]
    with (folder / "circuits.qpy").open("wb") as file:
        qpy.dump(circuits, file)
    expected = {"drawn": [amplitudes(c) for c in (*drawn, pc.draw(template(), seed=7))]}
    for name, (ensemble, state, options) in simulations().items():
        options = {"seed": 3, **options}
        pc.simulate(ensemble, state, samples=2, checkpoint=folder / f"{name}.jsonl", **options)
        pc.simulate(ensemble, state, samples=4, **options).save(folder / f"{name}.json")
    for name, (ensemble, state, options) in solutions().items():
        pc.solve(ensemble, state, **options).save(folder / f"{name}.json")
    objects = {
        "circuits": circuits,
        "ensembles": [ensemble for ensemble, _ in ENSEMBLES.values()],
        "curves": pc.PageCurves.load(folder / "alphas.json"),
        "state": simulations()["alphas"][1],
        "noises": [pc.Depolarizing(0.1), solutions()["device"][2]["noise"]],
    }
    if pc.__version__ != "0.1.0":
        objects["own"] = pc.TemplateEnsemble(template())
        objects["dry_run"] = measure(None, None, dry_run=True)
        objects["estimator"] = pc.ReplicaEstimator()
        pc.simulate(objects["own"], TILTED, samples=2, checkpoint=folder / "own.jsonl", **OWN)
        pc.simulate(objects["own"], TILTED, samples=4, **OWN).save(folder / "own.json")
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects))
    expected["measured"] = measure(JobStore(scratch / "all"), folder / "done.jsonl").purity.tolist()
    try:
        measure(JobStore(folder / "queue", refusing=[1]), folder / "half-sent.jsonl")
    except ConnectionError:
        (folder / "expected.json").write_text(json.dumps(expected))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    write(*map(Path, sys.argv[1:]))
