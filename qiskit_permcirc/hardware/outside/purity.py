"""``purity_from_shots``: the purity from a user's own data, with warnings where it is doubtful."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from ...results.draws import mean_and_stderr
from ...support import checks
from ..estimators import pair_mean
from . import designs, files, known_bases
from .bases import read_bases, require_same_as_index, warn_if_reversed
from .records import Records, read_records

if TYPE_CHECKING:
    import pandas


def purity_from_shots(
    bits: object,
    subsystem: Iterable[int] | int,
    *,
    num_qubits: int | None = None,
    bases: object = None,
    shots: int | None = None,
) -> tuple[float, float]:
    """Estimate the purity Tr ρ_A² from your own randomized measurements.

    It returns an unbiased estimate and its standard error. The data must come from one state,
    measured in several settings. In each setting, every qubit is measured in an independent random
    basis: X, Y or Z, or a Haar-random one.

    The estimate is never clipped, and you get a warning if no state could have that purity. If the
    bases are known and show that the state drifted between settings, you also get a warning, and
    the standard error includes the drift.

    Args:
        bits: The outcomes of each setting: a sampler's result or job, a ``BitArray``, a list of
            counts, probabilities or memories, an array ``[setting, shot, qubit]``, integers
            ``[setting, shot]``, a result of IBM's Executor, Braket or RandomMeas.jl, or files with
            one of these. Qubit 0 is the lowest bit of a key or an integer, and first in a tuple.
        subsystem: The qubits of A.
        num_qubits: The number of qubits. It is needed only for integer or hexadecimal outcomes.
        bases: Each setting's X, Y or Z bases, if known: labels such as ``"XZZ"`` (qubit 0 last),
            or rows of 0, 1, 2 (qubit 0 first), as PennyLane's recipes are. One shot per setting is
            then enough, and so is a complete set of bases in place of random ones.
        shots: The shots of each setting. Needed only with probabilities.

    Raises:
        ValueError: The data are malformed, ambiguous or mitigated; there are too few settings or
            shots; or a qubit is repeated or out of range.

    Example:
        >>> counts = [{"0": 100}, {"0": 50, "1": 50}, {"0": 50, "1": 50}]
        >>> purity, stderr = pc.purity_from_shots(counts, [0], bases=["Z", "X", "Y"])
        >>> round(purity, 2)
        0.99
    """
    data = Experiment.read(bits, num_qubits, bases, shots)
    return data.purity(checks.qubit_list("subsystem", subsystem, data.records.num_qubits))


@dataclass(frozen=True)
class Experiment:
    """Checked shots, with their bases if those are known."""

    records: Records
    bases: np.ndarray | None

    @classmethod
    def read(
        cls, bits: object, num_qubits: int | None, bases: object, shots: int | None
    ) -> "Experiment":
        """Check a user's arguments."""
        bits, its_bases = files.load_shots(bits)
        bases = its_bases if bases is None else bases
        if _is_frame(bits) and _is_frame(bases) and set(bits.columns) == set(bases.columns):
            bases = bases[bits.columns]  # two frames that name their qubits
        axes = None if bases is None else read_bases(bases)
        records = read_records(bits, num_qubits, shots, None if axes is None else axes.shape)
        for doubt in records.doubts:
            warnings.warn(doubt, RuntimeWarning, stacklevel=3)
        if axes is None and records.shots.min() < 2:
            raise ValueError(
                "bits must have two shots or more in each setting, since the estimate uses pairs; "
                "with one, give bases="
            )
        if axes is not None:
            if len(axes) != len(records.shots):
                raise ValueError(
                    f"bases has {len(axes)} rows and bits {len(records.shots)} settings; give one "
                    "row for each"
                )
            require_same_as_index(bits, axes)
            warn_if_reversed(records, axes)
        if constant := records.constant_bits():
            warnings.warn(
                f"bits {constant} are constant in every shot of every setting, which no qubit in "
                "random bases is. If they were never measured, as when measure_all() adds a "
                "register beside an unused one, leave them out of the subsystem",
                RuntimeWarning,
                stacklevel=3,
            )
        return cls(records, axes)

    def purity(self, subsystem: Iterable[int]) -> tuple[float, float]:
        """Return the estimate and its standard error."""
        qubits = list(subsystem)

        def within_settings() -> np.ndarray:
            gains = np.full(len(qubits), 3.0)
            return np.array([pair_mean(*part, gains) for part in self.records.by_setting(qubits)])

        if not qubits:
            return 1.0, 0.0
        if self.bases is None:
            value, stderr = map(float, mean_and_stderr(within_settings()))
            if self.records.labels and designs.is_unfair(read_bases(self.records.labels), qubits):
                warnings.warn(
                    f"on qubits {qubits}, the bases that bits names for its settings neither look "
                    "random nor hold every basis equally often. The estimate is wrong unless they "
                    "were drawn at random; measure every basis, and give them as bases",
                    RuntimeWarning,
                    stacklevel=3,
                )
        else:
            value, stderr = known_bases.estimate(self.records, self.bases, qubits, within_settings)
        if fault := _fault(value, stderr, 0.5 ** len(qubits)):
            message = (
                f"the purity estimate {value:.3g} ± {stderr:.2g} of qubits {qubits} is {fault}"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return value, stderr


def _is_frame(table: object) -> TypeGuard["pandas.DataFrame"]:
    return hasattr(table, "columns")


def _fault(value: float, stderr: float, least: float) -> str | None:
    """An estimate of a pure or fully mixed state lies just outside half the time; that is fine."""
    if value <= 0:
        return "at or below zero; take more data"
    excess = abs(value - (nearest := min(max(value, least), 1.0)))
    if excess > min(3 * stderr, 0.2 * nearest) + 1e-9:
        return (
            f"impossible, since a purity lies from {least:.3g} to 1; check that the qubits were "
            "measured, and in random bases, or take more data"
        )
    return None
