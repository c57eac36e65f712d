"""The one reader of users' shots: every accepted form becomes :class:`Records`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...support import checks, qiskit_json
from ..estimators import Shots
from . import keys, registers
from .forms import TextTable, is_binary, regular
from .orientation import orientation_doubts
from .reader import Reader


@dataclass(frozen=True)
class Records:
    """Row r is the outcome ``bits[r, qubit]``, seen ``repeats[r]`` times in ``settings[r]``."""

    bits: np.ndarray
    repeats: np.ndarray
    settings: np.ndarray  # rising from 0
    labels: tuple[str, ...] = ()  # each setting's basis, where the data name them all
    doubts: tuple[str, ...] = ()  # what the reader had to assume

    @property
    def num_qubits(self) -> int:
        """The bits of each outcome."""
        return self.bits.shape[1]

    @property
    def shots(self) -> np.ndarray:
        """The shots of each setting."""
        return np.bincount(self.settings, self.repeats)

    def constant_bits(self) -> list[int]:
        """Return the bits that no shot changes."""
        suspects = np.flatnonzero(np.ptp(self.bits[:1000], axis=0) == 0)  # most change early
        return suspects[np.ptp(self.bits[:, suspects], axis=0) == 0].tolist()

    def by_setting(self, qubits: Sequence[int]) -> Iterator[Shots]:
        """Yield each setting's outcomes on some qubits."""
        cuts = np.flatnonzero(np.diff(self.settings)) + 1
        return zip(np.split(self.bits[:, qubits], cuts), np.split(self.repeats, cuts), strict=True)


def read_records(
    bits: object, num_qubits: int | None, shots: int | None, bases_shape: tuple[int, ...] | None
) -> Records:
    """Check a user's shots. The shape of their bases, if any, tells single shots from others."""
    if num_qubits is not None:
        num_qubits = checks.integer("num_qubits", num_qubits, 1)
    if shots is not None:
        shots = checks.integer("shots", shots, 1)
    if isinstance(bits, Mapping | list) and _is_tagged(bits):
        bits = qiskit_json.rebuilt(bits)
    if bases_shape is not None:
        bits, num_qubits = _with_single_shots_apart(bits, bases_shape), num_qubits or bases_shape[1]
    reader = Reader(num_qubits, shots)
    settings = reader.settings(bits)
    if len(settings) < 2:
        raise ValueError(
            f"bits must hold two settings or more, each apart, and has {len(settings)}; pooled "
            "counts have no purity. Give a list with each setting's result, or a file for each"
        )
    if min(setting.repeats.sum() for setting in settings) == 0:
        raise ValueError("bits has a setting with no shots; leave it out")
    rows = keys.as_rows(settings, num_qubits)
    rows, doubts = registers.aligned(rows, [setting.names for setting in settings])
    doubts += reader.doubts + keys.spacing_doubts(settings)
    widths = {part.shape[1] for part in rows}
    if len(widths) > 1:
        raise ValueError(f"bits has records of different widths, {widths}; make them one")
    if num_qubits not in (None, *widths):
        source = "bases" if bases_shape else "num_qubits"
        raise ValueError(
            f"{source} gives {num_qubits} qubits, but the records have {min(widths)} bits"
        )
    repeats = np.concatenate([setting.repeats for setting in settings])
    if reader.by_position and (repeats == 1).all():
        doubts += orientation_doubts(rows, isinstance(bits, TextTable) and bases_shape is None)
    labels = tuple(str(setting.basis).upper() for setting in settings)
    are_bases = all(re.fullmatch(f"[XYZ]{{{min(widths)}}}", label) for label in labels)
    numbers = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    seen = repeats > 0
    found = np.concatenate(rows)[seen], repeats[seen], numbers[seen]
    return Records(*found, labels if are_bases else (), tuple(doubts))


def _is_tagged(content: Mapping | list) -> bool:
    first = content[0] if isinstance(content, list) and content else content
    return isinstance(first, Mapping) and "__type__" in first


def _with_single_shots_apart(bits: object, bases_shape: tuple[int, ...]) -> object:
    """Give a shot axis to classical shadows: one row of bits, or one key, for each setting."""
    array = regular(bits)
    if array is None:
        return bits
    if array.shape == bases_shape[:1] or (array.shape == bases_shape and is_binary(array)):
        return array[:, None]
    return bits
