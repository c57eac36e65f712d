"""Shots that read well and are still not what the estimate assumes."""

import itertools
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from qiskit_permcirc.hardware.outside.designs import doubt
from tests.hardware.test_shot_forms import EVERY_BASIS, VECTOR, measured_in
from tests.hardware.test_shots import shots_of

GHZ = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:the purity estimate")


def drifting(rng, reach):
    """Each qubit has the Bloch vector (0.2, 0, 0.8), but ⟨X⟩ of qubit 1 varies by ±reach."""
    means = np.array([0.2, 0, 0.8])[EVERY_BASIS]
    means[:, 1] += (EVERY_BASIS[:, 1] == 0) * rng.uniform(-reach, reach, 27)
    return rng.random((27, 1000, 3)) < (1 - means[:, None]) / 2


@pytest.mark.parametrize("qubits", [[1], [0, 1, 2]])
def test_drift_warns_and_widens_the_error_bar(qubits):
    rng, runs = np.random.default_rng(1), []
    for _ in range(40):
        with pytest.warns(RuntimeWarning, match="contradict each other: ⟨.*X1.*⟩ runs from"):
            runs.append(pc.purity_from_shots(drifting(rng, 0.39), qubits, bases=EVERY_BASIS))
    values, errors = np.transpose(runs)
    misses = values - 0.84 ** len(qubits)
    assert np.sum(np.abs(misses) < 1.96 * errors) >= 35
    assert errors.mean() < 4 * np.sqrt(np.mean(misses**2))


def test_drift_is_named_with_random_bases_and_only_where_it_matters():
    bits = drifting(np.random.default_rng(1), 0.39)
    assert pc.purity_from_shots(bits, [0, 2], bases=EVERY_BASIS)[1] < 0.01
    chosen = np.random.default_rng(1).integers(27, size=30)
    with pytest.warns(RuntimeWarning, match="contradict"):
        pc.purity_from_shots(bits[chosen], range(3), bases=EVERY_BASIS[chosen])


@pytest.mark.parametrize("shots", [3, 30, 1000])
def test_steady_data_do_not_warn_even_with_rare_errors(shots):
    rng = np.random.default_rng(1)
    for _ in range(30):
        bits = measured_in(EVERY_BASIS, shots, rng, GHZ) ^ (rng.random((27, shots, 3)) < 1e-3)
        pc.purity_from_shots(bits, range(3), bases=EVERY_BASIS)


@pytest.mark.parametrize("vector", [VECTOR, GHZ])
@pytest.mark.parametrize("shape", [(15, 60), (40, 40), (150, 10)])
def test_a_column_for_each_setting_warns(vector, shape, tmp_path):
    bits = shots_of(vector, *shape, seed=1)
    integers = bits @ [1, 2, 4]
    texts = np.array([f"{outcome:03b}" for outcome in range(8)])[integers]
    grouped = np.array([list(Counter(row).elements()) for row in integers])
    for table in (bits, integers, texts, np.sort(integers), grouped):
        pc.purity_from_shots(table, [0], num_qubits=3)
        with pytest.warns(RuntimeWarning, match="transpose"):
            pc.purity_from_shots(table.swapaxes(0, 1), [0], num_qubits=3)
    np.savetxt(tmp_path / "a.csv", texts.T, fmt="%s", delimiter=",")
    with pytest.warns(RuntimeWarning, match="transpose"):
        pc.purity_from_shots(tmp_path / "a.csv", [0])


def test_the_command_prints_the_warning(tmp_path, capsys):
    np.savetxt(tmp_path / "a.txt", (shots_of(VECTOR, 15, 60, seed=1) @ [1, 2, 4]).T)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        assert main(["counts", str(tmp_path / "a.txt"), "-n", "3", "--sizes", "1"]) == 0
    assert "transpose" in capsys.readouterr().err


def test_a_tall_text_table_that_shows_nothing_is_doubted(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.random.default_rng(1).integers(8, size=(20, 5)))
    with pytest.warns(RuntimeWarning, match="too alike to confirm"):
        pc.purity_from_shots(tmp_path / "a.txt", [0], num_qubits=3)


def test_sorted_shots_of_a_mixed_state_are_not_taken_for_transposed():
    pc.purity_from_shots(
        np.sort(np.random.default_rng(1).integers(8, size=(30, 30))), 0, num_qubits=3
    )


def test_counts_with_a_column_for_each_setting_are_refused():
    counts = np.random.default_rng(1).multinomial(6, [1 / 8] * 8, 20).T
    with pytest.raises(ValueError, match="every column has the same sum"):
        pc.purity_from_shots(counts, [0], num_qubits=3)


def linear(columns):
    """An orthogonal array: each qubit's basis is a sum of three free ones."""
    return EVERY_BASIS @ np.transpose(columns) % 3


FREE = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
DESIGNS = {
    "one basis missing": (EVERY_BASIS[:-1], 3),
    "seven missing": (EVERY_BASIS[:20], 3),
    "a part of a design": (EVERY_BASIS[:23], 2),
    "nine bases thrice": (linear([[1, 0, 0], [0, 1, 0], [1, 1, 0]]), 3),
    "eight of nine, thrice": (np.tile(EVERY_BASIS[:8, 1:], (3, 1)), 2),
    "balanced pairs": (linear([*FREE, [1, 1, 1]]), 4),
    "wide balanced pairs": (linear([*FREE, [1, 1, 1], [1, 2, 0], [0, 1, 2], [1, 1, 0]]), 7),
    "periodic": (linear(FREE * 2), 6),
}


@pytest.mark.parametrize(("bases", "size"), DESIGNS.values(), ids=DESIGNS)
def test_designed_bases_do_not_pass_for_random_ones(bases, size, tmp_path):
    bits = np.random.default_rng(1).integers(2, size=(len(bases), 30, bases.shape[1]))
    with pytest.warns(RuntimeWarning, match="a pattern that random ones would not have"):
        pc.purity_from_shots(bits, range(size), bases=bases)
    labels = ["".join("XYZ"[axis] for axis in row[::-1]) for row in bases]
    counts = [Counter("".join(map(str, row[::-1])) for row in rows) for rows in bits]
    pd.DataFrame(counts, labels).to_csv(tmp_path / "a.csv")
    entries = [{"basis": b, "counts": c} for b, c in zip(labels, counts, strict=True)]
    for form in (pd.DataFrame(counts, labels), tmp_path / "a.csv", entries):
        with pytest.warns(RuntimeWarning, match="neither look random"):
            pc.purity_from_shots(form, range(size))


def test_single_shots_in_every_basis_are_no_random_shadows():
    bits = measured_in(EVERY_BASIS, 1, np.random.default_rng(1))
    with pytest.warns(RuntimeWarning, match="pattern"):
        pc.purity_from_shots(bits, range(3), bases=EVERY_BASIS)


def test_random_bases_pass():
    rng = np.random.default_rng(1)
    for count, size, _ in itertools.product((25, 100), (2, 4, 9), range(20)):
        assert doubt(rng.integers(3, size=(count, 9)), list(range(size))) is None
