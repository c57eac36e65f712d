import csv
import math
from unittest.mock import ANY

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main
from tests.circuits.test_gates import through_qpy
from tests.hardware.devices import LineDevice

A, B, STATE = pc.AllToAllEnsemble, pc.BrickworkEnsemble, pc.states.tilted("pi/8")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def sampled(**options):
    return pc.simulate(A(4), STATE, samples=5, engine="direct", seed=1, **{"depths": 4} | options)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_every_stored_quantity_can_be_plotted():
    curves = sampled(alphas=[1, math.inf])
    for quantity, values in {
        "purity": curves.purity,
        "ipr": curves.ipr,
        "purity_variance": curves.purity_variance,
        "entropy[1]": curves.entropy[1],
        "renyi[1.0]": curves.renyi[1],
        "participation[inf]": curves.participation[math.inf],
        "total_participation[1]": np.tile(curves.total_participation[1], (1, 5)),
    }.items():
        ax = curves.plot(quantity=quantity)
        np.testing.assert_array_equal(ax.lines[0].get_ydata(), values[0])
        ax.figure.canvas.draw()
    with pytest.raises(ValueError, match=r"quantity must be one of.*'entropy\[inf\]'"):
        curves.plot(quantity="entropy")
    with pytest.warns(UserWarning, match=r"opacity.*quantity='entropy\[1\]'"):
        curves.plot(alpha=1)


@pytest.mark.parametrize("exact_first", [True, False])
def test_colour_follows_the_value(exact_first):
    _, ax = plt.subplots()
    results = [pc.solve(A(4), STATE, depths=[1, 4, 10, 40]), sampled(depths=[4, 40])]
    for curves in results if exact_first else results[::-1]:
        curves.plot(ax=ax)
    lines = [to_hex(line.get_color()) for line in ax.lines if line.get_linestyle() == "-"]
    assert len(set(lines)) == 4
    assert [to_hex(bars.lines[0].get_color()) for bars in ax.containers] == lines[1::2]
    assert sorted(legend(ax)) == ["depth 1", "depth 10", "depth 4", "depth 40"]


