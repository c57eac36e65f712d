import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import Statevector

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solved(*words):
    assert main(["solve", *words, "-o", "out.json"]) == 0
    return pc.PageCurves.load("out.json")


def assert_one_line_error(words, message, capfd):
    capfd.readouterr()
    assert main(words) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert message in line


def test_bare_compare(capsys):
    assert main(["compare"]) == 0
    output = capsys.readouterr().out
    assert "exact purity" in output
    lines = output.splitlines()
    assert lines[-1].startswith("AGREE")
    assert (len(lines) <= 22, max(map(len, lines)) <= 80, "1.000" in output) == (True, True, False)


def test_strict_fails_an_inconclusive_run(capsys):
    words = ["compare", "-n", "4", "--samples", "10", "--engine", "direct"]
    assert [main(words), main([*words, "--strict"])] == [0, 4]
    assert "AGREE" not in capsys.readouterr().out
    assert main([*words, "--strict", "--samples", "100", "--tolerance", "0.5"]) == 0


def test_saved_results_compare_and_plot():
    assert main(["solve", "-n", "6", "--gate", "automaton", "-o", "a.json", "-o", "a.CSV"]) == 0
    assert main(["simulate", "-n", "6", "--engine", "direct", "--seed", "1", "-o", "b.json"]) == 0
    assert main(["compare", "a.json", "b.json", "--plot", "both.svg"]) == 1
    assert main(["plot", "a.json", "b.json", "--kind", "growth", "-o", "growth.png"]) == 0
    assert Path("growth.png").read_bytes().startswith(b"\x89PNG")
    assert Path("a.CSV").read_text().startswith("depth,size,purity")


