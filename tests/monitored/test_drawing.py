import io
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit_aer import AerSimulator
from scipy.stats import binomtest

import qiskit_permcirc as pc
from qiskit_permcirc.cli import main

Monitored, PLUS = pc.MonitoredEnsemble, pc.states.plus()
DATA = Path(__file__).parents[1] / "data"


def mixed_step():
    step = QuantumCircuit(4)
    step.append(pc.RandomGate("haar"), [0, 1])
    step.cz(1, 2)
    step.compose(pc.AllToAllEnsemble(3, "automaton").template(2), [1, 2, 3], inplace=True)
    return pc.TemplateEnsemble(step)


LOCAL = [
    pc.AllToAllEnsemble(5, "automaton", 3),
    pc.BrickworkEnsemble(6, "clifford", periodic=True),
    pc.GraphEnsemble([(0, 1), (1, 2), (1, 3)], pc.gates.one_of([[0, 3, 2, 1], [1, 0, 2, 3]])),
    pc.BrickworkEnsemble(5, pc.gates.conserving("charge", "haar")),
    mixed_step(),
]


def steps(circuit, without=()):
    return [
        (step.operation, [circuit.find_bit(qubit).index for qubit in step.qubits])
        for step in circuit.data
        if step.name not in without
    ]


def reloaded(circuit):
    qpy.dump(circuit, buffer := io.BytesIO())
    return qpy.load(io.BytesIO(buffer.getvalue()))[0]


@pytest.mark.parametrize("then", [None, "h", "reset"])
@pytest.mark.parametrize("ensemble", LOCAL)
def test_the_gates_are_those_of_the_unmonitored_ensemble(ensemble, then):
    monitored, added = Monitored(ensemble, 0.4, then), ("measure", "h", "reset")
    drawn = monitored.draw(6, seed=3, sample=2)
    assert steps(drawn, added) == steps(ensemble.draw(6, seed=3, sample=2))
    counts = drawn.count_ops()
    assert counts["measure"] == drawn.num_clbits == counts.get(then, counts["measure"])
    shallow = monitored.draw(3, seed=3, sample=2)
    assert steps(shallow) == steps(drawn)[: len(shallow)]
    assert pickle.loads(pickle.dumps(monitored)).draw(6, seed=3, sample=2) == drawn

    template = monitored.template(3)
    from_template = pc.draw(template, seed=1)
    assert steps(from_template, added) == steps(pc.draw(ensemble.template(3), seed=1))
    for copy in (reloaded(template), pickle.loads(pickle.dumps(template))):
        assert pc.draw(copy, seed=1) == from_template
    result = AerSimulator().run(transpile(drawn, AerSimulator()), shots=8).result()
    assert len(next(iter(result.get_counts()))) == drawn.num_clbits


def test_each_qubit_of_a_gate_is_measured_independently():
    line = pc.BrickworkEnsemble(2)
    for circuit in (
        Monitored(line, 0.3).draw(6000, seed=1),
        pc.draw(Monitored(line, 0.3).template(3000), seed=1),
    ):
        text = "".join(str(q[0]) if op.name == "measure" else " g" for op, q in steps(circuit))
        words = text.split()
        for word, chance in {"g": 0.49, "g0": 0.21, "g1": 0.21, "g01": 0.09}.items():
            assert binomtest(words.count(word), len(words), chance).pvalue > 0.003


def test_a_template_of_the_ensemble_is_the_same_ensemble():
    monitored = Monitored(pc.BrickworkEnsemble(5, "haar"), 0.3, "reset")
    again = pc.TemplateEnsemble(monitored.template(2))
    assert again.draw(3, seed=2) == monitored.draw(6, seed=2)
    assert again != pc.TemplateEnsemble(Monitored(monitored.ensemble, 0.31, "reset").template(2))


def test_drawn_outcomes_leave_a_templates_own_bits_alone():
    template = Monitored(pc.BrickworkEnsemble(2), 1).draw(1, seed=1)
    template.append(pc.RandomMeasurement(1), [0])
    template.append(pc.RandomMeasurement(0), [1])
    drawn = pc.draw(template)
    assert [register.name for register in drawn.cregs] == ["outcomes", "outcomes_"]
    assert [drawn.find_bit(bit).index for step in drawn.data for bit in step.clbits] == [0, 1, 2]


