"""Whether a set of X, Y and Z bases could have been drawn uniformly at random."""

import math
from functools import lru_cache

import numpy as np
import scipy

UNLIKELY = 1e-6  # enough to refuse
_SUSPECT = 1e-4  # enough to warn
_FEW_SETTINGS = 20
_MAX_SETTINGS = 1000
_MAX_ORDER = 3


def look_uniform(bases: np.ndarray) -> bool:
    """Whether each qubit, and each pair of them, could have had uniformly random bases."""
    count, width = bases.shape
    chosen = (bases[:, :, None] == np.arange(3)).reshape(count, -1).astype(float)
    together = (chosen.T @ chosen).reshape(width, 3, width, 3)
    singles, pairs = chosen.sum(axis=0), together.transpose(0, 2, 1, 3)[np.triu_indices(width, 1)]
    for seen, chance in ((singles, 1 / 3), (pairs, 1 / 9)):
        law = scipy.stats.binom(count, chance)
        tails = np.minimum(law.cdf(seen), law.sf(seen - 1))
        if tails.min(initial=1) * seen.size < UNLIKELY and seen.size:
            return False
    return True


def doubt(bases: np.ndarray, qubits: list[int]) -> str | None:
    """Say why the bases on ``qubits`` cannot be taken for random ones, if they cannot."""
    chosen = bases[:, qubits]
    if len(chosen) < _FEW_SETTINGS or any(len(set(axes)) < 3 for axes in chosen.T):
        return "too few settings to look random"
    too_even, too_uneven = _chances(chosen)
    if len(qubits) < bases.shape[1]:
        # A design may show only on all the qubits. Those outside may be fixed, which is uneven.
        too_even = min(too_even, _chances(bases)[0])
    uses = np.unique(chosen, axis=0, return_counts=True)[1]
    if min(too_even, too_uneven) < _SUSPECT or uses.min() == uses.max() > 1:
        return "a pattern that random ones would not have"
    return None


def is_unfair(bases: np.ndarray, qubits: list[int]) -> bool:
    """Whether a plain mean over these settings may weigh some bases more than others."""
    uses = np.unique(bases[:, qubits], axis=0, return_counts=True)[1]
    if len(uses) == 3 ** len(qubits) and np.ptp(uses) == 0:
        return False
    return doubt(bases, qubits) is not None or not look_uniform(bases[:, qubits])


def _chances(bases: np.ndarray) -> tuple[float, float]:
    """Return how rarely random bases are spread this evenly, and how rarely this unevenly."""
    if len(bases) > _MAX_SETTINGS:
        bases = np.random.default_rng(0).choice(bases, _MAX_SETTINGS, replace=False)
    count, width = bases.shape
    chosen = (bases[:, :, None] == np.arange(3)).reshape(count, -1).astype(np.float32)
    agreements = (chosen @ chosen.T).astype(int)
    pairs = np.bincount(agreements.ravel(), minlength=width + 1)
    distinct = int(np.sum((agreements == width).argmax(axis=1) == np.arange(count)))
    law = _law_of_distinct(count, width)
    even, uneven = [law[distinct:].sum()], [law[: distinct + 1].sum()]
    # Pearson's χ² for the joint bases of every `order` qubits, beyond what fewer qubits explain.
    # It depends only on how many qubits each pair of settings agrees on.
    total, total_freedom = 0.0, 0
    for order in range(1, min(width, _MAX_ORDER) + 1):
        freedom = math.comb(width, order) * 2**order
        statistic = float(pairs @ _krawtchouk(width, order)) / count
        total, total_freedom = total + statistic, total_freedom + freedom
        uneven.append(10 * scipy.special.chdtrc(freedom, statistic))  # its true tail is heavier
        if total_freedom > 8:  # with fewer, an exact balance is common
            even.append(scipy.special.chdtr(total_freedom, total))
    return min(even), min(uneven)


@lru_cache(maxsize=64)
def _krawtchouk(width: int, order: int) -> np.ndarray:
    """By the qubits that agree: Σ over sets of ``order`` qubits of Π (2 if agreeing, else −1)."""
    return np.array(
        [
            sum(
                math.comb(same, j) * 2**j * math.comb(width - same, order - j) * (-1) ** (order - j)
                for j in range(order + 1)
            )
            for same in range(width + 1)
        ],
        dtype=float,
    )


@lru_cache(maxsize=64)
def _law_of_distinct(count: int, width: int) -> np.ndarray:
    """Return the chance that ``count`` random settings hold 0, 1, … different bases."""
    repeats = np.minimum(np.arange(count + 1) * 3.0**-width, 1)
    law = np.eye(1, count + 1)[0]
    for _ in range(count):
        law = law * repeats + np.roll(law * (1 - repeats), 1)
    return law
