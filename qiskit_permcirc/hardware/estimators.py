"""Unbiased estimates from shots. Arrays in, arrays out."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..support.numerics import walsh_hadamard

_MAX_HISTOGRAM_QUBITS = 22
_PAIR_BLOCK = 2**21


def pair_mean(bits: np.ndarray, repeats: np.ndarray, gains: np.ndarray) -> float:
    """Return the mean of Π_j (1 + gains[j] z_j z′_j)/2 over pairs of distinct shots, with z = ±1.

    Gains of 3 estimate the purity from random bases, and gains of 1 count collisions. Row i of
    ``bits`` stands for ``repeats[i]`` shots. A shot paired with itself would add a bias.
    """
    width, shots = bits.shape[1], float(repeats.sum())
    if width <= _MAX_HISTOGRAM_QUBITS and 2**width <= len(bits) ** 2 + 1024:
        # The kernel is a tensor product, so it is diagonal in the parities.
        histogram = np.bincount(bits @ (1 << np.arange(width)), repeats, 2**width)
        weights = reduce(lambda low, gain: np.concatenate([low, gain * low]), gains, np.ones(1))
        total = np.sum(weights * (walsh_hadamard(histogram) ** 2 - shots)) / 2**width
    else:
        total = _pair_by_pair(bits, repeats, gains)
    return float(total / (shots * (shots - 1)))


def _pair_by_pair(bits: np.ndarray, repeats: np.ndarray, gains: np.ndarray) -> float:
    """Where bits differ the factor is at or below zero, so the sign is a product of parities."""
    same, ones = np.log((gains + 1) / 2), bits.astype(float)
    penalties = np.log(np.maximum((gains - 1) / 2, 1e-300)) - same
    left = np.hstack([ones * penalties, (1 - ones) * penalties])
    right = np.hstack([1 - ones, ones]).T
    signed = repeats * (1.0 - 2 * (bits.sum(axis=1) % 2))
    twins = np.sum(repeats * (repeats - 1.0))
    total, step = twins * np.exp(same.sum()) if twins else 0.0, _PAIR_BLOCK // len(bits) + 1
    for first in range(0, len(bits), step):
        logs = left[first : first + step] @ right + same.sum()
        np.fill_diagonal(logs[:, first:], -np.inf)
        total += signed[first : first + step] @ np.exp(logs) @ signed
    return total


def randomized(
    bits: np.ndarray, subsystems: Sequence[Sequence[int]], readout: np.ndarray
) -> np.ndarray:
    """Return ``[purity or ipr, subsystem]`` from ``bits[setting, shot, qubit]``.

    Setting 0 is the Z basis and the rest are random. ``readout`` is each qubit's error to undo.
    """
    gains, once = (1 - 2 * readout) ** -2.0, np.ones(bits.shape[1])
    estimates = [
        (
            np.mean([pair_mean(shots[:, qubits], once, 3 * gains[qubits]) for shots in bits[1:]]),
            pair_mean(bits[0][:, qubits], once, gains[qubits]),
        )
        for qubits in map(list, subsystems)
    ]
    return np.array(estimates).T


def bell(bits: np.ndarray, subsystems: Sequence[Sequence[int]]) -> np.ndarray:
    """Return ``[purity or ipr, subsystem]`` from Bell sampling, with a copy in each half of a shot.

    A pair reads XX in the first half and ZZ in the second. Two ones are a singlet; a zero in the
    second half means that the copies agree in the Z basis.
    """
    xx, zz = np.hsplit(bits.reshape(-1, bits.shape[-1]).astype(bool), 2)
    estimates = [
        (1 - 2 * np.mean((xx & zz)[:, qubits].sum(axis=1) % 2), np.mean(~zz[:, qubits].any(axis=1)))
        for qubits in map(list, subsystems)
    ]
    return np.array(estimates).T
