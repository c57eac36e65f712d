import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.primitives import BitArray
from qiskit.quantum_info import Statevector, partial_trace

import qiskit_permcirc as pc
from qiskit_permcirc.hardware.estimators import cross_mean, pair_mean
from tests.oracle import product_vector, random_vector

BASES = np.array([[[1, 1], [1, -1]], [[1, -1j], [1, 1j]], [[2**0.5, 0], [0, 2**0.5]]]) / 2**0.5
pytestmark = pytest.mark.filterwarnings("ignore:the purity estimate")


def shots_of(vector, settings, shots, seed):
    """Randomized measurements by plain linear algebra."""
    rng, n = np.random.default_rng(seed), len(vector).bit_length() - 1
    outcomes = []
    for axes in rng.integers(3, size=(settings, n)):
        outcomes.append(
            rng.choice(2**n, shots, p=np.abs(product_vector(BASES[axes]) @ vector) ** 2)
        )
    return np.array(outcomes)[..., None] >> np.arange(n) & 1


@given(
    st.sampled_from([0, 1, 5, 11, 70]), st.sampled_from([1, 3]), st.booleans(), st.integers(0, 999)
)
def test_both_algorithms_equal_the_sum_over_pairs(width, gain, mitigated, seed):
    rng = np.random.default_rng(seed)
    bits, repeats = (rng.random((6, width)) < 0.1).astype(np.uint8), rng.integers(1, 4, 6)
    gains = gain * (1 + mitigated * rng.random(width))
    signs = 1.0 - 2 * np.repeat(bits, repeats, axis=0)
    pairs = [np.prod((1 + gains * a * b) / 2) for a, b in itertools.permutations(signs, 2)]
    assert pair_mean(bits, repeats, gains) == pytest.approx(np.mean(pairs), rel=1e-9, abs=1e-12)
    across = [
        np.prod((1 + gains * (1.0 - 2 * a) * (1.0 - 2 * b)) / 2) for a in bits[:2] for b in bits[2:]
    ]
    assert cross_mean(bits[:2], bits[2:], gains) == pytest.approx(
        np.mean(across), rel=1e-9, abs=1e-12
    )


def test_unbiased_at_two_shots():
    vector = random_vector(8, 1)
    value, stderr = pc.purity_from_shots(shots_of(vector, 16000, 2, seed=1), [0, 2])
    assert stderr < 0.025
    assert abs(value - partial_trace(Statevector(vector), [1]).purity()) < 3 * stderr


def test_error_bars_cover_the_truth():
    vector = random_vector(8, 2)
    truth = partial_trace(Statevector(vector), [0]).purity().real
    estimates = [
        pc.purity_from_shots(shots_of(vector, 40, 16, seed), [1, 2]) for seed in range(200)
    ]
    assert 180 <= sum(abs(value - truth) < 1.96 * stderr for value, stderr in estimates) <= 198


@pytest.mark.parametrize("width", [3, 9, 130])
def test_every_form_gives_the_same(width):
    bits = np.random.default_rng(1).random((4, 30, width)) < np.linspace(0.02, 0.4, width)
    array = BitArray.from_bool_array(bits, order="little")
    counts = [array.get_counts(setting) for setting in range(4)]
    forms = [
        bits.astype(float).tolist(),
        array,
        [array[setting] for setting in range(4)],
        counts,
        [{f"{key[:2]} {key[2:]}": count for key, count in setting.items()} for setting in counts],
        [array.get_int_counts(setting) for setting in range(4)],
        [
            Counter(hex(int(key, 2)) for key in array.get_bitstrings(setting))
            for setting in range(4)
        ],
    ]
    for subsystem in ([0, 1], [width - 1], range(width)):
        expected = pc.purity_from_shots(bits, subsystem)
        for form in forms:
            assert pc.purity_from_shots(form, subsystem, num_qubits=width) == pytest.approx(
                expected
            )


def test_a_negative_estimate_is_reported_not_clipped():
    with pytest.warns(RuntimeWarning, match="at or below zero"):
        assert pc.purity_from_shots([{"0": 1, "1": 1}] * 2, 0) == (-1, 0)


@pytest.mark.parametrize(
    ("bits", "message"),
    [
        (np.zeros((5, 1, 3)), "two shots"),
        (np.zeros((1, 5, 3)), "two settings"),
        (np.zeros((5, 3)), "indexed"),
        (np.full((5, 5, 3), -1), "zeros and ones"),
        ({"00": 5, "11": 5}, "pooled"),
        ([{"00": 5}, {"000": 5}], "different widths"),
        ([{"00": 0.5, "11": 0.5}] * 2, "whole number"),
        ([{"0x3": 5}] * 2, "num_qubits"),
        ([{"02": 5}] * 2, "not a bit string"),
    ],
)
def test_bad_shots(bits, message):
    with pytest.raises(ValueError, match=message):
        pc.purity_from_shots(bits, [0])
