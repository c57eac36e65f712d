"""Other tools' results and files give what their counts give, with registers joined by name."""

import base64
import json
import zlib
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.result import Result
from qiskit_ibm_runtime import RuntimeEncoder
from qiskit_ibm_runtime.results.quantum_program import QuantumProgramResult

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.hardware.test_shots import shots_of
from tests.oracle import random_vector

BITS = shots_of(random_vector(8, 3), 12, 20, seed=1)
COUNTS = [Counter("".join(map(str, row[::-1])) for row in rows) for rows in BITS]
SUBSYSTEMS = ([0], [1], [0, 1])  # together they fix the place of every qubit
ORDERS = [np.random.default_rng(seed).permutation(3).tolist() for seed in range(len(BITS))]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:the purity estimate")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_as_counts(*forms, **options):
    for form in forms:
        for qubits in SUBSYSTEMS:
            expected = pc.purity_from_shots(COUNTS, qubits)
            assert pc.purity_from_shots(form, qubits, **options) == pytest.approx(expected)


def saved(content, name="shots.json"):
    Path(name).write_text(json.dumps(content, cls=RuntimeEncoder))
    return name


def in_hex(rows):
    return [hex(int("".join(map(str, row[::-1])), 2)) for row in rows]


def sampler_result(settings):
    def pub(registers):
        arrays = {k: BitArray.from_bool_array(v, order="little") for k, v in registers.items()}
        return SamplerPubResult(DataBin(**arrays))

    return PrimitiveResult(list(map(pub, settings)))


def backend_result(settings, field="counts"):
    def experiment(registers):
        rows = np.hstack(list(registers.values()))
        sizes = [[name, bits.shape[1]] for name, bits in registers.items()]
        return {
            "shots": len(rows),
            "success": True,
            "header": {"creg_sizes": sizes, "memory_slots": rows.shape[1]},
            "data": {field: dict(Counter(in_hex(rows))) if field == "counts" else in_hex(rows)},
        }

    about = dict.fromkeys(["backend_name", "backend_version", "job_id"], "")
    return Result.from_dict(about | {"success": True, "results": list(map(experiment, settings))})


def rest_reply(settings):
    def data(registers):
        return {k: {"samples": in_hex(v), "num_bits": v.shape[1]} for k, v in registers.items()}

    return {"results": [{"data": data(entry), "metadata": {}} for entry in settings]}


def every_form(settings):
    backend = backend_result(settings)
    yield from (sampler_result(settings), backend, backend_result(settings, "memory"))
    yield from (backend.get_counts(), rest_reply(settings), settings)
    for content in (sampler_result(settings), backend.to_dict(), rest_reply(settings)):
        yield saved(content)


def shuffled(names):
    pairs = zip(BITS, ORDERS, strict=True)
    return [{names[q]: rows[:, [q]] for q in order} for rows, order in pairs]


def as_frames(settings):
    return [pd.DataFrame({k: v[:, 0] for k, v in entry.items()}) for entry in settings]


def test_registers_are_joined_by_name():
    settings = shuffled(["m_0", "m_1", "m_2"])
    for form in every_form(settings):
        assert_as_counts(form)
    assert_as_counts(as_frames(settings), as_frames(shuffled(range(3))))


def test_bell_pairs_in_shuffled_registers():
    rng, bell = np.random.default_rng(1), np.array([1, 0, 0, 1]) / 2**0.5
    bits = shots_of(np.kron(bell, bell), 60, 200, seed=1)
    settings = [{f"c{q}": rows[:, [q]] for q in rng.permutation(4)} for rows in bits]
    assert pc.purity_from_shots(sampler_result(settings), [1, 2])[0] == pytest.approx(
        0.25, abs=0.01
    )


@pytest.mark.parametrize("names", [["c2", "c9", "c10"], ["alice", "bob", "eve"]])
def test_an_order_in_doubt_is_named(names):
    for form in every_form(shuffled(names)):
        with pytest.warns(RuntimeWarning, match=f"in the order .{str(names)[1:]}"):
            assert_as_counts(form)


