import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Operator, Pauli, Statevector, partial_trace, random_unitary

import qiskit_permcirc as pc
from tests.oracle import random_vector


@given(st.integers(0, 999))
def test_each_outcome_matches_qiskits_projection(seed):
    rng, state = np.random.default_rng(seed), Statevector(random_vector(128, seed))
    kept, basis = sorted(rng.permutation(7)[:2].tolist()), random_unitary(2, seed=seed).data
    found, outcome = pc.projected_ensemble(state, kept, basis=basis), int(rng.integers(32))
    rest = sorted(set(range(7)) - set(kept))
    for place, qubit in enumerate(rest):
        column = basis[:, outcome >> place & 1]
        state = state.evolve(Operator(np.outer(column, column.conj())), [qubit])
    weighted = found.probabilities[outcome] * np.outer(
        found.states[outcome], found.states[outcome].conj()
    )
    np.testing.assert_allclose(weighted, partial_trace(state, rest).data, atol=1e-12)


@pytest.mark.parametrize(
    ("basis", "along"),
    [
        ("Z", (0,)),
        ("x", ("pi/4",)),
        ("y", ("pi/4", "pi/2")),
        (0.6, (0.3,)),
        ("pi/5", ("pi/10",)),
        ((0.6, 2), (0.3, 2)),
    ],
)
def test_outcome_zero_is_along_the_axis(basis, along):
    found = pc.projected_ensemble(pc.states.tilted(*along), [1], basis, num_qubits=3)
    assert found.probabilities.tolist() == pytest.approx([1, 0, 0, 0])
    assert not found.states[1:].any()


def test_the_first_listed_qubit_is_the_lowest_bit():
    state = Statevector.from_label("011")
    assert pc.projected_ensemble(state, [2, 0]).states[1].tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize("basis", ["w", [], [1, 2, 3], np.ones((2, 2)), np.eye(3), math.inf])
def test_bad_bases(basis):
    with pytest.raises(ValueError, match="basis must be"):
        pc.projected_ensemble(pc.states.ghz(), 0, basis, num_qubits=2)


def test_a_pauli_is_an_axis():
    by_pauli, by_name = (
        pc.projected_ensemble(pc.states.tilted(0.3), 0, basis, num_qubits=2)
        for basis in (Pauli("X"), "x")
    )
    np.testing.assert_allclose(by_pauli.probabilities, by_name.probabilities)
