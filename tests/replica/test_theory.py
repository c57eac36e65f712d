import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qiskit_permcirc as pc
from tests.oracle import dicke_vector, product_vector, random_vector

HAAR, TILTED = pc.states.haar_product(), pc.states.tilted(math.pi / 8)


def gap_to_global(n, state, gate="permutation", k=2, time=math.inf):
    circuit = pc.solve(pc.AllToAllEnsemble(n, gate, k), state, times=time)
    return np.abs(circuit.renyi2 - pc.solve(pc.GlobalEnsemble(n, gate), state).renyi2).max()


def test_two_qubit_circuits_differ_from_global_but_converge_per_site():
    assert gap_to_global(8, TILTED, time=1e6) > 0.01
    gaps = [gap_to_global(n, HAAR) / n for n in (8, 32, 128, 512)]
    assert gaps[0] > 1e-3
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-9


@pytest.mark.parametrize(("gate", "k"), [("automaton", 2), ("permutation", 3)])
def test_automata_and_wider_gates_coincide_with_global(gate, k):
    assert gap_to_global(8, TILTED, gate, k, time=1e6) < 1e-9


@given(
    st.sampled_from([("permutation", 2), ("permutation", 3), ("automaton", 2), ("haar", 2)]),
    st.sampled_from([0, 0.5, 1, 1.5, 2, math.inf]),
    st.floats(0, 1.6),
    st.integers(0, 1000),
)
def test_no_sampled_circuit_breaks_a_bound(kind, alpha, theta, seed):
    ensemble = pc.AllToAllEnsemble(8, *kind)
    for state in (pc.states.tilted(theta), pc.states.dicke({1: 0.6, 2: 0.8j}), pc.states.ghz()):
        one = pc.simulate(
            ensemble, state, depths=[5, 60], alphas=alpha, samples=1, seed=seed, engine="direct"
        )
        assert (one.entropy[alpha] <= pc.entropy_bound(ensemble, state, alpha) + 1e-9).all()


def test_each_bound_applies_only_where_it_holds():
    theta, n = 0.7, 100
    c, s = math.cos(theta), math.sin(theta)
    z_basis, log2_z = -n * math.log2(c**4 + s**4), n * math.log2((c + s) / 2**0.5)

    def bound(gate, k, alpha):
        return pc.entropy_bound(pc.AllToAllEnsemble(n, gate, k), pc.states.tilted(theta), alpha)[50]

    assert bound("haar", 2, 2) == bound("automaton", 2, 2) == 50 < z_basis
    assert bound("permutation", 3, 2) == pytest.approx(-4 * log2_z)
    assert bound("permutation", 3, math.inf) == pytest.approx(-2 * log2_z)
    assert bound("permutation", 3, 1) == pytest.approx(50 * math.sqrt(1 - 4**log2_z) + 1)
    assert bound("permutation", 3, 0.5) == 50
    assert bound("permutation", 2, 2) == pytest.approx(
        -n * math.log2(((c + s) ** 4 + (c - s) ** 4) / 4)
    )
    assert pc.entropy_bound(pc.GlobalEnsemble(n, "automaton"), pc.states.ghz()).max() == 1
    assert pc.entropy_bound(pc.GlobalEnsemble(4), HAAR).tolist() == [0, 1, 2, 1, 0]


@pytest.mark.parametrize("alpha", [0, 0.5, 1, 2, math.inf])
@pytest.mark.parametrize(
    "state",
    [TILTED, pc.states.ghz(), pc.states.dicke({1: 0.6, 3: -0.8}), pc.states.dicke(3)],
    ids=repr,
)
def test_conserved_quantities_are_conserved(state, alpha):
    ensemble = pc.AllToAllEnsemble(6)
    kept = pc.conserved_quantities(ensemble, state, alpha)
    later = state.statevector(6).evolve(ensemble.draw(30, seed=1))
    hadamards = QuantumCircuit(6)
    hadamards.h(range(6))
    assert kept.participation_entropy == pytest.approx(pc.participation_entropy(later, alpha))
    assert kept.x_participation_entropy == pytest.approx(
        pc.participation_entropy(later.evolve(hadamards), alpha)
    )
    assert kept.overlap == pytest.approx(abs(later.inner(Statevector.from_label("+" * 6))))
    assert pc.conserved_quantities(pc.AllToAllEnsemble(6, "automaton"), state).overlap is None


@pytest.mark.parametrize(
    "state", [TILTED, HAAR, pc.states.tilted(0.6, 0.2), pc.states.tilted(0.2)], ids=repr
)
@pytest.mark.parametrize(
    "kind", [("permutation", 2), ("permutation", 3), ("automaton", 2), ("haar", 2)]
)
def test_page_curve_limit(kind, state):
    sizes = np.arange(0, 10**5 + 1, 10**4)
    finite = pc.solve(pc.AllToAllEnsemble(10**5, *kind), state, times=math.inf, sizes=sizes)
    limit = pc.page_curve_limit(pc.AllToAllEnsemble(4, *kind), state, sizes / 10**5)
    np.testing.assert_allclose(finite.renyi2[0] / 10**5, limit, atol=2e-5)


