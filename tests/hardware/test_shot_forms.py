"""Shots as people have them, and what known bases add."""

import itertools
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit.quantum_info import PauliList, Statevector, partial_trace
from qiskit.result import QuasiDistribution
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import RuntimeEncoder

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.hardware.test_shots import BASES, shots_of
from tests.oracle import product_vector, random_vector

VECTOR = random_vector(8, 3)
TRUTH = partial_trace(Statevector(VECTOR), [2]).purity().real
EVERY_BASIS = np.array(list(itertools.product(range(3), repeat=3)))
pytestmark = pytest.mark.filterwarnings("ignore:the purity estimate")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def circuits():
    """Two registers, so that their order matters."""
    for axes in EVERY_BASIS[::2]:
        circuit = QuantumCircuit(
            QuantumRegister(3), ClassicalRegister(1, "z"), ClassicalRegister(2, "a")
        )
        circuit.ry(0.9, 0)
        circuit.cx(0, 2)
        for qubit, axis in enumerate(axes):
            circuit.unitary(BASES[axis], qubit)
        circuit.measure(range(3), range(3))
        yield circuit


def by_command(capsys, *words):
    assert main(["counts", *words, "--subsystems", "0,1"]) == 0
    return float(capsys.readouterr().out.split()[-2])


def saved(content):
    Path("shots.json").write_text(json.dumps(content, cls=RuntimeEncoder))
    return "shots.json"


def test_results_memories_and_probabilities_equal_their_counts(capsys):
    job = AerSimulator().run(list(circuits()), shots=40, memory=True, seed_simulator=1)
    result, counts = job.result(), job.result().get_counts()
    quasi = [
        QuasiDistribution({k: n / 40 for k, n in c.int_outcomes().items()}, shots=40)
        for c in counts
    ]
    memories = [result.get_memory(number) for number in range(len(counts))]
    probabilities = [{key: n / 40 for key, n in setting.items()} for setting in counts]
    table = [[c.int_outcomes().get(k, 0) / 40 for k in range(8)] for c in counts]
    expected = pc.purity_from_shots(counts, [0, 1])
    for form in (job, result, result.to_dict(), memories, np.array(memories)):
        assert pc.purity_from_shots(form, [0, 1]) == pytest.approx(expected)
    assert pc.purity_from_shots(quasi, [0, 1], num_qubits=3) == pytest.approx(expected)
    for form in (probabilities, table):
        assert pc.purity_from_shots(form, [0, 1], shots=40) == pytest.approx(expected)
    for form in (result, result.to_dict(), memories, quasi, probabilities):
        found = by_command(capsys, saved(form), "-n", "3", "--shots", "40")
        assert found == pytest.approx(expected[0], rel=1e-5)


def test_sampler_results_equal_their_counts(capsys):
    job = StatevectorSampler(seed=np.random.default_rng(1)).run(list(circuits()), shots=40)
    result = job.result()
    expected = pc.purity_from_shots([pub.join_data().get_counts() for pub in result], [0, 1])
    for form in (job, result, list(result), [pub.data for pub in result]):
        assert pc.purity_from_shots(form, [0, 1]) == pytest.approx(expected)
    for form in (result, list(result), [pub.join_data() for pub in result]):
        assert by_command(capsys, saved(form)) == pytest.approx(expected[0], rel=1e-5)
        as_parsed = json.loads(Path("shots.json").read_text())
        assert pc.purity_from_shots(as_parsed, [0, 1]) == pytest.approx(expected)


def test_integer_outcomes(capsys):
    bits = shots_of(VECTOR, 12, 30, seed=1)
    integers, expected = bits @ [1, 2, 4], pc.purity_from_shots(bits, [0, 1])
    assert pc.purity_from_shots(integers, [0, 1], num_qubits=3) == pytest.approx(expected)
    np.savetxt("a.csv", integers, fmt="%d", delimiter=",")
    np.savetxt("b.txt", integers)
    np.save("c.npy", integers)
    pd.DataFrame(integers).to_csv("d.csv")
    pd.DataFrame(integers).to_csv("e.csv", index=False)
    for name in ("a.csv", "b.txt", "c.npy", "d.csv", "e.csv"):
        assert by_command(capsys, name, "-n", "3") == pytest.approx(expected[0], rel=1e-5)


def test_bits_that_were_never_measured_are_named():
    counts = [{"011 000": 5, "100 000": 5}, {"010 000": 4, "101 000": 6}]
    with pytest.warns(RuntimeWarning) as caught:
        assert pc.purity_from_shots(counts, [0, 1])[0] == 4
    assert "bits [0, 1, 2] are constant" in str(caught[0].message)
    assert "impossible" in str(caught[1].message)


SWEEP = BitArray.from_bool_array(np.random.default_rng(1).random((2, 27, 8, 3)) < 0.5)


