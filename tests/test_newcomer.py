"""What a newcomer tries first either works, or says what to do instead."""

import inspect
import math
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate, CZGate
from qiskit.quantum_info import StabilizerState, Statevector
from qiskit_aer import AerSimulator

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main

A, B, states = pc.AllToAllEnsemble, pc.BrickworkEnsemble, pc.states
TILTED, INF = states.tilted("pi/8"), math.inf


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def template(*fixed):
    step = QuantumCircuit(4)
    for name, *qubits in fixed:
        getattr(step, name)(*qubits)
    for first in range(3):
        step.append(pc.RandomGate(), [first, first + 1])
    return pc.TemplateEnsemble(step)


def copied_bit():
    circuit = QuantumCircuit(4)
    circuit.x(0)
    circuit.cx(0, 2)
    return circuit


def both_routes(ensemble, state, **options):
    with warnings.catch_warnings(action="error"):
        yield pc.solve(ensemble, state, depths=[0, 3], **options)
        yield pc.simulate(ensemble, state, depths=[0, 3], samples=3, seed=1, **options)


@pytest.mark.parametrize(
    ("ensemble", "state", "reason"),
    [
        (B(4), states.plus(), "leave it unchanged"),
        (A(4, k=3), states.tilted("pi/4"), "leave it unchanged"),
        (B(4), Statevector.from_label("++++"), "leave it unchanged"),
        (B(4), StabilizerState(states.ghz().circuit(1).tensor(QuantumCircuit(3))), None),
        (B(4), StabilizerState(copied_bit()), "is a basis state"),
        (template(("cx", 0, 3)), states.plus(), "leave it unchanged"),
        (B(4), Statevector.from_label("+-+-"), "X and CX"),
        (B(4), states.tilted(0), "is a basis state"),
        (A(4, "automaton"), states.tilted("pi/2"), "is a basis state"),
        (A(4), states.symmetrized(states.neel()), "is a basis state"),
        (A(4), states.dicke(0), "is a basis state"),
        (B(4), copied_bit(), "is a basis state"),
        (template(("cz", 0, 3)), states.neel(), "is a basis state"),
        (B(4), TILTED, None),
        (B(4, "automaton"), states.plus(), None),
        (B(4, "haar"), states.neel(), None),
        (B(4, "clifford"), states.neel(), None),
        (A(4, k=3), states.tilted("-pi/4"), None),
        (B(4, pc.gates.one_of([CXGate(), CZGate()])), states.plus(), None),
        (template(("cz", 0, 3)), states.plus(), None),
        (template(("h", 0)), states.neel(), None),
    ],
)
def test_a_table_of_zeros_is_explained(ensemble, state, reason):
    for curves in both_routes(ensemble, state):
        notes = [note for note in curves.notes if "is zero" in note]
        assert len(notes) == bool(reason)
        assert all(reason in note and '"automaton"' in note for note in notes)
    # Depth 0 gives zeros for any product state, and only the gates decide on the note.
    assert bool(pc.solve(ensemble, state, depths=0).notes) == bool(reason)


@pytest.mark.parametrize("state", [states.plus(), states.neel()])
def test_zeros_of_qudits_are_explained(state):
    for curves in both_routes(B(3), state, local_dim=3):
        assert "haar_product" in curves.notes[0]


@pytest.mark.parametrize("then", [None, "reset", "h"])
def test_measurements_keep_only_basis_states_unentangled(then):
    options = {"ensemble": pc.MonitoredEnsemble(B(4), 0.3, then), "depths": 0, "samples": 2}
    assert bool(pc.simulate(state=states.neel(), **options).notes) == (then != "h")
    assert not pc.simulate(state=states.plus(), **options).notes


def test_noise_gets_no_note():
    assert not pc.solve(B(4), states.plus(), depths=0, noise=pc.Depolarizing(0.1)).notes


@pytest.mark.parametrize("state", [states.plus(), states.tilted("pi/4"), states.tilted("pi/2")])
def test_zeros_are_explained_at_any_width(state):
    assert pc.solve(A(100_000), state, times=INF).notes
    assert pc.solve(A(60), state, depths=[10, 1000]).notes
    assert pc.solve(B(200), state, depths=[2, 6]).notes


@pytest.mark.parametrize("quantity", ["renyi2", "purity"])
def test_a_plot_does_not_magnify_rounding(quantity):
    for curves in both_routes(A(8), states.tilted("pi/4")):
        assert np.ptp(curves.plot(quantity=quantity).get_ylim()) > 0.01


def test_a_plot_keeps_small_entropies():
    curves = pc.solve(A(8), states.tilted(1e-4), depths=5)
    assert np.array_equal(curves.plot().lines[0].get_ydata(), curves.renyi2[0])


def test_one_subsystem_is_plotted_against_depth():
    curves = pc.solve(B(12), TILTED, depths=range(30), sizes=6)
    ax = curves.plot()
    assert ax.get_xlabel() == "depth"
    assert np.array_equal(ax.lines[0].get_xydata().T, [range(30), curves.renyi2[:, 0]])
    assert curves.plot("page").get_xlabel() == "subsystem size"


MONITORED = pc.MonitoredEnsemble(B(4), 0.1)


