"""How often ±1.96 standard errors of purity_from_shots cover the truth, with the bases known."""

import itertools
import warnings
from functools import reduce

import numpy as np
from qiskit.quantum_info import partial_trace, random_statevector

import qiskit_permcirc as pc

RUNS = 400
TURNS = np.array([[[1, 1], [1, -1]], [[1, -1j], [1, 1j]], [[2**0.5, 0], [0, 2**0.5]]]) / 2**0.5
EVERY_BASIS = np.array(list(itertools.product(range(3), repeat=4)))
TURNED = np.array([reduce(np.kron, TURNS[row[::-1]]) for row in EVERY_BASIS])
STATES = {
    "random": random_statevector(16, seed=1),
    "GHZ": pc.states.ghz().statevector(4),
    "product": pc.states.tilted(0.4, 0.7).statevector(4),
}
DESIGNS = {  # settings (None for all 81 bases), and the shots of each
    "shadows, 300 × 1": (300, 1),
    "shadows, 3000 × 1": (3000, 1),
    "random, 100 × 20": (100, 20),
    "complete, 81 × 10": (None, 10),
    "complete, 81 × 4000": (None, 4000),
}


def estimates(state, settings, shots, subsystems, seed):
    rng = np.random.default_rng(seed)
    chosen = np.arange(81) if settings is None else rng.integers(81, size=settings)
    probabilities = np.abs((TURNED @ state.data)[chosen]) ** 2
    counts = rng.multinomial(shots, probabilities / probabilities.sum(axis=1, keepdims=True))
    if shots == 1:
        bits = counts.argmax(axis=1)[:, None] >> np.arange(4) & 1
    else:
        bits = [{f"{key:04b}": n for key, n in enumerate(row) if n} for row in counts.tolist()]
    return [pc.purity_from_shots(bits, qubits, bases=EVERY_BASIS[chosen]) for qubits in subsystems]


def main():
    subsystems = [range(1), range(2), range(4)]
    for (design, (settings, shots)), (name, state) in itertools.product(
        DESIGNS.items(), STATES.items()
    ):
        truth = [partial_trace(state, range(len(qubits), 4)).purity().real for qubits in subsystems]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            runs = np.array(
                [estimates(state, settings, shots, subsystems, seed) for seed in range(RUNS)]
            )
        drifts, patterns = (
            sum(word in str(warning.message) for warning in caught)
            for word in ("contradict", "pattern")
        )
        errors = runs[..., 0] - truth
        covered = np.mean(np.abs(errors) <= 1.96 * runs[..., 1], axis=0)
        bias = errors.mean(axis=0) / errors.std(axis=0) * RUNS**0.5
        print(
            f"{design}, {name}: sizes 1, 2, 4 cover {covered}; bias in errors {bias.round(1)}; "
            f"false warnings: {drifts} of drift, {patterns} of a design",
            flush=True,
        )


if __name__ == "__main__":
    main()
