import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp
from qiskit.result import Result

import qiskit_permcirc as pc
from tests.circuits.test_gates import through_qpy
from tests.provider.test_estimator import TILTED, after_gate, exact, mixed_template


def run(template, level=2, **options):
    backend = pc.ReplicaBackend()
    result = backend.run(transpile(template, backend, optimization_level=level), **options).result()
    assert isinstance(result, Result)
    return result.data(0)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(
    ("ensemble", "axis", "point"),
    [
        (pc.AllToAllEnsemble(128), "time", 1),
        (pc.AllToAllEnsemble(128, "automaton", 3), "depth", 50),
        (pc.BrickworkEnsemble(6, k=3), "depth", 4),
        (pc.GlobalEnsemble(128), "depth", 1),
        (pc.GraphEnsemble([(0, 2), (1, 2)], "haar"), "depth", 4),
    ],
)
def test_equals_solve(ensemble, axis, point, level):
    template = TILTED.circuit(ensemble.num_qubits).compose(ensemble.template(**{axis: point}))
    data, curves = (
        run(through_qpy(template), level),
        pc.solve(ensemble, TILTED, **{f"{axis}s": point}),
    )
    np.testing.assert_allclose(
        [data["purity"], data["ipr"]], [curves.purity[0], curves.ipr[0]], rtol=1e-10
    )


@pytest.mark.parametrize("level", range(4))
def test_transpiled_cliffords_and_swaps(level):
    template = mixed_template(6)
    template.swap(0, 5)
    template.compose(pc.AllToAllEnsemble(2, "haar").template(1), [5, 4], inplace=True)
    template.compose(random_two_qubit_cliffords(), [4, 1], inplace=True)
    subsystems = [[0], [5], [1, 3], [4, 2]]
    expected = exact(pc.two_copies(template), [pc.swap_observable(6, q) for q in subsystems])
    np.testing.assert_allclose(
        run(template, level, subsystems=subsystems)["purity"], expected, rtol=1e-9
    )


def random_two_qubit_cliffords():
    circuit = QuantumCircuit(2)
    for seed in range(4):
        circuit.h(seed % 2)
        circuit.s(1)
        circuit.compose(pc.random_permutation_circuit(2, 2, seed=seed), inplace=True)
    return circuit


def test_template_on_shuffled_qubits():
    sites = np.array([[1, 0], [0.6, 0.8], [0.8, 0.6j]])
    template = pc.states.product(sites).circuit()
    template.compose(pc.GraphEnsemble([(0, 1), (1, 2)]).template(2), [2, 0, 1], inplace=True)
    expected = pc.solve(pc.GraphEnsemble([(2, 0), (0, 1)]), pc.states.product(sites), depths=2)
    np.testing.assert_allclose(run(template)["purity"], expected.purity[0])


def test_small_templates_may_hold_anything():
    template = TILTED.circuit(3).compose(after_gate(3, lambda circuit: circuit.crx(0.3, 0, 2)))
    expected = exact(pc.two_copies(template), pc.swap_observable(3, [0]))
    assert run(template, sizes=1)["purity"] == pytest.approx([float(expected)])


def test_small_templates_may_reset_and_swap():
    template = pc.states.ghz().circuit(3)
    template.reset(0)
    template.swap(0, 2)
    template.append(pc.RandomGate("permutation", 1), [0])
    np.testing.assert_allclose(run(template, subsystems=[[0], [2]])["purity"], [0.5, 1])


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("terms", [["XXXXX"], ["XXXXX", "IIIIZ"]])
def test_wide_time_evolution_is_not_its_trotter_step(terms):
    """With two terms, the Trotter step is a Clifford gate and the evolution is not."""
    evolution = PauliEvolutionGate(SparsePauliOp(terms), np.pi / 4)
    template = TILTED.circuit(5)
    template.append(pc.RandomGate("permutation", 1), [0])
    template.append(evolution, range(5))
    start = TILTED.statevector(5)
    draws = [start.evolve(Pauli(flip), [0]).evolve(Operator(evolution)) for flip in "IX"]
    purity = pc.ReplicaBackend().run(template, sizes=1).result().data(0)["purity"]
    assert purity[0] == pytest.approx(np.mean([pc.purity(state, 0) for state in draws]))


def test_refusals():
    with pytest.raises(ValueError, match="no exact method fits"):
        run(pc.BrickworkEnsemble(60, periodic=True).template(40), sizes=30)
    with pytest.raises(ValueError, match="unknown option shots"):
        run(after_gate(2), shots=10)
