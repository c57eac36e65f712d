"""Purity from randomized measurements that were taken elsewhere."""

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from qiskit.primitives import BitArray

from ..results.curves import mean_and_stderr
from ..support import checks
from .estimators import Shots, pair_mean


def purity_from_shots(
    bits: Any, subsystem: Iterable[int] | int, *, num_qubits: int | None = None
) -> tuple[float, float]:
    """Return an unbiased estimate of Tr ρ_A², and its standard error over the settings.

    Each setting measures one state with every qubit in an independent random basis: X, Y or Z, or
    a Haar-random one. The bases themselves are not needed. The estimate is never clipped; one at
    or below zero comes with a warning.

    Args:
        bits: Zeros and ones indexed ``[setting, shot, qubit]``; a ``BitArray`` with one entry per
            setting; or a list with a count dictionary, ``BitArray`` or array for each setting.
            In a dictionary's keys, qubit 0 is the rightmost bit.
        subsystem: The qubits of A.
        num_qubits: Needed only for dictionaries whose keys are integers or hexadecimal.

    Raises:
        ValueError: There are fewer than two settings, or a setting has fewer than two shots; the
            data are malformed; or a qubit is repeated or out of range.
    """
    settings = read_settings(bits, num_qubits)
    qubits = checks.qubit_list("subsystem", subsystem, settings[0][0].shape[1])
    return estimate_purity(settings, qubits)


def estimate_purity(settings: list[Shots], qubits: Iterable[int]) -> tuple[float, float]:
    """Return the mean over checked settings, and its standard error."""
    columns = list(qubits)
    gains = np.full(len(columns), 3.0)
    estimates = [pair_mean(outcomes[:, columns], repeats, gains) for outcomes, repeats in settings]
    value, stderr = map(float, mean_and_stderr(np.array(estimates)))
    if value <= 0:
        message = (
            f"the purity estimate {value:.3g} ± {stderr:.2g} is at or below zero; take more data"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return value, stderr


def read_settings(bits: Any, num_qubits: int | None) -> list[Shots]:
    """Check a user's shots, in any of their forms."""
    if num_qubits is not None:
        num_qubits = checks.integer("num_qubits", num_qubits, 1)
    if isinstance(bits, BitArray):
        bits = bits.to_bool_array(order="little").reshape(-1, bits.num_shots, bits.num_bits)
    entries = list(bits) if isinstance(bits, Iterable) and not isinstance(bits, Mapping) else []
    if len(entries) < 2:
        raise ValueError(
            "bits must hold two settings or more, each apart; pooled counts have no purity"
        )
    settings = [_read_setting(entry, num_qubits) for entry in entries]
    widths = {outcomes.shape[1] for outcomes, _ in settings}
    if len(widths) > 1:
        raise ValueError(f"bits has records of different widths, {widths}; make them one")
    if num_qubits not in (None, *widths):
        raise ValueError(f"num_qubits is {num_qubits} but the records have {min(widths)} bits")
    if min(repeats.sum() for _, repeats in settings) < 2:
        raise ValueError(
            "bits must have two shots or more in each setting; the estimate uses pairs"
        )
    return settings


def _read_setting(entry: Any, num_qubits: int | None) -> Shots:
    if isinstance(entry, Mapping):
        rows = [_read_key(key, num_qubits) for key in entry]
        if len({len(row) for row in rows}) != 1:
            raise ValueError("each dictionary in bits must have keys, and all of one width")
        repeats = [checks.integer(f"the count of {key!r}", count) for key, count in entry.items()]
        return np.array(rows), np.array(repeats, dtype=float)
    if isinstance(entry, BitArray):
        entry = entry.to_bool_array(order="little")
        entry = entry[0] if entry.shape[:-2] == (1,) else entry
    outcomes = np.asarray(entry)
    if outcomes.ndim != 2 or not ((outcomes == 0) | (outcomes == 1)).all():
        raise ValueError("bits must hold zeros and ones, indexed [setting, shot, qubit]")
    return outcomes.astype(np.uint8), np.ones(len(outcomes))


def _read_key(key: Any, num_qubits: int | None) -> np.ndarray:
    text = (
        re.sub(r"[\s_]", "", key.lower())
        if isinstance(key, str)
        else hex(checks.integer("a key of bits", key))
    )
    if re.fullmatch("0x[0-9a-f]+", text):
        if num_qubits is None:
            raise ValueError(
                f"the key {key!r} does not show how many qubits there are; give num_qubits"
            )
        text = f"{int(text, 16):0{num_qubits}b}"
    if not re.fullmatch("[01]+", text):
        raise ValueError(f"the key {key!r} is not a bit string such as '0110'")
    return np.frombuffer(text.encode(), dtype=np.uint8)[::-1] - ord("0")