@pytest.mark.parametrize(
    "ensemble", [pc.AllToAllEnsemble(24), pc.GraphEnsemble([(0, 1), (1, 2), (2, 3)], "haar")]
)
def test_equilibration_time_is_the_last_crossing(ensemble):
    time = pc.equilibration_time(ensemble, TILTED, tolerance=0.02)
    times = [time, 1.01 * time, 2 * time, math.inf]
    entropies = pc.solve(ensemble, TILTED, times=times, sizes=ensemble.num_qubits // 2).renyi2[:, 0]
    gaps = np.abs(entropies - entropies[-1])
    assert gaps[0] == pytest.approx(0.02, rel=1e-6)
    assert (gaps[1:] < 0.02).all()


def test_equilibration_of_brickwork_and_of_a_fixed_point():
    ensemble = pc.BrickworkEnsemble(6)
    layers = pc.equilibration_time(ensemble, TILTED)
    limit = pc.solve(ensemble, TILTED, times=math.inf, sizes=3).renyi2
    gaps = np.abs(pc.solve(ensemble, TILTED, depths=[layers - 1, layers], sizes=3).renyi2 - limit)
    assert gaps[0] > 0.01 > gaps[1]
    assert pc.equilibration_time(pc.AllToAllEnsemble(8), pc.states.tilted(0)) == 0


def test_page_curve_limit_ignores_the_number_of_qubits():
    limits = [
        pc.page_curve_limit(pc.GlobalEnsemble(n), pc.states.tilted(0.7, 0.5), 0.5) for n in (2, 50)
    ]
    assert limits[0] == pytest.approx(limits[1])


def test_structure_in_a_vector_is_found():
    ensemble = pc.AllToAllEnsemble(16)
    for vector, named in [
        (dicke_vector(16, {1: 0.6, 3: 0.8j}), pc.states.dicke({1: 0.6, 3: 0.8j})),
        (1j * product_vector([[0.6, 0.8]] * 16), pc.states.product([0.6, 0.8])),
    ]:
        assert pc.compare(
            pc.solve(ensemble, vector, depths=9), pc.solve(ensemble, named, depths=9)
        ).agrees


def test_a_subset_average_is_not_one_subsets_value():
    state = pc.states.product([[1, 0], [1, 0], [0.6, 0.8], [0.8, 0.6j]])
    options = {"depths": 2, "subsystems": [[0], [1], [2], [3]]}
    each = pc.solve(pc.AllToAllEnsemble(4), state, **options).purity[0]
    mean = pc.solve(pc.AllToAllEnsemble(4), pc.states.symmetrized(state), **options).purity[0]
    assert np.ptp(each) > 0.01
    np.testing.assert_allclose(mean, each.mean())


def test_results_come_in_the_order_asked():
    ensemble = pc.AllToAllEnsemble(6)
    for axis, ordered in [("depths", [0, 2, 5]), ("times", [0, 0.5, math.inf])]:
        plain = pc.solve(ensemble, TILTED, **{axis: ordered})
        mixed = pc.solve(
            ensemble, TILTED, sizes=np.array([4, 1, 4]), **{axis: np.array(ordered)[[2, 0, 1, 2]]}
        )
        np.testing.assert_allclose(mixed.purity, plain.purity[np.ix_([2, 0, 1, 2], [4, 1, 4])])


def test_disconnected_graph_settles_at_a_large_depth():
    sites = [random_vector(2, j) for j in range(4)]
    pairs = pc.solve(pc.GraphEnsemble([(0, 1), (2, 3)]), pc.states.product(sites), depths=10**9)
    one_pair = pc.solve(pc.GlobalEnsemble(2), pc.states.product(sites[:2]))
    np.testing.assert_allclose(pairs.purity[:, :3], one_pair.purity)


@pytest.mark.parametrize(
    ("ensemble", "options", "message"),
    [
        (pc.AllToAllEnsemble(4), {}, "exactly one of depths= and times="),
        (pc.AllToAllEnsemble(4), {"depths": 1, "times": 1}, "exactly one"),
        (pc.AllToAllEnsemble(4), {"times": [-1]}, "times must be"),
        (pc.AllToAllEnsemble(4), {"times": math.nan}, "times must be"),
        (pc.AllToAllEnsemble(4), {"depths": 1.5}, "depths must be"),
        (pc.AllToAllEnsemble(4), {"depths": []}, "depths is empty"),
        (pc.AllToAllEnsemble(4), {"depths": 1, "sizes": 5}, "sizes must"),
        (pc.AllToAllEnsemble(4), {"depths": 1, "sizes": 1, "subsystems": [[0]]}, "not both"),
        (
            pc.GraphEnsemble([(0, 39)]),
            {"depths": 1, "noise": pc.Depolarizing(0.1), "sizes": 2},
            "simulate",
        ),
        (pc.GraphEnsemble([(0, 1), (2, 3)]), {"times": math.inf}, "connect all.*times=1000000"),
        (pc.GraphEnsemble([(0, 2)]), {"times": math.inf}, "connect all"),
        (
            pc.BrickworkEnsemble(40),
            {"depths": 30},
            "(?s)light cone.*Pass tolerance=.*strings: ",
        ),
        (pc.AllToAllEnsemble(200, k=3), {"depths": 3}, "memory.*trajectory"),
        (pc.AllToAllEnsemble(10**5, "haar"), {"depths": 3}, "sizes above 925"),
    ],
)
def test_refusals_name_the_limit_and_the_cure(ensemble, options, message):
    with pytest.raises(ValueError, match=message):
        pc.solve(ensemble, TILTED, **options)
