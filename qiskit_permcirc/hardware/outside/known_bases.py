"""Purity from shots whose X, Y and Z bases are known.

The purity is 2⁻ⁿ Σ⟨P⟩², and each square is estimated by products of independent *units*. Where
every basis was measured the units are shots, and the choice of bases adds no error. Otherwise the
bases must be random, and the units are settings, as in classical shadows.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...support.memory import require_memory
from ...support.numerics import walsh_hadamard
from . import designs
from .drift import find_drift
from .records import Records

_PROBES = 32
_MAX_QUBITS = 24


@dataclass(frozen=True)
class _Deviations:
    """The matrix ``[unit, Pauli]`` of deviations from the mean, times the roots of the weights.

    It is too large to hold, so it acts on vectors. A unit counts ``repeats`` times.
    """

    apply: Callable[[np.ndarray], np.ndarray]
    apply_transposed: Callable[[np.ndarray], np.ndarray]
    squared_norms: np.ndarray
    repeats: np.ndarray

    def variance(self, influences: np.ndarray, paired_share: float = 1.0) -> float:
        """Return the variance of a sum over pairs, given each unit's leave-one-out influence.

        Pairs alone give V₂, which is all there is when every ⟨P⟩ is zero. The influences hold V₂
        twice, plus the first-order variance. A purity that comes out low makes that look small
        too, so it is raised by its own noise; otherwise weak signals would be covered too rarely.
        """
        rng, fourth, eighth = np.random.default_rng(0), 0.0, 0.0
        for _ in range(_PROBES):
            probe = np.sqrt(self.repeats) * rng.choice([-1.0, 1.0], self.repeats.shape)
            once = self.apply(self.apply_transposed(probe))
            once -= self.squared_norms * probe / np.maximum(self.repeats, 1)
            twice = (
                self.apply(self.apply_transposed(self.repeats * once)) - self.squared_norms * once
            )
            fourth += np.sum(self.repeats * once**2) / _PROBES
            eighth += np.sum(self.repeats * twice**2) / _PROBES
        repeated = np.sum(
            np.minimum(self.repeats, 1)
            * (self.repeats - 1)
            * self.squared_norms**2
            / np.maximum(self.repeats, 1)
        )
        from_pairs = 2 * max(fourth - repeated, 0) * paired_share**2
        centred = influences - np.average(influences, weights=self.repeats)
        first_order = np.sum(self.repeats * centred**2) - 2 * from_pairs
        noise = 4 * math.sqrt(2 * eighth) * paired_share**2
        return from_pairs + max(first_order + noise, 0)


def estimate(
    records: Records, bases: np.ndarray, qubits: list[int], within: Callable[[], np.ndarray]
) -> tuple[float, float]:
    """Return the purity and its error. ``within`` gives each setting's own estimate."""
    width, shots, chosen = len(qubits), records.shots, bases[:, qubits]
    cure = "use a smaller subsystem, or leave out bases"
    require_memory(96 * len(shots) << width, f"the parities of {width} qubits", cure)
    if width > _MAX_QUBITS:
        raise ValueError(f"bases can be used on up to {_MAX_QUBITS} qubits; {cure}")
    outcomes = records.bits[:, qubits] @ (1 << np.arange(width))
    distinct, basis_of, uses = np.unique(chosen, axis=0, return_inverse=True, return_counts=True)
    basis_of, uniform = basis_of.ravel(), designs.look_uniform(chosen)

    def histograms(rows: np.ndarray) -> np.ndarray:
        cells = (rows[records.settings] << width) + outcomes
        return np.bincount(cells, records.repeats, rows.max() + 1 << width).reshape(-1, 1 << width)

    paulis = _paulis(distinct)

    def drift_variance() -> float:
        if shots.max() < 2:  # single shots cannot contradict each other
            return 0.0
        drift = find_drift(histograms(np.arange(len(shots))), paulis[basis_of])
        if drift is None:
            return 0.0
        places = [place for place in range(width) if drift.subset >> place & 1]
        name = " ".join(f"{'XYZ'[chosen[drift.setting, j]]}{qubits[j]}" for j in places)
        warnings.warn(
            f"on qubits {qubits}, the settings contradict each other: ⟨{name}⟩ runs from "
            f"{drift.lowest:.2f} to {drift.highest:.2f}, with shot noise of {drift.noise:.2g}. The "
            "error bar includes this drift. Check that bases is in the order of the settings; if "
            "it is, the state or the readout changed between them",
            RuntimeWarning,
            stacklevel=5,
        )
        return drift.variance

    if len(distinct) == 3**width and np.bincount(basis_of, shots).min() >= 2:
        # Where random single shots are complete only by luck, choosing by it would be a bias.
        rate = len(shots) / 3**width
        by_luck = shots.min() < 2 and 3**width * (1 + rate) * math.exp(-rate) > 1e-3
        if np.ptp(uses) <= 1 or not (uniform and by_luck):
            value, stderr = _from_every_basis(histograms(basis_of), paulis)
            return value, math.hypot(stderr, math.sqrt(drift_variance()))
    expected_twins = math.comb(len(shots), 2) / 3**width
    too_even = uses.max() == 1 and expected_twins > -math.log(designs.UNLIKELY)
    if not uniform or (too_even and shots.min() < 2):
        raise ValueError(
            f"on qubits {qubits}, bases is neither uniformly random nor a complete set; give all "
            f"{3**width} bases with two shots or more each, or draw them at random"
        )
    if doubt := designs.doubt(bases, qubits):
        warnings.warn(
            f"on qubits {qubits}, bases has {len(distinct)} of the {3**width} bases, and {doubt}. "
            "The estimate is wrong unless they were drawn at random, and its error bar is "
            "unreliable; measure every basis with two shots or more, or more random ones",
            RuntimeWarning,
            stacklevel=4,
        )
    drift_variance()  # only to warn: an error from the spread of the settings already holds it
    # The more shots a setting has, the less the pairs across settings add. A set that could have
    # been complete, and is not, repeats its bases more than chance: those pairs would be biased.
    missed_a_basis = shots.min() >= 2 and len(shots) >= 3**width
    across = 0.0 if too_even or missed_a_basis else 1 / shots.min()
    own = within() if across < 1 else np.zeros(len(shots))
    return _from_random_bases(histograms(np.arange(len(shots))), paulis[basis_of], own, across)


