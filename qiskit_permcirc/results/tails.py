"""Means that a few rare circuits carry, whose error bars are therefore too small.

The entropy of a wide subsystem differs by several bits from one circuit to the next, so its purity
spans many decades. A sample then tends to miss the circuits that matter most, and to sit low.
"""

import numpy as np

from ..support.numerics import LN2, log2, log2_sum
from .draws import Draws

# compare looks for these words in results that were saved without their draws.
FEW_DRAWS = "a few rare circuits carry the mean of"

_ENOUGH_DRAWS = 25
_ORDINARY_EXCESS = 8  # below this, few draws matter only because there are few samples


def excess_of(log2_values: np.ndarray, log2_most: float = 0.0) -> np.ndarray:
    """Return E[p²]/E[p]² for ``[draw, ...]``: the samples that it takes to get one that matters.

    A sample that missed the rare circuits underrates this. The spread of the logarithms hardly
    depends on them, so the value for a log-normal distribution is used where it is larger.
    """
    logs, log2_count = np.maximum(log2_values, -1e6), np.log2(len(log2_values))
    log2_mean = log2_sum(logs, 0) - log2_count
    seen = log2_sum(2 * logs, 0) - log2_count - 2 * log2_mean
    log_normal = np.minimum(LN2 * logs.var(axis=0), log2_most - log2_mean)
    return np.exp2(np.minimum(np.maximum(seen, log_normal), 500))


def is_carried_by_few(excess: np.ndarray, samples: int) -> np.ndarray:
    """Return where too few draws matter for an error bar to be trusted."""
    return excess > max(_ORDINARY_EXCESS, samples / _ENOUGH_DRAWS)


def log2_draws(draws: Draws, name: str) -> np.ndarray:
    """Return log₂ of each draw's ``purity`` or ``ipr``, even where that has underflowed."""
    entropies = draws.entropy if name == "purity" else draws.participation
    return -entropies[2] if 2 in entropies else log2(getattr(draws, name))


def notes_on_tails(draws: Draws) -> list[str]:
    """Name the means of exact values that a few draws carry."""
    excesses = {name: excess_of(log2_draws(draws, name)) for name in ("purity", "ipr")}
    for alpha, entropies in draws.entropy.items():
        if alpha not in (1, 2, np.inf):
            logs = (1 - alpha) * entropies
            excesses[f"renyi[{alpha:g}]"] = excess_of(logs, 0.0 if alpha > 1 else logs.max())
    samples = len(draws.numbers)
    counts = {name: is_carried_by_few(excess, samples).sum() for name, excess in excesses.items()}
    names = [
        f"{name} ({count} values)" if count > 1 else name for name, count in counts.items() if count
    ]
    if not names:
        return []
    return [
        f"{FEW_DRAWS} {' and '.join(names)}, so the error bar cannot be trusted and the mean is "
        "probably too low. More samples help only slowly; quenched entropies (alphas=) are not "
        "affected"
    ]
