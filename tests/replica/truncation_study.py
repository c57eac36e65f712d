"""Random questions for the matrix product state, each with an exact answer by another method."""

from typing import NamedTuple

import numpy as np

import qiskit_permcirc as pc
from qiskit_permcirc.replica.networks import lines
from tests import gate_oracle as sets
from tests.forcing import solved_by
from tests.oracle import random_vector


class Outcome(NamedTuple):
    """The largest true error, as a share of the tolerance and of ``truncation_error``."""

    of_tolerance: float
    of_estimate: float


def random_question(seed):
    """Deep and narrow for the strings, wide and shallow for contraction, or noiseless for walls."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    gate, k, q, n, depth = pick(
        ("permutation", 2, 2, pick(9, 10), pick(8, 20, 50)),
        (pick("automaton", "haar"), pick(2, 3), 2, 11, pick(8, 20, 50)),
        ("permutation", 2, 2, 40, pick(6, 9)),
        (pick("automaton", "haar"), 2, pick(2, 3), 41, pick(20, 60)),
        ("permutation", 3, 2, 6, pick(5, 12)),
        ("permutation", 2, 3, 4, pick(5, 12)),
    )
    sites = pc.states.product([random_vector(q, 100 * seed + site) for site in range(n)])
    states = [pc.states.haar_product(), sites]
    if q == 2:
        states += [pc.states.tilted(rng.uniform(0, np.pi / 2), pick(0, 1))]
    if q == 2 and n < 20:
        states += [pc.states.ghz(), pc.states.dicke(pick(1, n // 2)), pc.states.symmetrized(sites)]
    p = 0 if n == 41 else pick(0, 0, 1e-4, 0.01, 0.1)
    size = int(rng.integers(1, 5 if p and n == 40 else n))
    qubits = range(size) if n > 20 else pick(range(size), rng.permutation(n)[:size].tolist())
    return {
        "ensemble": pc.BrickworkEnsemble(n, gate, k),
        "state": pick(*states),
        "depths": [depth // 2, depth],
        "subsystems": [qubits],
        "noise": pc.Depolarizing(p),
        "local_dim": q,
    }, pick(1e-2, 1e-3, 1e-4, 1e-5)


def question_on_other_gates(seed):
    """Narrow enough for the strings. Conserved charges are followed far past saturation."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    gates, n = pick(
        (pc.gates.conserving(pick("charge", "parity"), "automaton"), 12),
        (pc.gates.conserving("charge", "haar"), 7),
        (pc.gates.conserving("charge", "automaton").sized(3), 7),
        (pc.gates.one_of([sets.CX, sets.SWAP], [0.7, 0.3], phases=pick(False, True)), 9),
        (sets.random_set(pick("tables", "cliffords", "sectors"), seed).gates, 5),
    )
    sites = pc.states.product([random_vector(2, 100 * seed + site) for site in range(n)])
    depth = pick(8, 20, 50, 150)
    return {
        "ensemble": pc.BrickworkEnsemble(n, gates),
        "state": pick(pc.states.plus(), pc.states.haar_product(), sites, pc.states.dicke(2)),
        "depths": [depth // 2, depth],
        "sizes": int(rng.integers(1, n)),
        "noise": pc.Depolarizing(pick(0, 0, 1e-4, 0.01, 0.1)),
    }, pick(1e-2, 1e-3, 1e-4)


def monitored_question(seed):
    """Nothing is conserved here, so no loss is repaired."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    gates, n = pick(
        ("automaton", 12), (pc.gates.conserving("charge", "automaton"), 11), ("permutation", 9)
    )
    depth, rate = pick(8, 20, 50, 150), pick(0.01, 0.05, 0.09, 0.15, 0.4)
    return {
        "ensemble": pc.MonitoredEnsemble(pc.BrickworkEnsemble(n, gates), rate, "h"),
        "state": pc.states.tilted("pi/4", pick(0.7, np.pi / 2)),
        "depths": [depth // 2, depth],
        "sizes": int(rng.integers(1, n)),
        "noise": pc.Depolarizing(pick(0, 0, 0.01)),
    }, pick(1e-2, 1e-3, 1e-4)


def outcome(question, tolerance):
    """Return ``None`` for a refusal."""
    exact = pc.solve(**question)
    try:
        found = solved_by(lines, **question, tolerance=tolerance)
    except ValueError as refusal:
        assert "cannot guarantee" in str(refusal)
        return None
    errors = np.maximum(abs(found.renyi2 - exact.renyi2), abs(np.log2(found.ipr / exact.ipr)))
    return Outcome(errors.max() / tolerance, (errors / (found.truncation_error + 1e-12)).max())
