"""Users' own circuits, through all three routes."""

import io
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import (
    CCXGate,
    CXGate,
    CZGate,
    HGate,
    RYGate,
    SGate,
    SwapGate,
    TGate,
    UnitaryGate,
)
from qiskit.quantum_info import Operator, Statevector, partial_trace, random_unitary
from qiskit_aer import AerSimulator

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.circuits.test_gates import through_qpy
from tests.oracle import Replicas, assert_matches, random_vector
from tests.sampling.test_simulate import TILTED, assert_close

KINDS = ("permutation", "automaton", "haar")
CLIFFORDS = [HGate(), SGate(), CXGate(), CZGate(), SwapGate()]
TABLES = [TGate(), CCXGate(), CZGate(), pc.BasisPermutationGate([3, 0, 5, 1, 2, 7, 6, 4])]
FAMILIES = {  # the fixed gates, and the widest random permutation
    "no fixed gates": ([], 3),
    "Cliffords": (CLIFFORDS, 2),
    "anything": ([*CLIFFORDS, *TABLES, RYGate(0.3)], 3),
}


def random_step(n, seed, fixed, widest=3, kinds=KINDS):
    rng, step = np.random.default_rng(seed), QuantumCircuit(n)
    for _ in range(4):
        kind = kinds[rng.integers(len(kinds))]
        gates = [pc.RandomGate(kind, rng.integers(1, 1 + (widest if kind == "permutation" else 3)))]
        for gate in gates + ([fixed[rng.integers(len(fixed))]] if fixed else []):
            step.append(gate, rng.permutation(n)[: gate.num_qubits].tolist())
    return step


def by_oracle(replicas, step, depth, p=0.0):
    states = [replicas]
    for _ in range(depth):
        for instruction in step.data:
            sites = [step.find_bit(qubit).index for qubit in instruction.qubits]
            if instruction.name == "random_gate":
                replicas = replicas.gate(instruction.params[0], sites, p)
            else:
                replicas = replicas.fixed(Operator(instruction.operation).data, sites)
        states.append(replicas)
    return states


def step_of(n, *gates):
    step = QuantumCircuit(n)
    for gate, sites in gates:
        step.append(pc.RandomGate(gate, len(sites)) if isinstance(gate, str) else gate, sites)
    return step


@pytest.mark.parametrize("family", FAMILIES)
@given(st.integers(0, 999), st.sampled_from([0, 0.2]), st.integers(0, 2))
def test_solve_matches_the_oracle(family, seed, p, which):
    step, vector = random_step(3, seed, *FAMILIES[family]), random_vector(8, seed)
    state, start = [
        (vector, Replicas.of(vector)),
        (pc.states.haar_product(), Replicas.haar_product(3)),
        (pc.states.symmetrized(vector), Replicas.of(vector).symmetrized()),
    ][which]
    options = {"subsystems": [[0], [2], [1, 2], [0, 1, 2]], "noise": pc.Depolarizing(p)}
    curves = pc.solve(pc.TemplateEnsemble(step), state, depths=range(3), **options)
    assert_matches(curves, by_oracle(start, step, 2, p))


def test_mixed_kinds_on_qutrits():
    step = step_of(3, ("permutation", [0, 1]), ("automaton", [2, 1]), ("haar", [0]))
    vector, noise = random_vector(27, 1), pc.Depolarizing(0.1)
    curves = pc.solve(pc.TemplateEnsemble(step), vector, depths=[0, 1], noise=noise, local_dim=3)
    assert_matches(curves, by_oracle(Replicas.of(vector, 3), step, 1, 0.1))


@pytest.mark.parametrize("family", FAMILIES)
def test_every_route_agrees(family):
    ensemble = pc.TemplateEnsemble(random_step(4, 5, *FAMILIES[family]))
    question = {"ensemble": ensemble, "state": TILTED, "depths": [2, 1]}
    exact = pc.solve(**question)
    assert_close(pc.simulate(**question, engine="direct", samples=1000, seed=1), exact)
    assert_close(
        pc.measure(**question, backend=AerSimulator(), samples=30, shots=64, settings=9, seed=1),
        exact,
    )
    noisy = question | {"noise": pc.Depolarizing(0.15)}
    assert_close(pc.simulate(**noisy, samples=100, seed=1), pc.solve(**noisy))


@given(st.integers(0, 999))
def test_engines_run_the_circuit_that_draw_returns(seed):
    ensemble = pc.TemplateEnsemble(random_step(4, seed, *FAMILIES["anything"]))
    states = [TILTED.statevector(4).evolve(ensemble.draw(d, seed=seed)) for d in (3, 0, 1)]
    expected = [partial_trace(state, [1, 3]).purity().real for state in states]
    for engine in ("aer", "direct", "auto"):
        options = {"depths": [3, 0, 1], "subsystems": [0, 2], "samples": 1, "seed": seed}
        found = pc.simulate(ensemble, TILTED, engine=engine, **options)
        np.testing.assert_allclose(found.purity[:, 0], expected, atol=1e-10)


