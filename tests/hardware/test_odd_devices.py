"""Devices that need more than a plain transpile: their own stages, mixed edges and lost qubits."""

import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import PassManager, Target, TransformationPass
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeCairoV2, FakeManilaV2

import qiskit_permcirc as pc
from qiskit_permcirc.devices.targets import with_only
from qiskit_permcirc.hardware.planning import plan, protocols
from tests.hardware.devices import JobStore, LineDevice
from tests.hardware.stand_in import StandIn

TILTED = pc.states.tilted("pi/8")
FEW = {"samples": 2, "settings": 1, "shots": 64, "seed": 1}


def assert_same_as_drawn(measured, ensemble, atol, **points):
    drawn = pc.simulate(ensemble, TILTED, samples=measured.samples, seed=1, **points)
    np.testing.assert_allclose(measured.draws.ipr, drawn.draws.ipr, atol=atol)


class Remote(GenericBackendV2):
    """Records what it is sent."""

    max_circuits = None

    def __init__(self):
        super().__init__(4, noise_info=False, seed=1)
        self.circuits, self.keywords = [], []

    def run(self, circuits, shots, **options):
        self.circuits += circuits
        self.keywords.append(options)
        return BasicSimulator().run(circuits, shots=shots, seed_simulator=len(self.circuits))


class PositiveAngles(TransformationPass):
    """Needs numbers, as AQT's passes do."""

    def run(self, dag):
        for node in dag.named_nodes("rz"):
            angle = float(node.op.params[0]) % (2 * math.pi)
            dag.substitute_node(node, node.op.base_class(angle))
        return dag


@pytest.fixture(params=["translation", "scheduling"])
def with_a_stage(request, monkeypatch):
    find = PassManagerStagePluginManager.get_passmanager_stage

    def with_plugin(self, stage, plugin, *arguments, **options):
        if plugin != "vendor":
            return find(self, stage, plugin, *arguments, **options)
        return find(self, stage, "default", *arguments, **options) + PassManager(PositiveAngles())

    monkeypatch.setattr(PassManagerStagePluginManager, "get_passmanager_stage", with_plugin)
    setattr(backend := Remote(), f"get_{request.param}_stage_plugin", lambda: "vendor")
    return backend, request.param


@pytest.mark.parametrize("protocol", ["randomized", "bell"])
def test_a_vendors_stages_run_on_bound_angles(with_a_stage, protocol):
    (backend, stage), ensemble = with_a_stage, pc.BrickworkEnsemble(2, "automaton")
    run = FEW | {"shots": 2000, "protocol": protocol}
    measured = pc.measure(ensemble, TILTED, depths=[1, 0], backend=backend, **run)
    assert_same_as_drawn(measured, ensemble, 0.05, depths=[1, 0])
    if stage == "scheduling":  # after a translation stage, Qiskit may merge gates again
        steps = [step for circuit in backend.circuits for step in circuit.data]
        assert min(step.params[0] for step in steps if step.name == "rz") >= 0


def test_device_noise_runs_the_stages_too(with_a_stage):
    device, (_, stage) = LineDevice([0.05], [0.01, 0.02]), with_a_stage
    question = {"ensemble": pc.BrickworkEnsemble(2), "state": TILTED, "depths": 1}
    plain = pc.solve(**question, noise=pc.DeviceNoise(device))
    setattr(device, f"get_{stage}_stage_plugin", lambda: "vendor")
    noise = pickle.loads(pickle.dumps(pc.DeviceNoise(device)))
    np.testing.assert_allclose(pc.solve(**question, noise=noise).purity, plain.purity)


@pytest.mark.parametrize("qubits", [[13, 14], [15, 18, 17], [6, 7, 4, 1, 2, 3, 5, 8], None])
def test_cx_and_ecr_edges_on_one_device(qubits):
    backend, n = FakeCairoV2(), len(qubits or range(3))
    ensemble = pc.BrickworkEnsemble(n) if qubits else pc.AllToAllEnsemble(n, "automaton")
    points, run = {"depths": 3, "sizes": [1, 2]}, FEW | {"shots": 2000 if n < 8 else 100}
    measured = pc.measure(ensemble, TILTED, **points, backend=backend, qubits=qubits, **run)
    assert_same_as_drawn(measured, ensemble, 0.2, **points)
    if qubits:
        noisy, ideal = (
            pc.solve(ensemble, TILTED, **points, noise=noise).purity
            for noise in (pc.DeviceNoise(backend, qubits), None)
        )
        assert np.all((0.7 * ideal < noisy) & (noisy < ideal))