def test_registers_in_one_order_stay_as_in_counts():
    steady = [{"z": rows[:, :1], "a": rows[:, 1:]} for rows in BITS]
    unnamed = [{f"c{2 * s}": r[:, :1], f"c{2 * s + 1}": r[:, 1:]} for s, r in enumerate(BITS)]
    for settings in (steady, unnamed):
        for form in every_form(settings):
            assert_as_counts(form)
    with pytest.warns(RuntimeWarning, match="not by the numbers in the names"):
        assert_as_counts([{"c1": rows[:, :1], "c0": rows[:, 1:]} for rows in BITS])


def test_keys_whose_spaces_move_warn():
    with pytest.warns(RuntimeWarning, match="joined by name"):
        pc.purity_from_shots([{"0 01": 3, "1 10": 2}, {"01 0": 3, "10 1": 2}], 0)


def test_frames_of_shadows_and_bases_are_joined_by_name():
    bases = np.random.default_rng(1).integers(3, size=(240, 3))
    bits, names = BITS.reshape(-1, 3), ["a", "b", "c"]
    frames = [pd.DataFrame(table, columns=names) for table in (bits, bases)]
    found = pc.purity_from_shots(frames[0], [0], bases=frames[1][["b", "c", "a"]])
    assert found == pc.purity_from_shots(bits, [0], bases=bases)


def test_rest_reply_with_a_sweep_or_no_widths():
    sweep = {
        name: {"samples": [in_hex(rows) for rows in bits], "num_bits": bits.shape[2]}
        for name, bits in {"z": BITS[..., :1], "a": BITS[..., 1:]}.items()
    }
    assert_as_counts({"results": [{"data": sweep}]})
    bare = [{"data": {"c": {"samples": in_hex(rows)}}} for rows in BITS]
    assert_as_counts({"results": bare}, bare, num_qubits=3)


def test_executor_flips_are_undone():
    # Flips that differ from shot to shot would change the purity if they were ignored.
    for shots in (1, BITS.shape[1]):
        flips = np.random.default_rng(1).random((len(BITS), shots, 2)) < 0.5
        item = {"measurement_flips.a": flips, "z": BITS[..., :1] == 1, "a": BITS[..., 1:] != flips}
        items = [{name: array[s] for name, array in item.items()} for s in range(len(BITS))]
        np.savez("item.npz", **item)
        result = QuantumProgramResult([item])
        assert_as_counts(result, result[0], QuantumProgramResult(items), "item.npz", saved(items))
        for pack in (bytes, zlib.compress):
            tensors = {
                name: {
                    "data": base64.b64encode(pack(np.packbits(bits, bitorder="little"))).decode(),
                    "shape": bits.shape,
                    "dtype": "bool",
                }
                for name, bits in item.items()
            }
            assert_as_counts(saved({"schema_version": "v1.1", "data": [{"results": tensors}]}))


def braket_tasks(qubits=(0, 1, 2)):
    return [
        {"measurements": rows[:, order].tolist(), "measuredQubits": [qubits[q] for q in order]}
        for rows, order in zip(BITS, ORDERS, strict=True)
    ]


def test_braket(capsys):
    tasks = braket_tasks()
    chances = [
        {
            "measurementProbabilities": {
                key: n / 20
                for key, n in Counter("".join(map(str, r)) for r in task["measurements"]).items()
            },
            "measuredQubits": task["measuredQubits"],
            "taskMetadata": {"shots": 20},
        }
        for task in tasks
    ]
    objects = [
        SimpleNamespace(measurements=np.array(t["measurements"]), measured_qubits=order)
        for t, order in zip(tasks, ORDERS, strict=True)
    ]
    names = [saved(task, f"task{number}.json") for number, task in enumerate(tasks)]
    assert_as_counts(tasks, saved(tasks), chances, objects, names)
    assert main(["counts", *names, "--subsystems", "0"]) == 0
    expected = pc.purity_from_shots(COUNTS, 0)[0]
    assert float(capsys.readouterr().out.split()[-2]) == pytest.approx(expected, rel=1e-5)
    with pytest.warns(RuntimeWarning, match=r"in the order \[4, 9, 10\]"):
        assert_as_counts(braket_tasks([4, 9, 10]))


def test_pytket_tuples_have_qubit_0_first():
    counts = [Counter(map(tuple, rows.astype(np.uint8))) for rows in BITS]
    whole = [Counter(map(tuple, rows.tolist())) for rows in BITS]
    pd.DataFrame(whole).to_csv("a.csv")
    assert_as_counts(counts, pd.DataFrame(whole), list(map(pd.Series, whole)), "a.csv")
    for form in (counts, whole):
        assert_as_counts(saved([{str(key): n for key, n in entry.items()} for entry in form]))