@pytest.mark.parametrize(
    ("bits", "options", "message"),
    [
        (SWEEP, {}, "ambiguous"),
        ([SWEEP[0], SWEEP[1]], {}, "ambiguous"),
        (SWEEP.to_bool_array(), {}, "ambiguous"),
        ([QuasiDistribution({"0": 1.1, "1": -0.1}, shots=10)] * 2, {}, "mitigation"),
        ([QuasiDistribution({"0": 0.512, "1": 0.488}, shots=10)] * 2, {}, "mitigated"),
        ([{"0": 5, "1": 5}] * 2, {"shots": 8}, "a setting has 10"),
        ([[0, 9], [1, 2]], {"num_qubits": 3}, "more bits"),
        (np.eye(3), {"num_qubits": 3}, "bases="),
        (np.array([np.eye(3), 2 * np.eye(3)]), {}, "PennyLane"),
        (SWEEP[0], {"bases": EVERY_BASIS[:5]}, "one row for each"),
        (SWEEP[0], {"bases": ["XYI"] * 27}, "X, Y or Z"),
        (SWEEP[0], {"bases": ["ZZZ"] * 27}, "neither uniformly random nor a complete set"),
    ],
)
def test_refusals(bits, options, message):
    with pytest.raises(ValueError, match=message):
        pc.purity_from_shots(bits, [0], **options)


def measured_in(bases, shots, rng, vector=VECTOR):
    chances = np.array([np.abs(product_vector(BASES[row]) @ vector) ** 2 for row in EVERY_BASIS])
    edges = chances.cumsum(axis=1)[bases @ [9, 3, 1]]
    outcomes = (rng.random((len(bases), shots, 1)) > edges[:, None, :-1]).sum(axis=-1)
    return outcomes[..., None] >> np.arange(3) & 1


def test_shadows_equal_the_mean_over_pairs_of_snapshots(capsys):
    rng = np.random.default_rng(1)
    recipes = rng.integers(3, size=(20, 3))
    bits = measured_in(recipes, 1, rng)[:, 0]
    snapshots = [
        product_vector(
            [
                3 * np.outer(BASES[a][b].conj(), BASES[a][b]) - np.eye(2)
                for a, b in zip(axes[:2], row[:2], strict=True)
            ]
        )
        for axes, row in zip(recipes, bits, strict=True)
    ]
    expected = np.mean([np.trace(a @ b).real for a, b in itertools.permutations(snapshots, 2)])
    labels = ["".join("XYZ"[axis] for axis in row[::-1]) for row in recipes]
    keys = ["".join(map(str, row[::-1])) for row in bits]
    for form, bases in [(bits, recipes), (bits[:, None], labels), (keys, PauliList(labels))]:
        assert pc.purity_from_shots(form, [0, 1], bases=bases)[0] == pytest.approx(expected)
    np.savez("shadow.npz", bits=bits, recipes=recipes)
    np.savetxt("bits.csv", bits, fmt="%d", delimiter=",")
    Path("bases.txt").write_text("\n".join(labels))
    for words in (["shadow.npz"], ["bits.csv", "--bases", "bases.txt"]):
        assert by_command(capsys, *words) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("settings", "shots"), [(25, 1), (400, 1), (40, 10), (22, 3), (None, 200)])
def test_known_bases_are_unbiased_with_true_error_bars(settings, shots):
    """The small version of benchmarks/shots_calibration.py."""
    rng, runs = np.random.default_rng(2), []
    for _ in range(200):
        bases = EVERY_BASIS if settings is None else rng.integers(3, size=(settings, 3))
        runs.append(pc.purity_from_shots(measured_in(bases, shots, rng), [0, 1], bases=bases))
    values, errors = np.array(runs).T
    assert abs(values.mean() - TRUTH) < 3 * values.std() / 200**0.5
    assert 180 <= np.sum(np.abs(values - TRUTH) < 1.96 * errors) <= 198


@pytest.mark.parametrize("repeats", [1, 2, 3, 10])
def test_a_complete_set_may_repeat_a_basis(repeats):
    bases = np.vstack([EVERY_BASIS, [[2, 2, 2]] * repeats])
    bits = measured_in(bases, 1000, np.random.default_rng(1))
    value, stderr = pc.purity_from_shots(bits, [0, 1], bases=bases)
    assert abs(value - TRUTH) < 3 * stderr < 0.04


def test_error_bars_cover_a_weak_signal():
    """A Bloch vector three standard errors long: a low estimate must not get a narrow bar."""
    rng, covered, bloch = np.random.default_rng(1), 0, np.array([0, 0, 0.1])
    for _ in range(300):
        bits = rng.random((3, 1000, 1)) < (1 - bloch[:, None, None]) / 2
        value, stderr = pc.purity_from_shots(bits, [0], bases=["X", "Y", "Z"])
        covered += abs(value - (1 + bloch @ bloch) / 2) < 1.96 * stderr
    assert 270 <= covered <= 297


