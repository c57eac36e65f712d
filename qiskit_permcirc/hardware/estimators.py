"""Unbiased estimates from shots. Arrays in, arrays out."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..support.numerics import walsh_hadamard

_MAX_HISTOGRAM_QUBITS = 22
_PAIR_BLOCK = 2**21

Shots = tuple[np.ndarray, np.ndarray]  # outcomes [row, qubit], and how often each row occurred


def pair_mean(bits: np.ndarray, repeats: np.ndarray, gains: np.ndarray) -> float:
    """Return the mean of Π_j (1 + gains[j] z_j z′_j)/2 over pairs of distinct shots, with z = ±1.

    Gains of 3 estimate the purity from random bases, and gains of 1 count collisions. Row i of
    ``bits`` stands for ``repeats[i]`` shots. A shot paired with itself would add a bias.
    """
    shots = repeats.sum()
    return _kernel_sum((bits, repeats), None, gains) / (shots * (shots - 1))


def cross_mean(first: np.ndarray, second: np.ndarray, gains: np.ndarray) -> float:
    """Return the mean of :func:`pair_mean`, over pairs with one shot from each of two records."""
    total = _kernel_sum((first, np.ones(len(first))), (second, np.ones(len(second))), gains)
    return total / (len(first) * len(second))


def _kernel_sum(first: Shots, second: Shots | None, gains: np.ndarray) -> float:
    """Sum over pairs from two records, or over distinct pairs from one, in the cheaper way."""
    width = len(gains)
    if width > _MAX_HISTOGRAM_QUBITS or 2**width > len(first[0]) ** 2 + 1024:
        return _pair_by_pair(first, second, gains)
    # The kernel is a tensor product, so it is diagonal in the parities.
    places = 1 << np.arange(width)
    records = [first] if second is None else [first, second]
    parities = walsh_hadamard(np.array([np.bincount(b @ places, r, 2**width) for b, r in records]))
    products = parities[0] * parities[-1] - (first[1].sum() if second is None else 0)
    weights = reduce(lambda low, gain: np.concatenate([low, gain * low]), gains, np.ones(1))
    return float(np.sum(weights * products) / 2**width)


def _pair_by_pair(first: Shots, second: Shots | None, gains: np.ndarray) -> float:
    """Where bits differ the factor is at or below zero, so the sign is a product of parities."""
    records = first, second or first
    ones, others = (bits.astype(float) for bits, _ in records)
    signed, other_signed = (r * (1.0 - 2 * (bits.sum(axis=1) % 2)) for bits, r in records)
    same = np.log((gains + 1) / 2)
    penalties = np.log(np.maximum((gains - 1) / 2, 1e-300)) - same
    left = np.hstack([ones * penalties, (1 - ones) * penalties])
    right = np.hstack([1 - others, others]).T
    twins = np.sum(first[1] * (first[1] - 1.0)) if second is None else 0
    total, step = twins * np.exp(same.sum()) if twins else 0.0, _PAIR_BLOCK // len(others) + 1
    for start in range(0, len(ones), step):
        logs = left[start : start + step] @ right + same.sum()
        if second is None:
            np.fill_diagonal(logs[:, start:], -np.inf)
        total += signed[start : start + step] @ np.exp(logs) @ other_signed
    return float(total)


def randomized(
    bits: np.ndarray, axes: np.ndarray, subsystems: Sequence[Sequence[int]], readout: np.ndarray
) -> np.ndarray:
    """Return ``[purity or ipr, subsystem]`` from ``bits[row, shot, qubit]``, ``axes[row, qubit]``.

    Rows 2j and 2j + 1 are setting j, and setting 0 is the Z basis. ``readout`` is each qubit's
    error to undo.
    """
    gains = (1 - 2 * readout) ** -2.0
    unsigned = bits ^ (axes[:, None] & 1).astype(bits.dtype)
    z_basis, *settings = unsigned.reshape(-1, 2, *bits.shape[1:])

    def mean(halves: np.ndarray, qubits: list[int], gain: int) -> float:
        return cross_mean(halves[0][:, qubits], halves[1][:, qubits], gain * gains[qubits])

    estimates = [
        (np.mean([mean(halves, qubits, 3) for halves in settings]), mean(z_basis, qubits, 1))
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


def agreement(
    bits: np.ndarray, measured: np.ndarray, prepared: np.ndarray, readout: np.ndarray
) -> np.ndarray:
    """Return each qubit's mean of (sign in)·(sign out), from ``bits[row, shot, qubit]``.

    The axes are ``[row, qubit]``, and odd ones are negative. Both signs are random, so lopsided
    readout acts as symmetric flips. ``readout`` is each qubit's error to undo.
    """
    signs = 1 - 2 * ((measured ^ prepared) & 1)
    return np.mean(signs * (1 - 2 * bits.mean(axis=1)), axis=0) / (1 - 2 * readout)
