"""A refusal's advice is followed as a user would read it, and must then work."""

import dataclasses
import math
import re
import shlex
import warnings

import pytest
from qiskit import QuantumCircuit

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from qiskit_permcirc.replica.networks import contraction, ladder

A, B, TILTED = pc.AllToAllEnsemble, pc.BrickworkEnsemble, pc.states.tilted("pi/8")
GHZ, W, NOISE = pc.states.ghz(), pc.states.dicke(1), pc.Depolarizing(0.01)


def only_fixed_gates(n):
    step = QuantumCircuit(n)
    for qubit in range(n):
        step.h(qubit)
        step.t(qubit)
        step.cx(qubit, (qubit + 1) % n)
    return pc.TemplateEnsemble(step)


def advised_calls(route, arguments, message):
    """Yield the route and the arguments of each cure in a message."""
    advice = re.split(r"\. (?=Pass|Use|Leave)", message)[1]
    for cure in advice.split(", or "):
        named = re.match(r"(?i)use (\w+)\(", cure)
        call = dict(arguments)
        if named:
            call = {k: v for k, v in call.items() if k not in ("engine", "tolerance", "samples")}
        for name, value in re.findall(r"(\w+)=([\w.'+-]*[\w'])", cure):
            call[name] = eval(value, {"math": math})
        for names in re.findall(r"(?i)(?:in place of|leave out|without) (\w+(?: and \w+)*)", cure):
            call = {k: v for k, v in call.items() if k not in names.split(" and ")}
        if "num_qubits" in call:
            call["ensemble"] = dataclasses.replace(
                call["ensemble"], num_qubits=call.pop("num_qubits")
            )
        yield (getattr(pc, named[1]) if named else route), call


REFUSED = [
    (pc.solve, B(60), TILTED, {"depths": 30, "sizes": 30}, "tolerance=0.001"),
    (pc.solve, B(40), W, {"depths": 12, "sizes": 20}, "tolerance=0.001"),
    (pc.solve, B(40, "automaton", periodic=True), TILTED, {"depths": 60, "sizes": 20}, "traject"),
    (pc.solve, B(40, periodic=True), TILTED, {"depths": 60, "sizes": 4}, "clifford"),
    (pc.solve, B(40, "haar", periodic=True), TILTED, {"depths": 60, "sizes": 20}, "depths="),
    (pc.solve, only_fixed_gates(16), TILTED, {"depths": 9}, "simulate"),
    (pc.solve, only_fixed_gates(16), TILTED, {"times": math.inf}, None),
    (pc.solve, A(200, k=3), TILTED, {"depths": 3, "sizes": 2}, "trajectory"),
    (pc.solve, A(6), TILTED, {"depths": 3, "alphas": 1}, "simulate"),
    (pc.solve, A(10**4, "haar"), TILTED, {"depths": 3, "sizes": 5000}, "sizes=|num_qubits="),
    (pc.solve, A(5), TILTED, {"times": 1e12, "noise": pc.Depolarizing(1e-14)}, "math.inf"),
    (pc.solve, pc.GraphEnsemble([(0, 1), (2, 3)]), TILTED, {"times": math.inf}, "times=1000000"),
    (pc.solve, B(4, k=1), TILTED, {"times": math.inf}, "depths=1000000 in place of times"),
    (pc.solve, B(30, periodic=True), GHZ, {"depths": 3, "local_dim": 5}, "sparse"),
    (pc.simulate, A(100, "haar"), W, {"depths": 200, "alphas": 1}, "num_qubits="),
    (pc.simulate, A(100, "haar"), W, {"depths": 200}, r"solve\(\)"),
    (pc.simulate, A(60), TILTED, {"depths": 5, "sizes": 4, "engine": "aer"}, "clifford"),
    (pc.simulate, A(6), TILTED, {"times": math.inf}, r"solve\(\)"),
    (pc.simulate, A(6), TILTED, {"depths": 2, "engine": "direct", "noise": NOISE}, "clifford"),
    (pc.simulate, A(6, "haar"), TILTED, {"depths": 2, "engine": "direct", "noise": NOISE}, "aer"),
    (pc.simulate, A(6, "haar"), GHZ, {"depths": 2, "engine": "trajectory"}, "direct"),
    (pc.simulate, A(60), TILTED, {"depths": 9, "alphas": 1, "engine": "clifford"}, "sizes="),
    (pc.simulate, B(64, "haar"), TILTED, {"depths": 3, "sizes": 32}, r"solve\(\)"),
    (pc.simulate, pc.GlobalEnsemble(50), TILTED, {}, r"solve\(\)"),
    (pc.equilibration_time, B(40, "haar"), TILTED, {}, "num_qubits="),
]


@pytest.mark.parametrize(("route", "ensemble", "state", "options", "cure"), REFUSED)
def test_the_advice_works(route, ensemble, state, options, cure):
    arguments = {"ensemble": ensemble, "state": state} | options
    with pytest.raises(ValueError) as refusal:
        route(**arguments)
    message = str(refusal.value)
    assert len(message.split()) < 55
    if cure is None:  # nothing would work, and so nothing is offered
        assert not re.search("Pass|Use|Leave", message)
        return
    assert re.search(cure, message)
    for other, call in advised_calls(route, arguments, message):
        with warnings.catch_warnings(action="ignore"):
            assert other(**call | ({"samples": 2} if other is pc.simulate else {})) is not None


def test_each_method_has_its_reason_in_a_note():
    with pytest.raises(MemoryError) as refusal:
        pc.solve(B(60), TILTED, depths=30)
    assert "GB" not in str(refusal.value)
    names = [note.split(":")[0] for note in refusal.value.__notes__]
    assert set(names) == {"light cone", "matrix product state", "strings"}


def test_a_failed_truncation_names_a_tolerance_that_it_met(monkeypatch):
    monkeypatch.setattr(ladder, "EFFORTS", ladder.EFFORTS[:4])
    monkeypatch.setattr(contraction, "available_memory", lambda: 1)
    arguments = {"ensemble": B(40), "state": TILTED, "depths": 24, "sizes": 20, "tolerance": 1e-9}
    with pytest.raises(ValueError, match="cannot guarantee") as refusal:
        pc.solve(**arguments)
    ((route, call),) = advised_calls(pc.solve, arguments, str(refusal.value))
    assert 0 < route(**call).truncation_error.max() < call["tolerance"] < 0.1


def test_iterators_are_read_once():
    with pytest.raises(ValueError, match="tolerance=0.001"):
        pc.solve(B(60), TILTED, depths=iter([30]), subsystems=iter([iter(range(30))]))


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ("solve --ensemble brickwork -n 40 --state dicke:1 --depths 12 --sizes 20", "--tolerance"),
        ("simulate -n 60 --depths 5 --sizes 4 --samples 2 --engine aer", "--engine"),
        (
            "compare --ensemble brickwork -n 40 --depths 30 --sizes 4 --samples 20 --engine auto",
            "--solve-tolerance",
        ),
    ],
)
def test_the_command_advises_its_own_flags(words, flag, capsys):
    assert main(words.split()) == 2
    (advice,) = re.findall(rf"{flag} \S+", capsys.readouterr().err)
    assert main([*words.split(), *shlex.split(advice)]) == 0