def test_an_ecr_gate_against_its_edge():
    state = QuantumCircuit(2)
    state.h(1)
    state.s(1)
    state.ecr(1, 0)
    for qubits in ([1, 2], [13, 14]):
        run = FEW | {"qubits": qubits, "backend": FakeCairoV2(), "dry_run": True}
        assert (
            pc.measure(pc.BrickworkEnsemble(2), state, depths=0, **run).two_qubit_gates.max() == 1
        )


@pytest.mark.parametrize("lost", [("measure",), ("sx",), ("measure", "sx", "x", "rz", "cx")])
def test_a_qubit_that_the_target_leaves_out_is_dead(lost):
    device = LineDevice([0.01] * 4, [0.01] * 5)
    device._target = with_only(device.target, lambda name, at: name not in lost or 1 not in at)
    question = {"ensemble": pc.BrickworkEnsemble(3), "state": TILTED, "depths": [0, 2]}
    run = FEW | {"backend": device, "sampler": device.sampler()}
    assert pc.best_line(device, 3) == [2, 3, 4]
    assert pc.DeviceNoise(device).edges == [(2, 3), (3, 4)]
    with pytest.raises(ValueError, match="qubit 1 .*dead"):
        pc.solve(**question, noise=pc.DeviceNoise(device))
    with pytest.raises(ValueError, match="qubit 1 .*dead"):
        pc.measure(**question, **run, qubits=[0, 1, 2])
    assert pc.measure(**question, **run).samples == 2


def test_a_qubit_that_ibm_marks_as_not_operational():
    with StandIn() as service:
        flag = service.properties["qubits"][1][0] | {"name": "operational", "unit": "", "value": 0}
        service.properties["qubits"][1].append(flag)
        backend = service.client().backend(service.name)
        question = {"ensemble": pc.BrickworkEnsemble(3), "state": TILTED, "depths": [0, 2]}
        with pytest.raises(ValueError, match="qubit 1 .*dead"):
            pc.measure(**question, **FEW, backend=backend, qubits=[0, 1, 2])
        assert pc.measure(**question, **FEW, backend=backend).samples == 2


class Rewiring(Remote):
    def run(self, circuits, shots, verbatim=False, **options):
        return super().run(circuits, shots, verbatim=verbatim)


def test_a_service_is_told_to_keep_the_qubits():
    backend = Rewiring()
    run = FEW | {"ensemble": pc.BrickworkEnsemble(2), "state": TILTED, "depths": 1}
    pc.measure(**run, backend=backend, qubits=[2, 3])
    assert backend.keywords == [{"verbatim": True}]
    sampler = BackendSamplerV2(backend=backend, options={"run_options": {"verbatim": False}})
    with pytest.warns(UserWarning, match="may move qubits"):
        pc.measure(**run, sampler=sampler)
    backend._target = Target.from_configuration(["rz", "sx", "cx", "measure"], num_qubits=4)
    with pytest.warns(UserWarning, match="other qubits than qubits="):
        pc.measure(**run, backend=backend, qubits=[2, 3])
    assert backend.keywords[-1] == {"verbatim": False}


def test_jobs_stay_within_ibms_limit_on_instructions(monkeypatch):
    """A qubit takes 50 instructions to start, 10 to measure and 6 to turn, in each row."""
    run = {"depths": 0, "samples": 3, "settings": 70_000, "shots": 2, "seed": 1}
    run |= {"ensemble": pc.BrickworkEnsemble(2), "state": pc.states.tilted(0), "dry_run": True}
    monkeypatch.setattr(protocols, "_MAX_REHEARSED_QUBITS", 0)
    device = LineDevice([0.01], [0.01] * 2)
    assert pc.measure(**run, backend=device, sampler=SimpleNamespace(run=print)).jobs == 2


def test_a_split_plan_is_kept_and_changes_no_draw(tmp_path, monkeypatch):
    store = JobStore(tmp_path / "queue")
    run = FEW | {"ensemble": pc.BrickworkEnsemble(2), "state": TILTED, "depths": 0, "samples": 5}
    monkeypatch.setattr(plan, "_MAX_INSTRUCTIONS_PER_QUBIT", 2 * 4 * 80)
    route = {"backend": FakeManilaV2(), "sampler": store, "job_file": tmp_path / "jobs"}
    pc.measure(**run, **route, wait=False)
    assert (pc.collect(tmp_path / "jobs", service=store).samples, store.count()) == (5, 3)
    with pytest.warns(UserWarning, match="IBM may reject"):
        pc.measure(**run | {"settings": 9}, sampler=SamplerV2(FakeManilaV2()), dry_run=True)