def test_random_meas():
    sizes = {"N": 3, "NU": 12, "NM": 20}
    np.savez("group.npz", measurement_results=1 - BITS, **sizes)
    np.savez("julia.npz", measurement_results=1 + BITS)
    for number, rows in enumerate(BITS):
        np.savez(f"one{number:02}.npz", measurement_results=1 + rows)
    with np.load("group.npz") as opened:
        assert_as_counts("group.npz", "julia.npz", opened, sorted(Path().glob("one*")))
    unturned = np.broadcast_to(np.eye(2), (12, 3, 2, 2))
    with pytest.warns(RuntimeWarning, match="neither look random"):
        assert_as_counts({"measurement_results": 1 - BITS, "measurement_settings": unturned})


@pytest.mark.parametrize("mark", [",", ";", "\t"])
@pytest.mark.parametrize(
    "title", ["Run 5||\n||\n", '"3 qubits; one, two"\n\n', "Device|fez\n2026-03-01\n\n", "Run\n"]
)
def test_titles_above_counts(title, mark):
    frame = pd.DataFrame(COUNTS)
    for table in (frame.to_csv(sep=mark), frame.to_csv(sep=mark, index=False)):
        margin = "".join(mark + line for line in table.splitlines(keepends=True))
        for text in (table, margin, frame.T.to_csv(sep=mark)):
            for above in ("", title.replace("|", mark)):
                Path("a.csv").write_text(above + text)
                assert_as_counts("a.csv")


def test_a_damaged_count_is_named():
    Path("a.csv").write_text("setting,00,01\n0,5,n/a\n1,4,6\n")
    with pytest.raises(ValueError, match="no count.*n/a"):
        pc.purity_from_shots("a.csv", [0])


def test_uneven_rows_of_bit_strings_are_not_counts():
    rows = [["00", "01", "11"], ["10", "10"], ["01", "11", "11"]]
    Path("a.csv").write_text("\n".join(map(",".join, rows)))
    assert pc.purity_from_shots("a.csv", [0]) == pc.purity_from_shots(rows, [0])


ROWS = BITS[0] == 1


@pytest.mark.parametrize(
    ("bits", "message"),
    [
        ({"id": "abc", "status": "Queued"}, r"the keys 'id' \(str\), 'status'"),
        ({"angles": np.ones((2, 3)) / 2, "N": 3}, r"'angles' \(float64 array of shape \(2, 3\)"),
        ({"XX": {"00": 5}, "ZZ": {"00": 5}}, "If they are bases"),
        ({"first": ROWS, "second": ROWS}, "If each is a setting"),
        ({"results": [{"data": {"evs": [0.5]}}]}, r"only the fields \['evs'\]"),
        ({"measuredQubits": [0, 1]}, "looks like a Braket result"),
        ({"measuredQubits": [0, 1], "measurements": [[0]]}, "one bit for each"),
        (braket_tasks()[0], "and has 1"),
        (braket_tasks() + braket_tasks([0, 1, 3]), "keep the same qubits"),
        ([{"a": ROWS, "b": ROWS}, {"c": ROWS, "a": ROWS}], "keep the same registers"),
        ([{"a": ROWS, "measurement_flips.b": ROWS}] * 2, "no register 'b'"),
        ([{"a": ROWS, "pauli_signs": ROWS}] * 2, "noise was injected"),
        ([{"samples": ["0x4", "0x0"], "num_bits": 2}] * 2, "no outcome of num_bits=2"),
        ({"measurement_results": BITS, "NU": 20}, "NU = 20"),
        ({"measurement_results": 2 * BITS - 1}, r"the values \[-1, 1\]"),
        ([{(0, 2): 5}] * 2, "not a bit string"),
        (pd.DataFrame([*COUNTS, sum(COUNTS, Counter())]), "total of the others"),
        (pd.DataFrame(COUNTS[:3], ["a", "b", "Total"]), "total of the others"),
        (["a.csv", "b.csv"], "several files"),
    ],
)
def test_anything_else_says_what_was_found(bits, message):
    with pytest.raises(ValueError, match=message) as caught:
        pc.purity_from_shots(bits, [0])
    assert ("bits.values()" in str(caught.value)) == ("bases" in message)