def test_trajectories_hold_fixed_tables_and_refuse_others():
    ensemble = pc.TemplateEnsemble(random_step(4, 1, TABLES, kinds=KINDS[:2]))
    options = {"depths": [1, 3], "sizes": 2, "samples": 2, "seed": 1}
    found = pc.simulate(ensemble, TILTED, engine="trajectory", trajectories=40_000, **options)
    np.testing.assert_allclose(
        found.purity, pc.simulate(ensemble, TILTED, **options).purity, atol=0.012
    )
    with pytest.raises(ValueError, match="basis states.*engine='direct'"):
        pc.simulate(
            pc.TemplateEnsemble(random_step(4, 1, [HGate()])),
            TILTED,
            engine="trajectory",
            **options,
        )


@pytest.mark.parametrize(("gate", "k"), [("permutation", 2), ("automaton", 3), ("haar", 2)])
def test_brickwork_spelled_out(gate, k):
    bricks = pc.BrickworkEnsemble(6, gate, k)
    own = pc.TemplateEnsemble(bricks.template(k))
    for own_points, points in [({"depths": 3}, {"depths": 3 * k}), ({"times": math.inf},) * 2]:
        np.testing.assert_allclose(
            pc.solve(own, TILTED, **own_points).purity,
            pc.solve(bricks, TILTED, **points).purity,
            rtol=1e-12,
        )
    assert own.draw(2, seed=4) == bricks.draw(2 * k, seed=4)
    assert own.template(2) == bricks.template(2 * k)
    np.testing.assert_array_equal(pc.entropy_bound(own, TILTED), pc.entropy_bound(bricks, TILTED))


def test_a_step_may_hold_circuits_with_random_positions():
    step = QuantumCircuit(4)
    step.compose(pc.AllToAllEnsemble(3).template(time=0.4), [3, 0, 1], inplace=True)
    step.cz(1, 2)
    step.compose(
        pc.GraphEnsemble([(0, 1), (1, 2)], "automaton").template(1), [2, 0, 3], inplace=True
    )
    ensemble = pc.TemplateEnsemble(step)
    sampled = pc.simulate(ensemble, TILTED, depths=[1, 2], engine="direct", samples=1500, seed=1)
    assert_close(sampled, pc.solve(ensemble, TILTED, depths=[1, 2]))


@pytest.mark.parametrize("n", [8, 64])
def test_solve_covers_what_the_backend_does(n):
    template = TILTED.circuit(n).compose(pc.AllToAllEnsemble(n).template(20))
    found = pc.solve(pc.TemplateEnsemble(template), pc.states.tilted(0), depths=[1, 0], sizes=3)
    expected = pc.solve(pc.AllToAllEnsemble(n), TILTED, depths=20, sizes=3).purity[0, 0]
    np.testing.assert_allclose(found.purity[:, 0], [expected, 1], rtol=1e-10)


def test_transpiled_steps_are_the_same_ensemble():
    step = random_step(6, 2, CLIFFORDS, 2)
    again = transpile(step, pc.ReplicaBackend(), optimization_level=1)
    first, second = (pc.solve(pc.TemplateEnsemble(s), TILTED, depths=2) for s in (step, again))
    np.testing.assert_allclose(first.purity, second.purity, rtol=1e-10)


@pytest.mark.parametrize("gate", [HGate(), TGate()])
def test_a_cycle_is_not_taken_for_a_limit(gate):
    step = step_of(3, ("permutation", [0]), (SwapGate(), [1, 2]), (gate, [1]))
    state, ensemble = (
        pc.states.product([random_vector(2, j) for j in range(3)]),
        pc.TemplateEnsemble(step),
    )
    far, near = (
        pc.solve(ensemble, state, depths=first + np.arange(5)) for first in (16 * 10**5, 16)
    )
    assert np.ptp(near.ipr[:, 2]) > 0.01
    np.testing.assert_allclose(far.ipr, near.ipr, rtol=1e-9)


@pytest.mark.parametrize(
    "gates",
    [
        [("permutation", [0, 1]), ("permutation", [1, 2, 3])],
        [
            ("permutation", [0, 1]),
            ("permutation", [1, 2]),
            ("permutation", [2, 3]),
            ("automaton", [0]),
        ],
        [("permutation", [0, 1]), ("automaton", [1, 2, 3]), ("haar", [2])],
        [("automaton", [0, 1]), (SGate(), [1]), ("automaton", [1, 2, 3])],
    ],
)
def test_late_time_where_it_holds(gates):
    ensemble, vector = pc.TemplateEnsemble(step_of(4, *gates)), random_vector(16, 1)
    late, deep = (
        pc.solve(ensemble, vector, **at) for at in ({"times": math.inf}, {"depths": 10**6})
    )
    np.testing.assert_allclose([late.purity, late.ipr], [deep.purity, deep.ipr], rtol=1e-9)


