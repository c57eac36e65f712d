"""Output under an encoding that lacks Greek letters and mathematical signs."""

import io
import sys
from contextlib import suppress

import pytest
from qiskit_aer import AerSimulator

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from qiskit_permcirc.support.printing import printable

QUESTION = {"ensemble": pc.BrickworkEnsemble(3), "state": pc.states.tilted(0.4), "depths": [1, 2]}
legacy = pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])


def redirect(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    return stream.buffer


@legacy
def test_everything_prints(encoding, monkeypatch):
    output = redirect(monkeypatch, encoding)
    exact = pc.solve(**QUESTION, progress=True)
    sampled = pc.simulate(**QUESTION, samples=20, seed=1, alphas=[1, 3], engine="direct")
    pc.measure(**QUESTION, backend=AerSimulator(), samples=2, settings=1, dry_run=True)
    moments = pc.solve(pc.GlobalEnsemble(3), QUESTION["state"], alphas=3)
    long_label = pc.states.dicke(dict.fromkeys(range(9), 1 / 3))
    print(exact, sampled, moments, sampled.draws, pc.compare(exact, sampled), sep="\n")
    print([long_label, pc.states.symmetrized(long_label), *QUESTION.values()])
    text = output.getvalue().decode(encoding)
    assert "-log2(mean purity)" in text and "+/-" in text and "Tr rho^" in text
    assert "\\" not in text and "?" not in text
    table = repr(pc.compare(exact, sampled)).splitlines()
    assert len({len(line) for line in table if "+/-" in line or "exact S2" in line}) == 1


def test_unicode_keeps_its_symbols_and_a_code_page_its_letters(monkeypatch):
    redirect(monkeypatch, "utf-8")
    assert "−log₂(mean purity)" in repr(pc.solve(**QUESTION))
    redirect(monkeypatch, "cp1252")
    assert printable("Rényi S₂ ≤ 2⁻⁶⁴ 中") == "Rényi S2 <= 2^-64 \\u4e2d"
    monkeypatch.setattr(sys, "stdout", None)
    assert printable("α") == "α"


def test_a_checkpoint_does_not_depend_on_the_terminal(monkeypatch, tmp_path):
    question = pc.AllToAllEnsemble(8), pc.states.dicke(dict.fromkeys(range(9), 1 / 3))
    for encoding in ("utf-8", "ascii"):
        redirect(monkeypatch, encoding)
        pc.simulate(*question, depths=1, samples=2, engine="direct", checkpoint=tmp_path / "log")


@legacy
@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("simulate -n 3 --samples 4 --seed 1 --engine direct", "+/-"),
        ("circuit -n 3 --depth 2 --seed 1", "q_0: -"),
        ("solve --state ψ.npy", "psi.npy"),
        ("measure --help", "--resend"),
    ],
)
def test_the_command_writes_the_encoding_that_it_is_given(words, expected, encoding, monkeypatch):
    output = redirect(monkeypatch, encoding)
    with suppress(SystemExit):
        main(words.split())
    text = output.getvalue().decode(encoding)
    assert "warning" not in text
    assert expected in text.replace("─", "-") and "\\" not in text
