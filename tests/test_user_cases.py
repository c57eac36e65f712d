"""Faults that users of similar tools have reported, on every route that could have them.

Jobs that outlive their process are in hardware/test_jobs.py, and the README as a bare script is in
test_docs.py.
"""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import qiskit_permcirc as pc
from tests.circuits.test_gates import cx_count, through_qpy
from tests.hardware.test_shots import shots_of
from tests.oracle import product_vector, random_vector


def by_backend(circuit, subsystems):
    backend = pc.ReplicaBackend()
    return (
        backend.run(transpile(circuit, backend), subsystems=subsystems).result().data(0)["purity"]
    )


def by_estimator(circuit, subsystems):
    observables = [pc.swap_observable(circuit.num_qubits, qubits) for qubits in subsystems]
    return pc.ReplicaEstimator().run([(pc.two_copies(circuit), observables)]).result()[0].data.evs


def at_depth_zero(route, **options):
    def purities(circuit, subsystems):
        ensemble = pc.AllToAllEnsemble(circuit.num_qubits)
        return route(ensemble, circuit, depths=0, subsystems=subsystems, **options).purity[0]

    return purities


LINE = GenericBackendV2(6, coupling_map=[[q, q + 1] for q in range(5)], noise_info=False, seed=1)
SHOTS = {"samples": 4, "seed": 1, "settings": 200, "shots": 500}
# Each route, with the tolerance that its shots allow.
ROUTES = {
    "purity": (lambda circuit, subsystems: [pc.purity(circuit, q) for q in subsystems], 1e-10),
    "solve": (at_depth_zero(pc.solve), 1e-10),
    "aer": (at_depth_zero(pc.simulate, samples=2), 1e-10),
    "direct": (at_depth_zero(pc.simulate, samples=2, engine="direct"), 1e-10),
    "estimator": (by_estimator, 1e-10),
    "backend": (by_backend, 1e-10),
    "randomized": (at_depth_zero(pc.measure, backend=AerSimulator(), **SHOTS), 0.15),
    "bell": (at_depth_zero(pc.measure, backend=LINE, protocol="bell", **SHOTS), 0.08),
}
on_every_route = pytest.mark.parametrize(("route", "tolerance"), ROUTES.values(), ids=ROUTES)
pytestmark = pytest.mark.filterwarnings("ignore:.*no QubitProperties")


def bell_pair():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


@on_every_route
@pytest.mark.parametrize("swap", ["gate", "table", "unitary"])
def test_a_swap_is_not_dropped(swap, route, tolerance):
    circuit, table = bell_pair(), pc.BasisPermutationGate([0, 2, 1, 3])
    if swap == "gate":
        circuit.swap(1, 2)
    else:
        circuit.append(table if swap == "table" else Operator(table).to_instruction(), [1, 2])
    np.testing.assert_allclose(route(circuit, [[0], [1], [2]]), [0.5, 1, 0.5], atol=tolerance)


@on_every_route
def test_bit_order_and_trivial_subsystems(route, tolerance):
    purities = route(bell_pair(), [[0], [2], [], [0, 1, 2]])
    np.testing.assert_allclose(purities, [0.5, 1, 1, 1], atol=tolerance)


@on_every_route
@pytest.mark.parametrize(("subsystem", "named"), [([0, 0], "0 twice"), ([-1], "-1"), ([3], "3")])
def test_bad_subsystem_names_the_qubit(subsystem, named, route, tolerance):
    with pytest.raises(ValueError, match=f"names qubit {named}"):
        route(bell_pair(), [subsystem])


def test_wide_table_needs_no_matrix():
    table = np.random.default_rng(1).permutation(2**16)
    circuit = pc.states.tilted(0.4).circuit(16)
    circuit.append(pc.BasisPermutationGate(table), range(16))
    moved = np.empty(2**16)
    moved[table] = product_vector([[math.cos(0.4), math.sin(0.4)]] * 16)
    assert pc.purity(circuit, range(8)) == pytest.approx(pc.purity(moved, range(8)))
    ensemble = pc.GlobalEnsemble(16)
    assert pc.compare(
        pc.solve(ensemble, circuit), pc.simulate(ensemble, circuit, samples=8, seed=1)
    )