@pytest.mark.parametrize(
    ("function", "positional"),
    [
        *((own, (B(4), TILTED)) for own in (pc.solve, pc.simulate, pc.measure)),
        *((getattr(pc.spreading, own), (B(4), "X", 0)) for own in ("solve", "simulate", "measure")),
        *((own.draw, ()) for own in (B(4), MONITORED, template())),
        *((own.template, ()) for own in (B(4), MONITORED, template())),
        (pc.equilibration_time, (B(4), TILTED)),
    ],
)
def test_a_singular_or_plural_slip_names_the_right_argument(function, positional):
    names = inspect.signature(function).parameters
    assert all(own.kind != own.VAR_KEYWORD for own in names.values())
    for name in names:
        slip = name.replace("ies", "y").removesuffix("s") if name.endswith("s") else name + "s"
        if slip not in names:
            with pytest.raises(TypeError, match=f"argument '{slip}'; did you mean '{name}'"):
                function(*positional, **{slip: 1})
    with pytest.raises(TypeError, match=r"argument 'colour'; it takes \w+, "):
        function(*positional, colour=1)


@pytest.mark.parametrize("ensemble", [A(6), B(6, "automaton"), template(("x", 0))])
def test_an_infinite_depth_is_the_late_time_limit(ensemble):
    mixed = pc.solve(ensemble, TILTED, depths=[0, INF, 1])
    late, early = pc.solve(ensemble, TILTED, times=INF), pc.solve(ensemble, TILTED, depths=[0, 1])
    assert np.array_equal(mixed.purity[[0, 2, 1]], [*early.purity, *late.purity])
    assert pc.compare(mixed, late).z_scores.shape == late.purity.shape
    assert pc.compare(early, mixed).verdict == "agree"


def test_an_infinite_depth_leaves_depth_zero_before_the_fixed_gates():
    mixed = pc.solve(template(("x", 0)), states.ghz(), depths=[0, 1, INF], sizes=2)
    assert mixed.ipr[0, 0] == pytest.approx(0.5)
    assert pc.solve(pc.GlobalEnsemble(4), TILTED, depths=INF).depths is None


@pytest.mark.parametrize(
    "solve",
    [
        lambda **points: pc.solve(B(6, "haar"), TILTED, sizes=3, **points),
        lambda **points: pc.spreading.solve(B(6, "haar"), "X", 0, sites=3, **points),
    ],
)
def test_an_infinite_depth_prints_plots_saves_and_exports(solve, tmp_path):
    result = solve(depths=np.array([1, 4, INF]))
    result.save(tmp_path / "result.json")
    loaded = type(result).load(tmp_path / "result.json")
    assert loaded.inputs == result.inputs
    assert loaded.depths.tolist() == [1, 4, INF]
    assert "depth 4  depth inf" in repr(loaded)
    assert [line.get_linestyle() for line in loaded.plot().lines] == ["-", ":"]
    assert loaded.to_dataframe().depth.tolist() == [1, 4, INF]
    loaded.to_csv(tmp_path / "result.csv")
    assert (tmp_path / "result.csv").read_text().splitlines()[-1].startswith("inf,3,")
    assert pc.compare(loaded, solve(times=INF)).verdict == "agree"


def test_a_limit_with_no_closed_form_is_refused_in_the_users_terms():
    gates = pc.gates.conserving("charge")
    with pytest.raises(ValueError, match=r"late-time limit.*Pass depths=1000000\.\n"):
        pc.solve(B(4, gates), TILTED, depths=INF)
    with pytest.raises(ValueError, match=r"Pass times=1000000.0 in place of depths\.\n"):
        pc.solve(A(4, gates), TILTED, depths=INF)


@pytest.mark.parametrize(
    "call",
    [
        lambda: pc.simulate(B(4, "haar"), TILTED, depths=[1, INF]),
        lambda: pc.measure(B(4), TILTED, depths=INF, backend=AerSimulator()),
        lambda: pc.spreading.simulate(B(4, "haar"), "X", 0, depths=INF),
        lambda: pc.spreading.measure(B(4), "X", 0, depths=INF, backend=AerSimulator()),
        lambda: B(4).draw(INF),
        lambda: A(4).template(INF),
    ],
)
def test_no_circuit_is_built_to_an_infinite_depth(call):
    with pytest.raises(ValueError, match=r"infinite depth.*solve"):
        call()


@pytest.mark.parametrize("command", ["solve", "spreading solve --gate haar"])
def test_the_command_takes_an_infinite_depth(command, capsys):
    assert main(f"{command} -n 4 --depths 2,inf".split()) == 0
    assert "depth 2  depth inf" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "same"),
    [("", "--depth 10"), ("--ensemble brickwork", "--depth 2"), ("--ensemble global -n 2", "")],
)
def test_the_circuit_command_has_a_default_depth(options, same, capsys):
    assert main(f"circuit --seed 1 {options}".split()) == 0
    bare = capsys.readouterr().out
    assert main(f"circuit --seed 1 {options} {same}".split()) == 0
    assert capsys.readouterr().out == bare != ""


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("circuit --depth 1 --time 1", "one of --depth and --time"),
        ("circuit --depth -1", "--depth must be"),
        ("circuit --time soon", "--time: cannot read"),
        ("circuit --time inf", "finite --time"),
        ("circuit --ensemble brickwork --time 1", "give --depth"),
        ("circuit --ensemble global --depth 3", "leave out --depth"),
        ("solve --depths 1 --times 1", "one of --depths and --times"),
        ("simulate --ensemble brickwork --times 1", "give --depths"),
    ],
)
def test_errors_about_depth_and_time_name_the_flags(command, message, capsys):
    assert main(command.split()) == 2
    error = capsys.readouterr().err
    assert message in error
    assert "=" not in error


def test_a_comparison_explains_its_columns():
    curves = pc.solve(B(4), TILTED, depths=2)
    assert "ipr z is the same for the inverse participation" in repr(pc.compare(curves, curves))
