import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qiskit_permcirc as pc
from tests.oracle import Replicas, assert_matches, dicke_vector, product_vector, random_vector

GATES = ["permutation", "automaton", "haar"]
KINDS = ["homogeneous", "sitewise", "haar", "ghz", "dicke", "vector", "mixed sites", "mixed vector"]
seeds = st.integers(0, 10**6)


def state_and_replicas(kind, n, seed, q=2):
    sites = [random_vector(q, [seed, j]) for j in range(n)]
    if kind.startswith("mixed"):
        inner = "sitewise" if kind == "mixed sites" else "vector"
        state, replicas = state_and_replicas(inner, n, seed, q)
        return pc.states.symmetrized(state), replicas.symmetrized()
    if kind == "haar":
        return pc.states.haar_product(), Replicas.haar_product(n, q)
    if kind == "homogeneous":
        state, vector = pc.states.product(sites[0]), product_vector(sites[:1] * n)
    elif kind == "sitewise":
        state, vector = pc.states.product(sites), product_vector(sites)
    elif kind == "ghz":
        state, vector = pc.states.ghz(), sum(product_vector([e] * n) for e in np.eye(q)) / q**0.5
    elif kind == "dicke":
        amplitudes = dict(enumerate(random_vector(n + seed % 2, seed)))
        state, vector = pc.states.dicke(amplitudes), dicke_vector(n, amplitudes)
    else:
        state = vector = random_vector(q**n, seed)
    return state, Replicas.of(vector.astype(complex), q)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("gate", GATES)
def test_all_to_all(gate, k, kind):
    state, replicas = state_and_replicas(kind, 4, seed=k)
    curves = pc.solve(pc.AllToAllEnsemble(4, gate, k), state, depths=range(3))
    assert_matches(curves, replicas.history(gate, list(itertools.combinations(range(4), k)), 2))
    assert ("strings" if kind in ("sitewise", "vector") else "counts") in curves.method


@given(st.sampled_from(GATES), st.sampled_from(KINDS), st.floats(0, 1), seeds)
def test_noise(gate, kind, p, seed):
    state, replicas = state_and_replicas(kind, 3, seed)
    curves = pc.solve(
        pc.AllToAllEnsemble(3, gate), state, depths=range(5), noise=pc.Depolarizing(p)
    )
    assert_matches(curves, replicas.history(gate, [(0, 1), (0, 2), (1, 2)], 4, p))


@given(st.sampled_from(GATES), st.sampled_from(KINDS), st.floats(0, 1), seeds)
def test_time(gate, kind, time, seed):
    state, replicas = state_and_replicas(kind, 3, seed)
    for ensemble, edges in [
        (pc.AllToAllEnsemble(3, gate), [(0, 1), (0, 2), (1, 2)]),
        (pc.GraphEnsemble([(2, 0), (1, 2)], gate), [(0, 2), (1, 2)]),
    ]:
        assert_matches(pc.solve(ensemble, state, times=time), [replicas.at_time(gate, edges, time)])


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("gate", GATES)
def test_time_for_other_widths(gate, k):
    state, replicas = state_and_replicas("dicke", 3, seed=1)
    expected = replicas.at_time(gate, list(itertools.combinations(range(3), k)), 0.8)
    assert_matches(pc.solve(pc.AllToAllEnsemble(3, gate, k), state, times=0.8), [expected])


@pytest.mark.parametrize("kind", ["vector", "dicke", "haar", "mixed sites"])
@pytest.mark.parametrize("gate", GATES)
@pytest.mark.parametrize(
    ("k", "periodic", "layers"),
    [
        (2, False, [[(0, 1), (2, 3)], [(1, 2)], [(0, 1), (2, 3)]]),
        (2, True, [[(0, 1), (2, 3)], [(1, 2), (3, 0)]]),
        (3, False, [[(0, 1, 2)], [(1, 2, 3)], [], [(0, 1, 2)]]),
    ],
)
def test_brickwork_subsystems(k, periodic, layers, gate, kind):
    state, replicas = state_and_replicas(kind, 4, seed=5)
    history = [replicas]
    for layer in layers:
        for sites in layer:
            replicas = replicas.gate(gate, sites)
        history.append(replicas)
    curves = pc.solve(
        pc.BrickworkEnsemble(4, gate, k, periodic),
        state,
        depths=range(len(history)),
        subsystems=[[3, 0], [1], [], [0, 2], [1, 2, 3]],
    )
    assert_matches(curves, history)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "dicke"])
@pytest.mark.parametrize("gate", GATES)
def test_qutrits(gate, kind):
    state, replicas = state_and_replicas(kind, 3, seed=2, q=3)
    curves = pc.solve(pc.AllToAllEnsemble(3, gate), state, depths=[0, 1], local_dim=3)
    assert_matches(curves, replicas.history(gate, [(0, 1), (0, 2), (1, 2)], 1))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("gate", GATES)
@pytest.mark.parametrize(("n", "q"), [(1, 2), (2, 2), (3, 2), (1, 3), (2, 3), (1, 5)])
def test_global(n, q, gate, kind):
    if kind == "dicke" and q > 2:
        with pytest.raises(ValueError, match="for qubits"):
            pc.solve(pc.GlobalEnsemble(n, gate), pc.states.dicke(1), local_dim=q)
        return
    state, replicas = state_and_replicas(kind, n, seed=3, q=q)
    for p in (0, 0.3):
        curves = pc.solve(pc.GlobalEnsemble(n, gate), state, local_dim=q, noise=pc.Depolarizing(p))
        assert_matches(curves, [replicas.gate(gate, range(n), p)])


def test_four_levels_have_all_fifteen_patterns():
    state, replicas = state_and_replicas("vector", 2, seed=1, q=4)
    curves = pc.solve(pc.AllToAllEnsemble(2), state, depths=[0, 1], local_dim=4)
    assert_matches(curves, replicas.history("permutation", [(0, 1)], 1))


@given(st.sampled_from(GATES), st.sampled_from(KINDS), seeds)
def test_late_time(gate, kind, seed):
    state, replicas = state_and_replicas(kind, 3, seed)
    for _ in range(40):
        replicas = replicas.gate(gate, (0, 1)).gate(gate, (1, 2))
    assert_matches(pc.solve(pc.BrickworkEnsemble(3, gate), state, times=math.inf), [replicas])