@pytest.mark.parametrize(
    ("words", "times"),
    [
        ("2,0,2", [2, 0, 2]),
        ("2 0.5 INF", [2, 0.5, np.inf]),
        ("[1, 2]", [1, 2]),
        ("1..3,0", [1, 2, 3, 0]),
        ("1-3", [1, 2, 3]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("1 --times 3", [1, 3]),
        ("1e-3,1/4", [0.001, 0.25]),
    ],
)
def test_lists_and_ranges(words, times):
    assert solved("-n", "3", "--times", *words.split()).times.tolist() == times


@pytest.mark.parametrize(
    ("words", "ensemble", "state", "options"),
    [
        (
            "-n 4 --gate HAAR -k 3 --state Tilted:π/8,0.3",
            pc.AllToAllEnsemble(4, "haar", 3),
            pc.states.tilted(np.pi / 8, 0.3),
            {},
        ),
        (
            "-n 4 --ensemble Brickwork --periodic --state dicke:1=0.6,2=0.8j",
            pc.BrickworkEnsemble(4, periodic=True),
            pc.states.dicke({1: 0.6, 2: 0.8j}),
            {},
        ),
        (
            "--edges 0-2,2-1 --state GHZ --noise 0.1 --subsystems 0,2 1",
            pc.GraphEnsemble([(0, 2), (1, 2)]),
            pc.states.ghz(),
            {"noise": pc.Depolarizing(0.1), "subsystems": [[0, 2], [1]]},
        ),
        (
            "-n 3 --state symmetrized:neel",
            pc.AllToAllEnsemble(3),
            pc.states.symmetrized(Statevector.from_label("010")),
            {},
        ),
        (
            "-n 3 --state haar_product --local-dim 3",
            pc.AllToAllEnsemble(3),
            pc.states.haar_product(),
            {"local_dim": 3},
        ),
    ],
)
def test_options_reach_the_library(words, ensemble, state, options):
    expected, found = (
        pc.solve(ensemble, state, depths=2, **options),
        solved(*words.split(), "--depths", "2"),
    )
    np.testing.assert_allclose([found.purity, found.ipr], [expected.purity, expected.ipr])


@pytest.mark.parametrize(
    "words",
    [
        ["0,", "2", "1"],
        ["[0,", "2]", "[1]"],
        ["[[0,2],[1]]"],
        ["0,2;1"],
        ["0,2 1"],
        ["0,2", "--subsystems", "1"],
    ],
)
def test_subsystems_as_typed(words):
    curves = solved(
        "--edges",
        "(0,1),",
        "(1,",
        "2)",
        "--state",
        "dicke:1=1/sqrt(2),2=0.5+0.5i",
        "--subsystems",
        *words,
    )
    assert curves.subsystems == ((0, 2), (1,))
    assert curves.inputs["ensemble"]["edges"] == [[0, 1], [1, 2]]


def state_files():
    circuit = QuantumCircuit(3)
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    circuit.swap(1, 2)
    qpy.dump(circuit, binary := io.BytesIO())
    np.save(array := io.BytesIO(), Statevector(circuit).data)
    texts = {
        f"state.{suffix}.{encoding}.qasm": ("// für θ\n" + module.dumps(circuit))
        .replace("\n", "\r\n")
        .encode(encoding)
        for suffix, module in [(2, qasm2), (3, qasm3)]
        for encoding in ["utf-8", "utf-8-sig", "utf-16"]
    }
    return {"state.qpy": binary.getvalue(), "STATE.NPY": array.getvalue(), **texts}


@pytest.mark.parametrize("name", state_files())
def test_state_from_a_whole_file_and_from_half(name, capfd):
    Path(name).write_bytes(content := state_files()[name])
    mixed = np.cos(0.35) ** 4 + np.sin(0.35) ** 4
    np.testing.assert_allclose(
        solved("--state", name, "--depths", "0").purity, [[1, mixed, mixed, 1]]
    )
    Path(name).write_bytes(content[: len(content) // 2 + 3])
    assert_one_line_error(["solve", "--state", name], "truncated", capfd)


def test_nothing_is_unpickled(capfd):
    class Payload:
        def __reduce__(self):
            return Path.touch, (Path("unpickled"),)

    np.save("state.npy", np.array([Payload()]), allow_pickle=True)
    assert_one_line_error(["solve", "--state", "state.npy"], "state.npy", capfd)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("name", ["c.qasm", "c.qasm3", "c.qpy"])
def test_written_circuit_is_the_drawn_one(name):
    assert (
        main(["circuit", "-n", "3", "--gate", "haar", "--depth", "4", "--seed", "3", "-o", name])
        == 0
    )
    drawn = pc.AllToAllEnsemble(3, "haar").draw(4, seed=3)
    expected = [pc.purity(drawn, range(size)) for size in range(4)]
    np.testing.assert_allclose(solved("--state", name, "--depths", "0").purity[0], expected)


def test_measure_and_collect(capsys):
    words = [
        "measure",
        "--backend",
        "Fake_Manila",
        "-n",
        "3",
        "--ensemble",
        "brickwork",
        "--depths",
        "2",
        "--samples",
        "3",
        "--qubits",
        "2..4",
    ]
    assert main([*words, "--dry-run"]) == 0
    assert "nothing was submitted" in capsys.readouterr().out
    assert main([*words, "--job-file", "jobs.jsonl"]) == 0
    measured = capsys.readouterr().out
    assert main(["collect", "jobs.jsonl"]) == 0
    assert capsys.readouterr().out == measured
    assert "fake_manila" in measured


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_counts(encoding, capsys):
    counts = [{"00": 3, "01": 1}, {"10": 4}]
    Path("counts.json").write_text(json.dumps(counts, indent=1), encoding, newline="\r\n")
    assert main(["counts", "counts.json", "--subsystems", "0"]) == 0
    assert capsys.readouterr().out.split()[-3:] == ["[0]", "1.25", "0.75"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "COMMAND"),
        ("solve -n many", "--num-qubits"),
        ("solve -n 2 -k 3", "k=3"),
        ("solve --times -1", "times must be"),
        ("solve --times 0,5 1,5", "decimal"),
        ("solve --times 0,05", "decimal"),
        ("solve --depths 10,000", "thousands"),
        ("solve --depths 0:2:8", "do not land on 2"),
        ("solve --depths 0..1e9", "larger STEP"),
        ("solve --depths 0,2,...,8", "not a range"),
        ("simulate --depths inf", "infinite depth"),
        ("solve --subsystems [0,1] 2", "brackets"),
        ("circuit --depth 1 --format qasm3 -o c.qpy", "does not suit"),
        ("measure --backend aer --dry-run -o out.json", "no result"),
        ("plot out.csv -o out.png", "export only"),
        ("solve --depths 5..1", "not a range"),
        ("solve --depths 1 --times 1", "exactly one"),
        ("solve --periodic", "does not apply"),
        ("solve --state tilted:0,4", "ambiguous"),
        ("solve --state cat", "tilted:THETA"),
        ("solve --state missing.qasm", "No such file"),
        ("solve --noise 0,1", "comma"),
        ("simulate -n 40", "memory"),
        ("simulate --samples 100000 -o missing/out.json", "cannot write"),
        ("simulate --samples 100000 -o out.xlsx", "cannot tell a format"),
        ("simulate --checkpoint out.json -o out.json", "overwrite"),
        ("compare only.json", "two saved results"),
        (f"plot {DATA}/jobs-v1.jsonl -o out.png", "not JSON"),
        (f"collect {DATA}/checkpoint-v1.jsonl", "not a qiskit-permcirc jobs file"),
        (f"counts {DATA}/page-curves-v1.json", "one count dictionary per setting"),
        ("measure --backend atlantis", "manila"),
    ],
)
def test_bad_input(words, message, capfd):
    assert_one_line_error(words.split(), message, capfd)


@pytest.mark.parametrize(
    ("module", "words", "extra"),
    [
        ("matplotlib.pyplot", "compare --plot out.png", "'plot'"),
        ("distributed", "simulate --scheduler none.json", "'dask'"),
    ],
)
def test_missing_extras(module, words, extra, monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, module, None)
    assert_one_line_error(words.split(), extra, capfd)
