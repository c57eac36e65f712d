"""Finds the settings in a user's nested containers."""

import re
from collections.abc import Iterable, Mapping
from numbers import Integral

import numpy as np

from ...support import checks
from . import labels, sources
from .forms import Labelled, Setting, described, is_binary, regular

_LAYOUTS = (
    "bits must hold zeros and ones indexed [setting, shot, qubit], or integer outcomes indexed "
    "[setting, shot] together with num_qubits"
)
_FORMS = (
    "bits must be a sampler's result, an array, or a list with one count dictionary per setting"
)


class Reader:
    """Reads one user's data, whose settings must lie along one axis.

    Attributes:
        doubts: What had to be assumed.
        by_position: Whether only the order of an array's axes told settings from shots.
    """

    def __init__(self, num_qubits: int | None, shots: int | None) -> None:
        self._num_qubits, self._shots = num_qubits, shots
        self.doubts: list[str] = []
        self.by_position = False

    def settings(self, data: object, nested: bool = False) -> list[Setting]:
        """Return the settings in ``data``, which is ``nested`` if it is part of a longer list."""
        if hasattr(data, "fillna"):
            data = labels.from_pandas(data, self._shots is not None, nested)
        if (plainer := sources.plain(data)) is not data:
            return self.settings(plainer, nested)
        if isinstance(data, Labelled):
            return self._from_labelled(data)
        if isinstance(data, Mapping):
            return self._from_mapping(data, nested)
        if isinstance(data, str) or not isinstance(data, Iterable):
            raise ValueError(f"{_FORMS}; got {described(data)}")
        entries = data if hasattr(data, "__array__") else list(data)
        array = regular(entries)
        if array is not None:
            return self._from_array(array, nested)
        entries = list(entries)
        if all(isinstance(entry, Integral | str) for entry in entries):  # too wide for NumPy
            return [Setting(entries, np.ones(len(entries)))]
        return _along_one_axis([self.settings(entry, nested=True) for entry in entries])

    def _from_labelled(self, data: Labelled) -> list[Setting]:
        if isinstance(data.content, Mapping) and (data.names or data.shots):
            found = [self._counted(data.content, data.shots)]
        else:
            found = self.settings(data.content, nested=True)
        return [
            setting._replace(names=data.names or setting.names, basis=data.basis or setting.basis)
            for setting in found
        ]

    def _from_mapping(self, data: Mapping, nested: bool) -> list[Setting]:
        if "format" in data:
            raise ValueError(f"{_FORMS}; this is a {data['format']} file")
        has_parts = any(isinstance(n, Iterable) and not isinstance(n, str) for n in data.values())
        has_outcomes = any(re.match(r"\s*[-\d(\[]", str(key)) for key in data)
        if not data or (has_outcomes and not has_parts):
            return [self._counted(data, getattr(data, "shots", None))]
        if not nested and all(re.fullmatch("[XYZ]+|[xyz]{2,}", str(key)) for key in data):
            raise ValueError(
                f"{_FORMS}; got {described(data)}. If they are bases, give list(bits.values()) and "
                'bases=list(bits), or in a file {"bits": [...], "bases": [...]}'
            )
        joined = None if has_outcomes else sources.as_registers(data)
        if joined is None:
            raise ValueError(f"{_FORMS}; got {described(data)}. Give only the shots, in a list")
        found = self._from_labelled(joined)
        if not nested and len(data) > 1 and isinstance(data, dict) and not sources.has_flips(data):
            if len(found) == 1:
                raise ValueError(
                    f"{_FORMS}; got {described(data)}. If each is a setting, give them in a list"
                )
            self.doubts.append(
                f"bits has the arrays {list(data)}, which were joined as the registers of one "
                "run, with qubit 0 in the first. If they are separate runs, give one at a time"
            )
        return found

    def _counted(self, data: Mapping, own_shots: int | None) -> Setting:
        values = np.array([checks.real(f"the count of {key!r}", n) for key, n in data.items()])
        shots = own_shots or self._shots
        if np.isinf(values).any():
            raise ValueError("bits has an infinite count; give the raw counts")
        if values.min(initial=0) < 0:
            raise ValueError(
                "bits has negative counts, as readout mitigation gives. The estimate needs pairs "
                "of real shots, so give the raw counts"
            )
        is_probability = bool(shots) and abs(values.sum() - 1) < 1e-4
        counts = values * shots if shots and is_probability else values
        if np.abs(counts - counts.round()).max(initial=0) > 1e-3:
            raise ValueError(
                f"bits times {shots} shots is not a whole number of counts: it is mitigated, exact "
                "or rounded. The estimate needs pairs of real shots, so give the raw counts"
                if is_probability
                else "each count in bits must be a whole number. With probabilities, give shots=; "
                "mitigated counts have no pairs of real shots, so give the raw ones"
            )
        if self._shots not in (None, total := counts.round().sum()):
            raise ValueError(f"shots is {self._shots}, but a setting has {total:g}; leave it out")
        return Setting(list(data), counts.round())

    def _from_array(self, array: np.ndarray, nested: bool) -> list[Setting]:
        self.by_position = not nested
        if array.ndim == 0:
            raise ValueError(f"{_FORMS}; got the single value {array}")
        if array.size == 0:
            raise ValueError("bits has a setting with no shots; leave it out")
        if array.dtype.kind == "U" or array.ndim == 1:
            _require_one_axis(array.shape[:-1])
            rows = array.reshape(-1, array.shape[-1])
            return [Setting(row.tolist(), np.ones(len(row))) for row in rows]
        binary = is_binary(array)
        if binary and (array.ndim > 2 or nested):
            return _split(array)
        if array.ndim == 3 and len(array) == 2 and np.isin(array, (0, 1, 2)).all():
            raise ValueError("bits looks like PennyLane's pair; give bits[0], and bases=bits[1]")
        if array.ndim > 2:
            raise ValueError(
                f"{_LAYOUTS}; got the shape {array.shape}, with values from {array.min():g} to "
                f"{array.max():g}"
            )
        return self._from_table(array, binary)

    def _from_table(self, table: np.ndarray, binary: bool) -> list[Setting]:
        """A row is a setting's probabilities, or its outcomes as integers."""
        width, totals = table.shape[1].bit_length() - 1, table.sum(axis=1)
        by_outcome = table.shape[1] == 2**width and self._num_qubits in (None, width)
        if by_outcome and self._shots and (np.allclose(totals, 1) or (totals == self._shots).all()):
            keys = [f"{outcome:0{width}b}" for outcome in range(2**width)]
            return [self._counted(dict(zip(keys, row, strict=True)), None) for row in table]
        if self._num_qubits is None or (table != table.round()).any():
            cure = "every row of counts must sum to shots" if self._shots else "counts need shots="
            raise ValueError(
                f"{_LAYOUTS}; got a table of shape {table.shape}. As [setting, outcome], {cure}"
            )
        if binary and table.shape[1] == self._num_qubits > 1:
            raise ValueError(
                f"bits of shape {table.shape} is ambiguous: if a row is one shot, give bases="
            )
        if by_outcome and len(table) > 4 and np.ptp(totals) == 0 and np.ptp(table) > 0:
            raise ValueError(
                f"bits of shape {table.shape} is ambiguous: every row has the same sum, so if it "
                "counts each outcome, give shots="
            )
        sums = table.sum(axis=0)
        if (
            len(table) == 2**self._num_qubits
            and len(sums) > 8
            and np.ptp(sums) == 0 < np.ptp(table)
        ):
            raise ValueError(
                f"bits of shape {table.shape} is ambiguous: every column has the same sum, so if "
                "it counts each outcome, transpose it and give shots="
            )
        return [Setting(row.astype(np.int64).tolist(), np.ones(len(row))) for row in table]


def _split(bits: np.ndarray) -> list[Setting]:
    _require_one_axis(bits.shape[:-2])
    once = np.ones(bits.shape[-2])
    return [Setting(rows, once) for rows in bits.astype(np.uint8).reshape(-1, *bits.shape[-2:])]


def _along_one_axis(parts: list[list[Setting]]) -> list[Setting]:
    _require_one_axis((len(parts), max(map(len, parts), default=0)))
    return [setting for part in parts for setting in part]


def _require_one_axis(shape: tuple[int, ...]) -> None:
    if sum(length > 1 for length in shape) > 1:
        raise ValueError(
            f"bits has settings in the shape {shape}, which is ambiguous: one axis may sweep over "
            "different states. Give one state at a time. If all are one state, flatten them, but "
            "pool the shots along an axis that only repeats a setting, as twirling does"
        )
