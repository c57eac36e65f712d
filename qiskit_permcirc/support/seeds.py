"""One seed, and an independent stream for each sample and purpose."""

import enum
import secrets

import numpy as np

from . import checks

Seed = int | np.integer | np.random.Generator | None


class Purpose(enum.IntEnum):
    """What a stream is used for. Stored checkpoints depend on these values."""

    GATES = 0
    CLOCK = 1
    STATE = 2
    TRAJECTORIES = 3
    SETTINGS = 4
    SHOTS = 5
    TRANSPILER = 6
    ORDER = 7
    ERRORS = 8
    MONITORS = 9
    OUTCOMES = 10


def resolve_seed(seed: Seed) -> int:
    """Return the integer that a run records: the user's, or a fresh one."""
    # 53 bits survive JSON readers that hold every number as a double.
    if seed is None:
        return secrets.randbits(53)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**53))
    return checks.integer("seed", seed)


def stream(seed: int, sample: int, purpose: Purpose) -> np.random.Generator:
    """Return the generator of one sample; no other sample or purpose touches it."""
    sequence = np.random.SeedSequence(seed, spawn_key=(sample, int(purpose)))
    return np.random.Generator(np.random.PCG64(sequence))