def _paulis(bases: np.ndarray) -> np.ndarray:
    """Number the Pauli that each basis measures on each subset of the qubits."""
    codes = np.zeros((len(bases), 1), dtype=np.int64)
    for place, axes in enumerate(bases.T):
        codes = np.hstack([codes, codes + (axes[:, None] + 1 << 2 * place)])
    return np.unique(codes, return_inverse=True)[1].reshape(codes.shape)


def _from_every_basis(histograms: np.ndarray, paulis: np.ndarray) -> tuple[float, float]:
    size = histograms.shape[1]

    def by_pauli(values: np.ndarray) -> np.ndarray:
        return np.bincount(paulis.ravel(), np.broadcast_to(values, paulis.shape).ravel())

    sums = by_pauli(walsh_hadamard(histograms))
    shots = by_pauli(histograms.sum(axis=1, keepdims=True))
    weights = 1 / (size * shots * (shots - 1))
    means, roots = sums / shots, np.sqrt(weights)

    def apply(vector: np.ndarray) -> np.ndarray:
        scaled = (roots * vector)[paulis]
        return walsh_hadamard(scaled) - np.sum(scaled * means[paulis], axis=1, keepdims=True)

    def apply_transposed(values: np.ndarray) -> np.ndarray:
        totals = values.sum(axis=1, keepdims=True)
        return roots * by_pauli(walsh_hadamard(values) - means[paulis] * totals)

    norms = (weights * (1 + means**2))[paulis].sum(axis=1, keepdims=True)
    norms = norms - 2 * walsh_hadamard((weights * means)[paulis])
    deviations = _Deviations(apply, apply_transposed, norms, histograms)
    influences = 2 * (apply(roots * (sums - means)) - norms)
    value = np.sum(weights * (sums**2 - shots))
    return float(value), math.sqrt(deviations.variance(influences))


def _from_random_bases(
    histograms: np.ndarray, paulis: np.ndarray, own: np.ndarray, across: float
) -> tuple[float, float]:
    count, size = histograms.shape
    weight = 1 / (size * count * (count - 1))
    shadows = walsh_hadamard(histograms) / histograms.sum(axis=1, keepdims=True)
    shadows *= 3.0 ** np.bitwise_count(np.arange(size)) * math.sqrt(weight)
    sums = np.bincount(paulis.ravel(), shadows.ravel())
    means = sums / count

    def apply(vector: np.ndarray) -> np.ndarray:
        return np.sum(shadows * vector[paulis], axis=1) - means @ vector

    def apply_transposed(values: np.ndarray) -> np.ndarray:
        return (
            np.bincount(paulis.ravel(), (shadows * values[:, None]).ravel()) - means * values.sum()
        )

    norms = np.sum(shadows * (shadows - 2 * means[paulis]), axis=1) + means @ means
    deviations = _Deviations(apply, apply_transposed, norms, np.ones(count))
    influences = across * 2 * (apply(sums - means) - norms) + (1 - across) * own / (count - 1)
    value = across * (sums @ sums - np.sum(shadows**2)) + (1 - across) * own.mean()
    return float(value), math.sqrt(deviations.variance(influences, across))
