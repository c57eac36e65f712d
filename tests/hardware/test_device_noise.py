import itertools

import numpy as np
import pytest
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, partial_trace
from qiskit_aer import AerSimulator
from qiskit_aer.noise import depolarizing_error
from qiskit_ibm_runtime.fake_provider import FakeKyoto, FakeLimaV2, FakeManilaV2

import qiskit_permcirc as pc
from tests.hardware.devices import LineDevice
from tests.sampling.test_simulate import TILTED, assert_close

DEVICE = LineDevice([0.3, 0.06, 0.02], [0.2, 0.08, 0.01, 0.04])


def test_prediction_equals_the_mean_over_all_noisy_circuits():
    def noisy(state, table, edge, error):
        gate = pc.BasisPermutationGate(table)
        state = state.evolve(Operator(gate), edge)
        for _ in range(gate.definition.count_ops().get("cx", 0)):
            state = state.evolve(channels[error], edge)
        return state

    channels = {error: Kraus(depolarizing_error(4 * error / 3, 2)) for error in (0.02, 0.06)}
    tables, purities = list(itertools.permutations(range(4))), []
    for first in tables:
        halfway = noisy(DensityMatrix(TILTED.statevector(3)), first, [0, 1], 0.02)
        for second in tables:
            state = noisy(halfway, second, [1, 2], 0.06)
            purities.append([partial_trace(state, range(n, 3)).purity().real for n in range(4)])
    noise = pc.DeviceNoise(DEVICE, [3, 2, 1], readout=False)
    predicted = pc.solve(pc.BrickworkEnsemble(3), TILTED, depths=2, noise=noise)
    np.testing.assert_allclose(predicted.purity[0], np.mean(purities, axis=0), rtol=1e-12)


@pytest.mark.parametrize("mitigate", [False, True])
def test_measurement_agrees_with_the_prediction(mitigate):
    ensemble, qubits = pc.GraphEnsemble([(0, 1), (1, 2)]), [3, 2, 1]
    measured = pc.measure(
        ensemble,
        TILTED,
        depths=[0, 3],
        backend=DEVICE,
        sampler=DEVICE.sampler(),
        qubits=qubits,
        mitigate_readout=mitigate,
        samples=100,
        settings=12,
        shots=64,
        seed=1,
    )
    right, wrong = (
        pc.solve(
            ensemble, TILTED, depths=[0, 3], noise=pc.DeviceNoise(DEVICE, qubits, readout=readout)
        )
        for readout in (not mitigate, mitigate)
    )
    assert_close(measured, right)
    assert not pc.compare(wrong, measured).agrees


@pytest.mark.parametrize(
    "backend", [FakeManilaV2(), FakeLimaV2()], ids=lambda backend: backend.name
)
def test_prediction_closes_the_gap_on_fake_devices(backend):
    noise = pc.DeviceNoise(backend, range(4))
    ensemble, options = pc.GraphEnsemble(noise.edges), {"depths": 10, "sizes": [2, 3, 4]}
    measured = pc.measure(
        ensemble, TILTED, backend=backend, samples=30, shots=64, seed=1, **options
    ).purity
    ideal, noisy = (pc.solve(ensemble, TILTED, noise=n, **options).purity for n in (None, noise))
    assert np.abs(noisy - measured).sum() < np.abs(ideal - measured).sum() / 3


@pytest.mark.parametrize("mitigate", [False, True])
def test_lopsided_readout_leaves_no_bias(mitigate):
    """One sign for both shots of a pair would add 0.06 to the purity, or 0.17 if mitigated."""
    device = LineDevice([0], [0.2, 0.2])
    question = {
        "ensemble": pc.BrickworkEnsemble(2),
        "state": pc.states.ghz(),
        "depths": 0,
        "sizes": 1,
    }
    measured = pc.measure(
        **question,
        backend=device,
        sampler=device.sampler(),
        mitigate_readout=mitigate,
        samples=40,
        settings=10,
        seed=1,
    )
    assert measured.purity_stderr < 0.012
    assert_close(measured, pc.solve(**question))


def test_missing_values_take_the_median_with_a_warning():
    def predict(device):
        return pc.solve(
            pc.BrickworkEnsemble(4), TILTED, depths=2, noise=pc.DeviceNoise(device)
        ).purity

    with pytest.warns(UserWarning, match="reports no"):
        patched = predict(LineDevice([0.01, None, 0.03], [0.1, 0.2, np.nan, 0.4]))
    np.testing.assert_allclose(
        patched, predict(LineDevice([0.01, 0.02, 0.03], [0.1, 0.2, 0.2, 0.4]))
    )
    with pytest.warns(UserWarning, match="using 0"):
        np.testing.assert_allclose(predict(AerSimulator()), predict(LineDevice([0] * 3, [0] * 4)))


def test_dead_and_absent_edges():
    noise = pc.DeviceNoise(LineDevice([0.01, 1, 0.01], [0] * 4))
    assert noise.edges == [(0, 1), (2, 3)]
    for ensemble, message in [
        (pc.BrickworkEnsemble(4), r"\(1, 2\), which is dead"),
        (pc.GraphEnsemble([(0, 3)]), "does not exist"),
        (pc.BrickworkEnsemble(2, "haar"), "two-qubit permutation"),
    ]:
        with pytest.raises(ValueError, match=message):
            pc.solve(ensemble, TILTED, depths=1, noise=noise)
    with pytest.raises(ValueError, match="every edge as dead"):
        pc.measure(pc.BrickworkEnsemble(3), TILTED, depths=1, backend=FakeKyoto())
