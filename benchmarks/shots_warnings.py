"""How often purity_from_shots warns of random bases, transposed tables and drift."""

import itertools
import tempfile
import warnings

import numpy as np
from shots_calibration import EVERY_BASIS, STATES, TURNED

import qiskit_permcirc as pc
from qiskit_permcirc.hardware.outside.designs import doubt

RUNS = 200
OUTCOMES = np.arange(16)


def watched(phrase, *arguments, **options):
    """Return the estimate, its error, and whether a warning held the phrase."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pc.purity_from_shots(*arguments, **options)
    return *result, any(phrase in str(warning.message) for warning in caught)


def chances_of(state):
    chances = np.abs(TURNED @ state.data) ** 2
    return chances / chances.sum(axis=1, keepdims=True)


def unsteady_readout(chances, rng):
    """Qubit 0 is misread towards 0 or towards 1, by a new amount in each setting."""
    pull = rng.uniform(-0.3, 0.3, (len(chances), 1))
    moved = chances * np.abs(pull) * ((pull > 0) == OUTCOMES % 2)
    return chances - moved + moved[:, OUTCOMES ^ 1]


def unsteady_noise(chances, rng):
    noise = rng.uniform(0, 0.4, (len(chances), 1))
    return (1 - noise) * chances + noise / 16


def drift():
    """The reference is the purity of the mean state."""
    for (name, state), size in itertools.product(STATES.items(), (1, 2, 4)):
        chances, rng = chances_of(state), np.random.default_rng(1)
        for change in (unsteady_readout, unsteady_noise):
            steady = np.mean([change(chances, rng) for _ in range(4000)], axis=0)
            counts = [dict(enumerate(row)) for row in np.round(steady * 1e9)]
            truth = watched("", counts, range(size), bases=EVERY_BASIS)[0]
            tables = [rng.multinomial(1000, change(chances, rng)) for _ in range(RUNS)]
            values, errors, warned = np.transpose(
                [
                    watched("contradict", t, range(size), bases=EVERY_BASIS, shots=1000)
                    for t in tables
                ]
            )
            print(
                f"{change.__name__}, {name}, size {size}: warned "
                f"{warned.mean():.2f}, covered {np.mean(abs(values - truth) < 1.96 * errors):.2f}, "
                f"error bar {errors.mean():.4f} for {np.sqrt(np.mean((values - truth) ** 2)):.4f}",
                flush=True,
            )


def transposed(path):
    for (name, state), shape in itertools.product(STATES.items(), [(10, 20), (20, 100), (200, 10)]):
        edges, rng, warned = chances_of(state).cumsum(axis=1), np.random.default_rng(1), []
        for _ in range(RUNS):
            chosen = edges[rng.integers(81, size=shape[0]), None, :-1]
            table = (rng.random((*shape, 1)) > chosen).sum(axis=-1)
            for rows in (table, table.T):
                np.savetxt(path, rows, fmt="%d")
                warned += [watched("transpose", bits, 0, num_qubits=4)[2] for bits in (rows, path)]
        right, wrong = np.reshape(warned, (-1, 2, 2)).mean(axis=0)
        print(f"{name}, {shape}: warned of array and file {right}; once transposed {wrong}")


def random_bases():
    rng = np.random.default_rng(1)
    for count, size in itertools.product((20, 50, 300), (2, 3, 5, 12)):
        doubts = [doubt(rng.integers(3, size=(count, 12)), list(range(size))) for _ in range(1000)]
        print(f"{count} random bases of {size} qubits: {sum(map(bool, doubts))} of 1000 doubted")


if __name__ == "__main__":
    random_bases()
    with tempfile.TemporaryDirectory() as folder:
        transposed(f"{folder}/shots.txt")
    drift()