@pytest.mark.parametrize(
    ("gate", "kept"), [(CXGate(), 3), (CCXGate(), 2), (CZGate(), 1), (HGate(), 0)]
)
def test_fixed_gates_decide_what_is_conserved(gate, kept):
    step = step_of(
        4,
        ("permutation", [0, 1]),
        (gate, range(gate.num_qubits)),
        ("permutation", [1, 2]),
        ("permutation", [2, 3]),
    )
    ensemble, state = pc.TemplateEnsemble(step), pc.states.tilted(0.7)
    found = pc.conserved_quantities(ensemble, state)
    quantities = [found.participation_entropy, found.overlap, found.x_participation_entropy]
    assert [value is not None for value in quantities] == [place < kept for place in range(3)]
    for seed in range(5):
        evolved = state.circuit(4).compose(ensemble.draw(4, seed=seed))
        assert pc.renyi_entropy(evolved, [0, 1]) <= pc.entropy_bound(ensemble, state)[2] + 1e-9
    for call in (
        lambda: pc.solve(ensemble, state, times=math.inf),
        lambda: pc.page_curve_limit(ensemble, state, 0.5),
        lambda: pc.equilibration_time(ensemble, state),
    ):
        with pytest.raises(ValueError, match=f"fixed gate '{gate.name}'"):
            call()


def test_files_and_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    step = step_of(3, ("permutation", [0, 1]), (TABLES[3], [2, 0, 1]), ("automaton", [1, 2]))
    ensemble = pc.TemplateEnsemble(step)
    assert (
        pickle.loads(pickle.dumps(ensemble)) == ensemble == pc.TemplateEnsemble(through_qpy(step))
    )
    qpy.dump(step, binary := io.BytesIO())
    (tmp_path / "step.qpy").write_bytes(binary.getvalue())
    words = ["--step", "step.qpy", "--depths", "2"]
    options = {"state": pc.states.tilted("pi/8"), "depths": 2, "seed": 1}
    pc.simulate(ensemble, samples=3, checkpoint="log", **options)
    assert (
        main(
            [
                "simulate",
                *words,
                "--samples",
                "6",
                "--checkpoint",
                "log",
                "-o",
                "a.json",
                "-o",
                "a.csv",
            ]
        )
        == 0
    )
    np.testing.assert_allclose(
        pc.PageCurves.load("a.json").purity, pc.simulate(ensemble, samples=6, **options).purity
    )
    assert main(["compare", *words, "--engine", "direct"]) == 0
    assert (
        main(["measure", *words, "--backend", "manila", "--samples", "2", "--job-file", "jobs"])
        == 0
    )
    assert main(["circuit", "--step", "step.qpy", "--depth", "1", "-o", "drawn.qasm"]) == 0
    assert pc.collect("jobs").inputs["ensemble"]["gate"] == "mixed"
    step.rz(1e-6, 0)
    with pytest.raises(ValueError, match="different ensemble"):
        pc.simulate(pc.TemplateEnsemble(step), samples=3, checkpoint="log", **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda step: step.reset(0), "not unitary"),
        (lambda step: step.measure_all(), "classical bits"),
        (lambda step: step.rx(Parameter("a"), 0), "unbound"),
        (lambda step: step.clear(), "no gates"),
        (
            lambda step: step.compose(pc.two_copies(step_of(1, ("haar", [0]))), inplace=True),
            "shares",
        ),
    ],
)
def test_refusals(change, message):
    change(step := step_of(8, ("permutation", [0, 1])))
    with pytest.raises(ValueError, match=message):
        pc.solve(pc.TemplateEnsemble(step), TILTED, depths=2)


def test_graphs_merge_repeated_edges_and_point_triples_here():
    assert pc.GraphEnsemble([(0, 1), (1, 0), (1, 2)]) == pc.GraphEnsemble([(0, 1), (1, 2)])
    with pytest.raises(ValueError, match="TemplateEnsemble"):
        pc.GraphEnsemble([(0, 1, 2)])


@pytest.mark.parametrize("engine", ["aer", "direct"])
def test_matrices_in_any_memory_order(engine):
    matrix = random_unitary(4, seed=1).data
    spread = np.repeat(matrix, 2, axis=1)[:, ::2]
    forms = [matrix.copy(), np.asfortranarray(matrix), spread, matrix.T.copy().T]
    gates = [UnitaryGate(form) for form in forms] + [UnitaryGate(matrix.conj().T).inverse()]
    ensembles, state = [], np.repeat(random_vector(8, 1), 2)[::2]
    for gate in gates:
        step = QuantumCircuit(3)
        step.append(pc.RandomGate(), [1, 2])
        step.append(gate, [0, 1])
        ensembles.append(pc.TemplateEnsemble(step))
    assert len(set(ensembles)) == 1
    expected = pc.purity(Statevector(state).evolve(ensembles[0].draw(2, seed=1)), [0])
    for ensemble in ensembles:
        sampled = pc.simulate(ensemble, state, depths=2, samples=1, seed=1, engine=engine)
        assert sampled.purity[0, 1] == pytest.approx(expected, abs=1e-12)
        assert pc.solve(ensemble, state, depths=2).purity == pytest.approx(
            pc.solve(ensembles[0], state, depths=2).purity
        )
