"""The values of each circuit draw, and their averages."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from ..support.numerics import LN2

ByAlpha = Mapping[float, np.ndarray]


class Orders(dict[float, np.ndarray]):
    """Arrays by α, which say how to get an order that they lack."""

    def __missing__(self, alpha: float) -> NoReturn:
        raise KeyError(
            f"no values for α = {alpha!r}, only for {list(self)}: simulate(alphas=) gives any "
            "order, and solve(alphas=) gives renyi alone"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """The values for each drawn circuit, indexed ``[sample, point, subsystem]``.

    Values from shots or trajectories are unbiased estimates. They include sampling noise, and so
    vary more than the true values of the circuits do.

    Attributes:
        numbers: The sample number of each row. Pass it to ``ensemble.draw(sample=...)``, with the
            result's seed, to get that circuit. The numbers of failed jobs are missing.
        purity: Tr ρ_A².
        ipr: The inverse participation ratio.
        entropy: For each α, S_α in bits.
        participation: For each α, the participation entropy in bits.
    """

    numbers: np.ndarray
    purity: np.ndarray
    ipr: np.ndarray
    entropy: ByAlpha = field(default_factory=dict)
    participation: ByAlpha = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Draws(shape={self.purity.shape}, alphas={list(self.entropy)})"


def mean_and_stderr(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Average over the first axis. One draw says nothing of the spread."""
    mean = draws.mean(axis=0)
    if len(draws) == 1:
        return mean, np.full_like(mean, np.inf)
    # The square of a tiny purity would underflow.
    scale = np.maximum(np.maximum(draws.max(axis=0), -draws.min(axis=0)), 1e-300)
    gaps = draws - mean
    gaps /= scale
    squares = np.square(gaps, out=gaps).sum(axis=0)
    return mean, scale * np.sqrt(squares / (len(draws) * (len(draws) - 1)))


def annealed(entropies: np.ndarray, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """Return log₂ E[Tr ρ^α]/(1 − α) and its standard error, from each draw's S_α."""
    if alpha == 1:
        return mean_and_stderr(entropies)
    leading = entropies.min(axis=0) if alpha > 1 else entropies.max(axis=0)
    if alpha == math.inf:  # the least of all circuits' entropies, which no sample can vouch for
        return leading, np.full_like(leading, np.inf)
    rate = (1 - alpha) * LN2
    mean, stderr = mean_and_stderr(np.expm1(rate * (entropies - leading)))
    return leading + np.log1p(mean) / rate, stderr / (1 + mean) / abs(rate)