@pytest.mark.parametrize(
    ("other", "labels"),
    [
        ({"ensemble": A(4, "automaton")}, ["permutation", "automaton"]),
        ({"ensemble": A(6)}, ["N = 4", "N = 6"]),
        ({"noise": pc.Depolarizing(0.1)}, ["p = 0", "p = 0.1"]),
    ],
)
def test_results_are_told_apart_by_what_differs(other, labels):
    for depths, feature in [(4, "color"), ([4, 9], "linestyle")]:
        question = {"ensemble": A(4), "state": STATE, "depths": depths}
        ax = pc.solve(**question | other).plot(ax=pc.solve(**question).plot())
        assert plt.getp(ax.lines[0], feature) != plt.getp(ax.lines[len(ax.lines) // 2], feature)
        prefixes = [""] if depths == 4 else ["depth 4, ", "depth 9, "]
        assert legend(ax) == [prefix + label for label in labels for prefix in prefixes]


def test_a_users_style_stays():
    ax = pc.solve(A(4), STATE, depths=[1, 4]).plot(c="red", ls=":", label="mine")
    pc.solve(A(6), STATE, depths=[1, 4]).plot(ax=ax)
    assert [(line.get_color(), line.get_linestyle()) for line in ax.lines[:2]] == [("red", ":")] * 2
    assert legend(ax) == ["mine", "depth 1, N = 6", "depth 4, N = 6"]


def test_many_curves_get_a_colour_bar():
    curves = pc.solve(A(32), STATE, times=[0, 1, 2])
    ax = curves.plot("growth", ax=curves.plot("growth"))
    assert ax.get_legend() is None
    assert [bar.get_ylabel() for bar in ax.figure.axes[1:]] == ["size"]


def test_subsystems_of_one_size_are_labelled_points():
    ax = pc.solve(B(6), STATE, depths=2, subsystems=[[0, 1], [1, 2], [0, 5]]).plot()
    assert ax.lines[0].get_linestyle() == "None"
    names = {text.get_text(): text.xy[1] for text in ax.texts}
    assert names == {"[0, 1]": ax.lines[0].get_ydata()[0], "[1, 2]\n[0, 5]": ANY}


def test_the_command_plots_any_quantity(tmp_path):
    sampled(alphas=1).save(tmp_path / "a.json")
    words = f"plot {tmp_path}/a.json -o {tmp_path}/a.svg --quantity entropy[1]"
    assert main(words.split()) == 0
    assert "quenched" in (tmp_path / "a.svg").read_text()


def test_every_input_that_changes_the_numbers_is_a_column(tmp_path):
    devices = (pc.DeviceNoise(LineDevice([error] * 3, [0] * 4)) for error in (0.01, 0.02))
    changes = [
        {},
        {"ensemble": B(4, periodic=True)},
        {"noise": pc.Depolarizing(0.1)},
        *({"noise": noise} for noise in devices),
        *({"state": pc.states.dicke({1: a, 2: b})} for a, b in [(0.6, 0.8), (0.8, 0.6)]),
        *({"ensemble": pc.GraphEnsemble([(0, 3), (1, end)])} for end in (2, 3)),
        *({"state": pc.states.ghz(), "local_dim": q} for q in (2, 3)),
    ]
    descriptions = set()
    for change in changes:
        question = {"ensemble": B(4), "state": STATE, "depths": 2, "sizes": 2}
        pc.solve(**question | change).to_csv(tmp_path / "a.csv")
        header, row = csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
        descriptions.add(tuple(row[7:12] + row[17:]))
    assert len(descriptions) == len(changes)
    assert ",".join(header[:17]) == (
        "depth,size,purity,purity_stderr,renyi2,ipr,ipr_stderr,ensemble,gate,num_qubits,k,state,"
        "method,samples,seed,notes,format_version"
    )


def test_frames_of_a_sweep_group_by_any_input(tmp_path):
    results = [
        pc.solve(A(n), pc.states.tilted(theta), depths=[1, 5], noise=pc.Depolarizing(p))
        for n in (4, 6)
        for theta in (0.2, 2.0)
        for p in (0, 0.1)
    ]
    frame = pd.concat(curves.to_dataframe() for curves in results)
    peaks = frame.groupby(["num_qubits", "theta", "noise_p"]).renyi2.max()
    assert peaks.tolist() == [curves.renyi2.max() for curves in results]
    assert peaks.index[-1] == (6, 2.0, 0.1)
    assert frame["size"].dtype == frame.depth.dtype == int
    (curves := sampled(alphas=1, subsystems=[[0], [3, 1]])).to_csv(tmp_path / "a.csv")
    stored, frame = pd.read_csv(tmp_path / "a.csv"), curves.to_dataframe()
    assert list(stored) == list(frame)
    np.testing.assert_allclose(stored.entropy_1, frame.entropy_1)


def test_notebooks_get_tables():
    circuit = STATE.circuit(4)
    circuit.name = "<b>mine"
    exact = pc.solve(A(4), circuit, depths=4)
    for shown in (exact._repr_html_(), pc.compare(exact, sampled())._repr_html_()):
        assert "<table>" in shown
        assert "&lt;b&gt;mine" in shown
        assert f"<td>{exact.renyi2[0, 2]:.3f}"[:-1] in shown


def test_placeholders_draw_as_short_labels():
    graph = pc.GraphEnsemble([(0, 1), (1, 2), (2, 3)], "automaton")
    for template in (A(4).template(3), graph.template(time=2), pc.two_copies(B(2).template(1))):
        for circuit in (template, through_qpy(template)):
            assert max(map(len, str(circuit).splitlines())) < 60
            assert "random" in str(circuit)


def test_times_and_depths_on_one_axis_warn():
    question = {"ensemble": pc.AllToAllEnsemble(4), "state": pc.states.ghz(), "sizes": 2}
    ax = pc.solve(**question, times=[0, 1]).plot("growth")
    with pytest.warns(UserWarning, match="against time"):
        pc.solve(**question, depths=[0, 4]).plot("growth", ax=ax)


def test_a_missing_order_names_the_cure():
    with pytest.raises(KeyError, match=r"simulate\(alphas=\)"):
        pc.solve(pc.GlobalEnsemble(3), pc.states.ghz(), alphas=3).entropy[3]


def test_dicke_superpositions_are_labelled_by_their_amplitudes():
    ax = None
    for terms in ({1: 0.6, 2: 0.8}, {1: 0.8, 2: 0.6}):
        ax = pc.solve(pc.GlobalEnsemble(4), pc.states.dicke(terms)).plot(ax=ax)
    assert ax.get_legend_handles_labels()[1] == ["amplitudes 0.6, 0.8", "amplitudes 0.8, 0.6"]