def test_reversed_bases_warn():
    rng = np.random.default_rng(1)
    bits = measured_in(EVERY_BASIS, 100, rng, product_vector([[1, 0], [0.6, 0.8], [0.8, 0.6j]]))
    with pytest.warns(RuntimeWarning, match="reverse order"):
        pc.purity_from_shots(bits, [0], bases=EVERY_BASIS[:, ::-1])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "0,3,3\n#N/A,2,0\n3,3,0", "spreadsheet error #N/A in line 2"),
        ("a.csv", "0,3,#DIV/0!,1\n1,2,0,1\n3,3,0,1", "spreadsheet error"),
        ("a.csv", ",3,3\n1,2,0\n3,3,0", "empty cell in row 1"),
        ("a.csv", "0,3,3\n1,,0\n3,3,0", "empty cell in row 2"),
        ("a.csv", "0,3,3\n1,n/a,0\n3,2,0", "'n/a'"),
        ("a.json", '[{"00": Infinity, "11": 2}, {"01": 2}]', "infinite count"),
    ],
)
def test_damaged_files_name_the_damage(name, text, cause, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=cause):
        pc.purity_from_shots(tmp_path / name, [0], num_qubits=2)


def test_titles_and_empty_rows_are_skipped(tmp_path):
    (tmp_path / "a.csv").write_text("Run five,,\n,,\n0,2,0\n,,\n3,1,0\n")
    expected = pc.purity_from_shots([[0, 2, 0], [3, 1, 0]], [0], num_qubits=2)
    assert pc.purity_from_shots(tmp_path / "a.csv", [0], num_qubits=2) == expected


@pytest.mark.parametrize("width", [1, 3])
def test_tables_of_counts_go_by_their_labels(width, tmp_path):
    bits = shots_of(VECTOR, 12, 9, seed=1)[..., :width].astype(int)
    integers = bits @ (1 << np.arange(width))
    counts = [Counter(f"{x:0{width}b}" for x in sorted(row, reverse=True)) for row in integers]
    frame, expected = pd.DataFrame(counts), pc.purity_from_shots(bits, [0])
    assert list(frame.columns) != sorted(frame.columns)
    files = [tmp_path / name for name in ("a.csv", "b.csv", "c.csv", "d.csv")]
    frame.to_csv(files[0])
    frame.fillna(0).astype(int).to_csv(files[1], index=False)
    frame.T.to_csv(files[2])
    frame.rename_axis("setting").to_csv(files[3], sep=";")
    for form in (frame, frame.T, frame / 9, list(map(pd.Series, counts)), *files):
        assert pc.purity_from_shots(form, [0], shots=9) == pytest.approx(expected)
    numbered = frame.rename(columns=lambda label: int(label, 2))
    for form in (numbered, [pd.Series(row).value_counts() for row in integers]):
        assert pc.purity_from_shots(form, [0], shots=9, num_qubits=width) == pytest.approx(expected)
    with pytest.raises(ValueError, match="ambiguous"):
        pc.purity_from_shots(numbered, [0], num_qubits=width)


def test_reversed_bases_warn_where_only_pairs_show_it():
    bell = np.kron([1, 0], [1, 0, 0, 1]) / 2**0.5
    bits = measured_in(EVERY_BASIS, 100, np.random.default_rng(1), bell)
    with pytest.warns(RuntimeWarning, match="reverse order"):
        pc.purity_from_shots(bits, [0, 1], bases=EVERY_BASIS[:, ::-1])


@pytest.mark.parametrize("bases", [["XX", "XZ", "ZX", "ZZ"], ["XX", "XZ", "ZX", "ZZ"] * 5])
def test_a_few_designed_bases_do_not_pass_for_random_ones(bases):
    bits = np.random.default_rng(1).integers(2, size=(len(bases), 50, 2))
    with pytest.warns(RuntimeWarning, match="4 of the 9 bases"):
        pc.purity_from_shots(bits, [0, 1], bases=bases)


def test_bases_must_be_in_the_order_of_the_settings():
    frame = pd.DataFrame({"0": [5, 5, 10], "1": [5, 5, 0]}, index=list("XYZ"))
    for bases, cause in [(set("XYZ"), "no order"), (list("ZYX"), "index of bits differs")]:
        with pytest.raises(ValueError, match=cause):
            pc.purity_from_shots(frame, [0], bases=bases)
    value, _ = pc.purity_from_shots(frame, [0], bases=pd.DataFrame([0, 1, 2]))
    assert value == pytest.approx(1 - 1 / 9)


@pytest.mark.parametrize(
    "columns", [["setting", "outcome", "count"], ["setting0", "setting1", "setting2"]]
)
def test_columns_that_are_no_shots_are_refused(columns, tmp_path):
    frame = pd.DataFrame([[0, 1, 3], [0, 2, 1], [1, 3, 2], [1, 0, 2]], columns=columns)
    frame.to_csv(tmp_path / "a.csv")
    frame.to_csv(tmp_path / "b.csv", index=False)
    for form in (frame, *tmp_path.iterdir()):
        with pytest.raises(ValueError, match="has the column 'setting"):
            pc.purity_from_shots(form, [0], num_qubits=2)