@pytest.mark.parametrize("table", [[0, 0, 1, 2], [0, 1, 2], [1, 2, 3, 4], [-1, 0]])
def test_a_table_that_is_no_permutation(table):
    with pytest.raises(ValueError, match="table"):
        pc.BasisPermutationGate(table)


@pytest.mark.parametrize(
    ("table", "most"),
    [([7, 3, 5, 6, 4, 2, 1, 0], 17), ([*(2 * x % 15 for x in range(15)), 15], 75)],
)
def test_synthesis_is_exact_and_small(table, most):
    gate = pc.BasisPermutationGate(table)
    assert Operator(gate.definition) == Operator(np.eye(len(table))[:, table])
    assert cx_count(gate.definition) <= most


@on_every_route
def test_saved_gates_are_not_mixed_up(route, tolerance):
    circuit = pc.states.product([[0.6, 0.8], [1, 0], [0.8, 0.6]]).circuit()
    circuit.append(pc.BasisPermutationGate([1, 2, 3, 0]), [0, 1])
    circuit.append(pc.BasisPermutationGate([0, 1, 3, 2]), [1, 2])
    loaded = through_qpy(circuit)
    assert Operator(transpile(loaded, basis_gates=["u", "cx"], optimization_level=1)) == Operator(
        circuit
    )
    expected = [pc.purity(circuit, qubit) for qubit in range(3)]
    np.testing.assert_allclose(route(loaded, [[0], [1], [2]]), expected, atol=tolerance)


def test_large_subsystem_needs_no_large_matrix():
    assert pc.purity(pc.states.ghz().circuit(20), range(19)) == pytest.approx(0.5)
    assert pc.renyi_entropy(pc.states.ghz(), range(1, 20), 1, num_qubits=20) == pytest.approx(1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: pc.simulate(pc.AllToAllEnsemble(40), pc.states.ghz(), depths=1, engine="aer"),
        lambda: pc.simulate(pc.AllToAllEnsemble(4000), pc.states.ghz(), depths=1, engine="direct"),
        lambda: pc.simulate(
            pc.AllToAllEnsemble(20), pc.states.ghz(), depths=1, noise=pc.Depolarizing(0.1)
        ),
        lambda: pc.solve(pc.GlobalEnsemble(40), pc.states.ghz().circuit(40)),
        lambda: pc.purity(pc.states.dicke(2).circuit(40), 0),
        lambda: pc.states.ghz().statevector(40),
    ],
)
def test_too_big_is_refused_before_allocating(call):
    with pytest.raises(MemoryError, match="GB is free"):
        call()


@pytest.mark.parametrize("alpha", [0, 0.01, 0.5, 1, 2, 1e300, math.inf])
def test_product_state_has_no_entropy(alpha):
    vector = product_vector([random_vector(2, j) for j in range(10)])
    assert 0 <= pc.renyi_entropy(vector, [1, 4, 5, 8], alpha) < 1e-12
    assert pc.participation_entropy(pc.states.tilted("pi/2"), alpha, num_qubits=5) == 0
    entropies = pc.simulate(
        pc.AllToAllEnsemble(10), vector, depths=0, alphas=alpha, samples=2
    ).entropy[alpha]
    assert 0 <= entropies.min() <= entropies.max() < 1e-12


@pytest.mark.parametrize("protocol", ["randomized", "bell"])
def test_one_seed_keeps_error_bars_calibrated(protocol):
    """The small version of benchmarks/measure_calibration.py."""
    ensemble, state, options = (
        pc.AllToAllEnsemble(2),
        pc.states.tilted(0.4),
        {"depths": 1, "sizes": 1},
    )
    truth, scores = pc.solve(ensemble, state, **options).purity, []
    for seed in range(30):
        sampler = StatevectorSampler(seed=1)
        curves = pc.measure(
            ensemble,
            state,
            sampler=sampler,
            protocol=protocol,
            samples=12,
            settings=2,
            shots=16,
            seed=seed,
            **options,
        )
        scores.append((curves.purity - truth) / curves.purity_stderr)
    assert abs(np.mean(scores)) < 0.6
    assert 0.7 < np.std(scores) < 1.5


def test_few_shots_do_not_bias_the_purity():
    bits = shots_of(product_vector([random_vector(2, j) for j in range(4)]), 100, 16, seed=1)
    value, stderr = pc.purity_from_shots(bits, range(4))
    assert abs(value - 1) < 2 * stderr < 0.5
