"""Settings that disagree about a Pauli which they all measure, and the error that this adds."""

from dataclasses import dataclass

import numpy as np
import scipy

from ...support.numerics import walsh_hadamard

_FALSE_ALARMS = 1e-3
_RARE = 8


@dataclass(frozen=True)
class Drift:
    """The variance that drift adds to the purity, and the Pauli that shows it most clearly.

    That Pauli is the one that ``setting`` measures on the qubits whose bits are set in ``subset``.
    """

    variance: float
    setting: int
    subset: int
    lowest: float
    highest: float
    noise: float


def find_drift(histograms: np.ndarray, paulis: np.ndarray) -> Drift | None:
    """Compare ``histograms[setting, outcome]``, given the Paulis numbered ``[setting, subset]``."""
    size, shots = histograms.shape[1], histograms.sum(axis=1, keepdims=True)

    def by_pauli(values: np.ndarray) -> np.ndarray:
        return np.bincount(paulis.ravel(), np.broadcast_to(values, paulis.shape).ravel())

    own, totals = walsh_hadamard(histograms) / shots, by_pauli(shots)
    means, freedom = by_pauli(own * shots) / totals, np.bincount(paulis.ravel()) - 1
    subsets = np.zeros(len(means), dtype=int)
    subsets[paulis] = np.arange(size)
    freedom[subsets == 0] = 0
    squares, spreads = shots * (own - means[paulis]) ** 2, 1 - means**2
    # A few rare outcomes are far from normal, so they must not count as many standard errors.
    floored = np.maximum(spreads[paulis], np.minimum(_RARE / shots, 1))
    statistics = by_pauli(squares / floored)
    # The Paulis on one subset come from different settings, so their χ² add up.
    alone = _chances(freedom, statistics)
    together = _chances(np.bincount(subsets, freedom), np.bincount(subsets, statistics))
    if min(alone.min(), together.min()) > _FALSE_ALARMS / 2:
        return None

    shares = shots / totals[paulis]
    overlaps = by_pauli(shares**2)
    excess = by_pauli(squares) - freedom * spreads
    seen = np.divide(excess, totals * (1 - overlaps), out=np.zeros(len(means)), where=freedom > 0)
    drifts = _drift_variances(seen, means, freedom, np.bitwise_count(subsets))
    # One cause may move all the Paulis of a setting the same way, so their effects add in full.
    effects = 2 / size * np.sum(shares * (np.abs(means) * np.sqrt(drifts))[paulis], axis=1)
    bias = drifts @ overlaps / size  # pairs of shots from one setting share its drift
    worst = np.argmax((statistics - freedom) / np.sqrt(np.maximum(freedom, 1)))
    settings, subset = np.flatnonzero(paulis[:, subsets[worst]] == worst), int(subsets[worst])
    values = own[settings, subset]
    noise = np.sqrt(np.mean(spreads[worst] / shots[settings]))
    variance = float(effects @ effects + bias**2)
    return Drift(variance, int(settings[0]), subset, values.min(), values.max(), float(noise))


def _chances(freedom: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """Return each test's chance under shot noise alone, times the number of tests."""
    tested = freedom > 0
    chances = scipy.special.chdtrc(freedom[tested], statistics[tested]) * tested.sum()
    return np.append(chances, 1.0)


def _drift_variances(
    own: np.ndarray, means: np.ndarray, freedom: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Return each ⟨P⟩'s variance between settings, from its ``own`` noisy estimate and others'.

    Few settings measure a heavy Pauli, so none is given less than the mean of its weight. One that
    a single setting measures shows no drift of its own. It takes the mean of the weight below, or
    drift in proportion to its size, as unsteady noise would cause, if that is more.
    """
    tested = freedom > 0
    counts = np.bincount(weights, tested)
    typical = np.maximum(np.bincount(weights, own) / np.maximum(counts, 1), 0)
    slope = np.sum(own * means**2) / max(np.sum(means[tested] ** 4), 1e-12)
    borrowed = np.maximum(np.append(0, typical)[weights], np.minimum(slope * means**2, own.max()))
    drifts = np.maximum(np.where(tested, own, borrowed), typical[weights])
    return np.where(weights > 0, drifts, 0)
