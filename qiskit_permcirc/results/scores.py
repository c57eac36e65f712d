"""How far apart two estimates are, allowing for the rare circuits that a sample misses."""

from dataclasses import dataclass, replace

import numpy as np

ROUNDING = 3e-10  # relative; with the threshold, exact results agree to about 1e-9


@dataclass(frozen=True)
class Estimate:
    """Means at the compared cells.

    Attributes:
        samples: ``None`` for an exact result.
        rare_excess: The most by which a rare circuit is taken to lie above the mean, in its units.
        grain: How far above a tiny truth the shots of one draw can put its estimate.
        reach: In place of those two: how far out a rare draw lies, on either side.
        truncation: The estimated relative error of a truncated result.
        blur: An absolute error, which no number of samples removes.
    """

    mean: np.ndarray
    stderr: np.ndarray
    samples: float | None
    rare_excess: np.ndarray | float = 0.0
    grain: float = 0.0
    truncation: np.ndarray | float = 0.0
    reach: np.ndarray | float | None = None
    blur: np.ndarray | float = 0.0

    def error_about(self, truth: np.ndarray) -> np.ndarray:
        """Return the mean's error, had the sample missed the draws that close the gap to truth.

        This is the step from Wald's interval to Wilson's. Draws a distance R away close a gap Δ
        with frequency Δ/R, and add ΔR to the variance. With half of that, a sample that saw none
        gets the score whose Gaussian tail is the chance exp(−nΔ/R) of seeing none.
        """
        if self.samples is None:
            return self.truncation * self.mean + self.blur
        reach = self._reach_of_circuits(truth) if self.reach is None else self.reach
        # Roots come first, since the square of a tiny purity would underflow.
        missed = np.sqrt(np.abs(truth - self.mean)) * np.sqrt(reach / (2 * self.samples))
        return np.hypot(np.hypot(self.stderr, missed), self.blur)

    def _reach_of_circuits(self, truth: np.ndarray) -> np.ndarray:
        # A wide spread shows that rare draws lie far out.
        with np.errstate(over="ignore"):
            shown = 4 * (self.samples or 0) * self.stderr * (self.stderr / np.fmax(truth, 1e-300))
        above = np.maximum(self.rare_excess * truth + self.grain, 0 if self.grain else shown)
        return np.maximum(np.where(truth > self.mean, np.minimum(1 - truth, above), truth), 0)

    def at(self, index: tuple[np.ndarray, ...]) -> "Estimate":
        """Return some of the cells."""
        return replace(self, **{k: v[index] for k, v in vars(self).items() if np.ndim(v)})

    def with_more_samples(self, factor: float) -> "Estimate":
        """Return the error bars that ``factor`` times as many samples would give."""
        if self.samples is None:
            return self
        return replace(self, stderr=self.stderr / np.sqrt(factor), samples=self.samples * factor)


def scores(a: Estimate, b: Estimate) -> np.ndarray:
    """Return b − a in standard errors."""
    rounding = np.maximum(ROUNDING * np.maximum(np.abs(a.mean), np.abs(b.mean)), 1e-300)
    spread = np.hypot(a.error_about(b.mean), b.error_about(a.mean))
    return (b.mean - a.mean) / np.hypot(rounding, spread)


def resolutions(reference: Estimate, sample: Estimate, threshold: float) -> np.ndarray:
    """Return how far from the reference, relative to it, a value could lie and still pass."""
    centre, farthest = np.clip(sample.mean, 0, 1), np.zeros_like(sample.mean)
    for end in (0.0, 1.0):
        # Bisect the logarithm of the distance, since purities span many decades.
        passing, failing = np.full_like(centre, -200.0), np.zeros_like(centre)
        for _ in range(24):
            middle = (passing + failing) / 2
            trial = replace(reference, mean=centre + (end - centre) * np.exp2(middle))
            passes = np.abs(scores(trial, sample)) <= threshold
            passing, failing = np.where(passes, middle, passing), np.where(passes, failing, middle)
        edge = centre + (end - centre) * np.exp2(failing)
        farthest = np.maximum(farthest, np.abs(edge - reference.mean))
    unbounded = np.full_like(farthest, np.inf)
    with np.errstate(over="ignore"):
        return np.divide(farthest, reference.mean, unbounded, where=reference.mean > 0)


def factor_needed(reference: Estimate, sample: Estimate, threshold: float, goal: float) -> float:
    """Return roughly how many times more samples would bring the resolution to ``goal``."""
    for factor in np.geomspace(1.5, 1e12, 100):
        more, other = sample.with_more_samples(factor), reference.with_more_samples(factor)
        unlucky = replace(more, mean=other.mean + 2 * np.hypot(more.stderr, other.stderr))
        if resolutions(other, unlucky, threshold).max() <= goal:
            return float(factor)
    return np.inf