def test_stored_samples_still_draw_the_same_circuit():
    with (DATA / "monitored-template-v1.qpy").open("rb") as file:
        template, expected = qpy.load(file)
    drawn = pc.draw(template, seed=5)
    assert [(op.name[:5], q) for op, q in steps(drawn)] == [
        (op.name[:5], q) for op, q in steps(expected)
    ]
    ring = Monitored(pc.BrickworkEnsemble(4, periodic=True), 0.5).draw(3, seed=1)
    assert [q[0] for op, q in steps(ring) if op.name == "measure"] == [1, 2, 3, 1, 2, 3, 0, 1, 2]


@pytest.mark.parametrize(
    "make", [lambda *a: Monitored(pc.BrickworkEnsemble(4), *a), pc.RandomMeasurement]
)
def test_bad_arguments_are_named(make):
    for rate in (-0.1, 1.01, math.nan, None, True, "often"):
        with pytest.raises(ValueError, match="rate"):
            make(rate)
    for then in ("x", "", 0, "none"):
        with pytest.raises(ValueError, match="then must be None, 'h' or 'reset'"):
            make(0.5, then)


def test_what_cannot_be_monitored_is_refused():
    line, step = Monitored(pc.BrickworkEnsemble(4), 0.1), QuantumCircuit(2, 1)
    step.cz(0, 1)
    for ensemble, reason in (
        (pc.GlobalEnsemble(3), "global"),
        (line, "already"),
        (pc.TemplateEnsemble(step), "RandomMeasurement"),
    ):
        with pytest.raises(ValueError, match=reason):
            Monitored(ensemble, 0.1)
    step.measure(0, 0)
    with pytest.raises(ValueError, match="RandomMeasurement"):
        pc.TemplateEnsemble(step)


@pytest.mark.parametrize("inner", [pc.BrickworkEnsemble(4), pc.AllToAllEnsemble(4)])
def test_routes_that_measurements_break_say_why(inner):
    ensemble = Monitored(inner, 0.1, "h")
    template, estimator, aer = ensemble.template(2), pc.ReplicaEstimator(), AerSimulator()
    calls = {
        "different states": [lambda: pc.measure(ensemble, PLUS, depths=2, backend=aer)],
        "averages over outcomes": [
            lambda: estimator.run([(template, "IIZZ")]),
            lambda: estimator.run([(pc.two_copies(template), pc.swap_observable(4, [0]))]),
        ],
        "can be undone": [
            lambda: pc.spreading.solve(ensemble, "X", 0, depths=2),
            lambda: pc.spreading.simulate(ensemble, "X", 0, depths=2),
            lambda: pc.spreading.measure(ensemble, "X", 0, depths=2, backend=aer),
        ],
        "conserve": [
            lambda: pc.entropy_bound(ensemble, PLUS),
            lambda: pc.conserved_quantities(ensemble, PLUS),
            lambda: pc.page_curve_limit(ensemble, PLUS, 0.5),
            lambda: pc.equilibration_time(ensemble, PLUS),
            lambda: pc.solve(ensemble, PLUS, times=math.inf),
        ],
        "qubits": [lambda: pc.solve(ensemble, PLUS, depths=2, local_dim=3)],
        "DeviceNoise": [lambda: pc.solve(ensemble, PLUS, depths=2, noise=pc.DeviceNoise(aer))],
        "cannot measure": [lambda: pc.simulate(ensemble, PLUS, depths=2, engine="trajectory")],
    }
    for reason, own in calls.items():
        for call in own:
            with pytest.raises(ValueError, match=reason):
                call()


def test_results_keep_and_show_the_measurements(tmp_path, capsys):
    words = "--ensemble brickwork -n 8 --gate automaton --state plus --depths 8 --sizes 4"
    words += " --rate 0.15 --then h"
    assert main(["solve", *words.split(), "-o", str(tmp_path / "a.json")]) == 0
    assert "measured at rate 0.15 then h" in capsys.readouterr().out
    loaded = pc.PageCurves.load(tmp_path / "a.json")
    np.testing.assert_allclose(loaded.renyi2, 1.01445538024, rtol=1e-10)
    assert loaded.to_dataframe()[["rate", "then"]].values.tolist() == [[0.15, "h"]]
    assert main(["compare", *words.split(), "--strict", "--samples", "1000"]) == 0
    assert main(["circuit", "-n", "3", "--depth", "2", "--rate", "1", "--format", "qasm3"]) == 0
    assert capsys.readouterr().out.count("= measure") == 4
    assert main(["solve", "--then", "h"]) == 2

    line = pc.BrickworkEnsemble(8, "automaton")
    other = pc.solve(Monitored(line, 0.05, "h"), PLUS, depths=8, sizes=4)
    labels = other.plot(ax=loaded.plot()).get_legend_handles_labels()[1]
    assert labels == ["rate 0.15", "rate 0.05"]
