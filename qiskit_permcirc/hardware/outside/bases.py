"""Users' measurement bases, as an array ``[setting, qubit]`` with 0, 1, 2 for X, Y, Z."""

import os
import re
import warnings

import numpy as np
from qiskit.quantum_info import Pauli, PauliList

from ...support import checks
from . import files
from .records import Records

_CODES = {"X": 0, "Y": 1, "Z": 2, 0: 0, 1: 1, 2: 2}


def read_bases(bases: object) -> np.ndarray:
    """A string is a Pauli label, with qubit 0 last. Any other row has qubit 0 first."""
    if isinstance(bases, str | os.PathLike):
        bases = files.load_bases(bases)
    if isinstance(bases, set | frozenset):
        raise ValueError("bases is a set, which has no order; give a list, in that of the settings")
    if hasattr(bases, "columns") and hasattr(
        bases, "to_numpy"
    ):  # a data frame would give its column names
        bases = bases.to_numpy()
    rows = []
    for row in bases.to_labels() if isinstance(bases, PauliList) else checks.listed(bases):
        entries = checks.listed(row.to_label() if isinstance(row, Pauli) else row)
        if len(entries) == 1 and isinstance(entries[0], str):
            entries = list(entries[0][::-1])
        try:
            rows.append([_CODES[e.upper() if isinstance(e, str) else e] for e in entries])
        except (KeyError, TypeError):
            raise ValueError(
                f"bases must give every qubit X, Y or Z, or else 0, 1 or 2; got {row!r}"
            ) from None
    if len(set(map(len, rows))) != 1 or not rows[0]:
        raise ValueError("bases must have one row for each setting, and all of one width")
    return np.array(rows)


def warn_if_reversed(records: Records, bases: np.ndarray) -> None:
    """The mean of a qubit, or of two neighbours, follows its own bases and not the mirror's."""
    weights = (records.repeats / records.shots[records.settings])[:, None]
    bits, mirrored = records.bits, bases[:, ::-1]

    def fits_mirror(parities: np.ndarray, own: np.ndarray, other: np.ndarray, kinds: int) -> bool:
        signs = (1.0 - 2 * parities) * weights
        means = np.array([np.bincount(records.settings, column) for column in signs.T]).T
        means -= means.mean(axis=0)
        means[:, (own == other).all(axis=0)] = 0

        def explained(order: np.ndarray) -> float:
            chosen = order[:, :, None] == np.arange(kinds)
            sums = np.einsum("mq,mqa->qa", means, chosen)
            return float(np.sum(sums**2 / np.maximum(chosen.sum(axis=0), 1)))

        by_chance = np.sum(means**2) / len(means)  # for each of kinds − 1 degrees of freedom
        return explained(other) > 2 * explained(own) + (2 * kinds + 10) * by_chance + 1e-9

    pairs = [3 * order[:, 1:] + order[:, :-1] for order in (bases, mirrored)]
    if fits_mirror(bits, bases, mirrored, 3) or (
        bases.shape[1] > 2 and fits_mirror(bits[:, 1:] ^ bits[:, :-1], pairs[0], pairs[1], 9)
    ):
        warnings.warn(
            "the shots fit bases far better with its qubits in reverse order. In a string such as "
            "'XZZ' qubit 0 is last; in a list or an array it is first",
            RuntimeWarning,
            stacklevel=4,
        )


def require_same_as_index(bits: object, bases: np.ndarray) -> None:
    """Refuse a data frame whose own labels put its settings in other bases."""
    index = list(bits.index) if hasattr(bits, "columns") and hasattr(bits, "index") else []
    is_labelled = index and all(re.fullmatch("[XYZxyz]+", str(label)) for label in index)
    if is_labelled and not np.array_equal(read_bases(index), bases):
        raise ValueError("the index of bits differs from bases; give bases=bits.index")
