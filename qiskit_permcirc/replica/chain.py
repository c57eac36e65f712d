"""What the solver's Markov chains have in common."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence

import numpy as np


class Chain(ABC):
    """A Markov chain on the two-copy average.

    Attributes:
        values: The function f, in the chain's own layout.
        window: A number of steps over which anything that is still relaxing visibly moves.
        weakest_noise: The smallest non-zero damping of a step, or 1.
        may_cycle: Whether the gates can keep f going round for ever.
        bound: No value of f is larger. If it is given, all of f must be still before a sweep ends,
            and not just the part that the results feel.
        least_eigenvalue: If it is given, a step's spectrum is real, and lies between this and 1.
    """

    values: np.ndarray
    window: int
    weakest_noise: float = 1.0
    may_cycle = False
    bound: float | None = None
    least_eigenvalue: float | None = None

    @abstractmethod
    def step(self) -> None:
        """Advance by one gate or layer."""

    @abstractmethod
    def observe(self, f: np.ndarray) -> np.ndarray:
        """Return sums of f, with positive weights, that determine the results."""

    def leap(self) -> Sequence[np.ndarray]:
        """Take as many steps as suits the chain, and return the observation after each."""
        self.step()
        return [self.observe(self.values)]

    def skip_idle_steps(self) -> float:
        """Leave out steps that change nothing, and return the share of steps that remain.

        A Poisson count thinned at random is Poisson again, so results in time stay exact.
        """
        return 1.0

    def chebyshev_terms(
        self, weights: np.ndarray, total: np.ndarray
    ) -> Generator[np.ndarray, None, None]:
        """Yield the observation of T_k(Z) f for k = 1, 2, …, where Z is the step mapped to [−1, 1].

        Each vector is added to ``total`` with its weight, unless that is empty. This spoils
        ``values``: close the generator and :meth:`restart` before stepping again.
        """
        from .series_kernels import recur  # loads Numba

        assert self.least_eigenvalue is not None
        stretch = 2 / (1 - self.least_eigenvalue)
        now, before = self.values.copy(), np.zeros_like(self.values)
        for order, weight in enumerate(weights[1:], 1):
            self.step()
            recur(self.values, now, before, stretch, min(order, 2), weight, total)
            yield self.observe(self.values)

    def restart(self, values: np.ndarray) -> None:
        """Go on from other values."""
        self.values[:] = values

    def read(self, log2_observed: np.ndarray) -> np.ndarray:
        """Turn rows of observations into log₂ results ``[row, read-out]``.

        A chain that sums its observations here must have none that are negative.
        """
        return log2_observed
