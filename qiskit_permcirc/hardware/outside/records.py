"""The one reader of users' shots: every accepted form becomes :class:`Records`."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from qiskit.primitives import BitArray, DataBin, PubResult
from qiskit.result import Result

from ...support import checks, qiskit_json
from ..estimators import Shots
from . import labels

_LAYOUTS = (
    "bits must hold zeros and ones indexed [setting, shot, qubit], or integer outcomes indexed "
    "[setting, shot] together with num_qubits"
)
_FORMS = (
    "bits must be a sampler's result, an array, or a list with one count dictionary per setting"
)


@dataclass(frozen=True)
class Records:
    """Row r is the outcome ``bits[r, qubit]``, seen ``repeats[r]`` times in ``settings[r]``."""

    bits: np.ndarray
    repeats: np.ndarray
    settings: np.ndarray  # rising from 0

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


class _Setting(NamedTuple):
    """Rows of bits, or keys. Keys are read last, since only all of them show their base."""

    outcomes: np.ndarray | list[Any]
    repeats: np.ndarray


def read_records(
    bits: Any, num_qubits: int | None, shots: int | None, bases_shape: tuple[int, ...] | None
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
    settings = _Reader(num_qubits, shots).settings(bits)
    if len(settings) < 2:
        raise ValueError(
            "bits must hold two settings or more, each apart; pooled counts have no purity"
        )
    if min(setting.repeats.sum() for setting in settings) == 0:
        raise ValueError("bits has a setting with no shots; leave it out")
    rows = _as_rows(settings, num_qubits)
    widths = {part.shape[1] for part in rows}
    if len(widths) > 1:
        raise ValueError(f"bits has records of different widths, {widths}; make them one")
    if num_qubits not in (None, *widths):
        source = "bases" if bases_shape else "num_qubits"
        raise ValueError(
            f"{source} gives {num_qubits} qubits, but the records have {min(widths)} bits"
        )
    repeats = np.concatenate([setting.repeats for setting in settings])
    numbers = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    seen = repeats > 0
    return Records(np.concatenate(rows)[seen], repeats[seen], numbers[seen])


def _is_tagged(content: Mapping | list) -> bool:
    first = content[0] if isinstance(content, list) and content else content
    return isinstance(first, Mapping) and "__type__" in first


def _with_single_shots_apart(bits: Any, bases_shape: tuple[int, ...]) -> Any:
    """Give a shot axis to classical shadows: one row of bits, or one key, for each setting."""
    array = _regular(bits)
    if array is None:
        return bits
    is_binary = array.dtype.kind != "U" and _is_binary(array)
    if array.shape == bases_shape[:1] or (array.shape == bases_shape and is_binary):
        return array[:, None]
    return bits


def _is_binary(array: np.ndarray) -> bool:
    return bool(((array == 0) | (array == 1)).all())


def _regular(values: Any) -> np.ndarray | None:
    """Return numbers or text as one array, if they make one."""
    first = values
    while isinstance(first, list | tuple) and first:
        first = first[0]
        if hasattr(first, "fillna"):  # an array would lose the labels of pandas
            return None
    if not (isinstance(first, Real | str | np.generic) or hasattr(first, "__array__")):
        return None
    try:
        array = np.asarray(values)
    except ValueError:
        return None
    return array if array.dtype.kind in "biufU" else None


class _Reader:
    """Finds the settings in nested containers. They must lie along one axis."""

    def __init__(self, num_qubits: int | None, shots: int | None) -> None:
        self._num_qubits, self._shots = num_qubits, shots

    def settings(self, data: Any, nested: bool = False) -> list[_Setting]:
        if callable(getattr(data, "result", None)):  # a job
            data = data.result()
        if isinstance(data, Result):
            data = data.to_dict()
        elif hasattr(data, "quasi_dists"):
            data = {"quasi_dists": data.quasi_dists, "metadata": data.metadata}
        elif isinstance(data, PubResult):
            data = data.data
        elif hasattr(data, "fillna"):  # from pandas
            data = labels.from_pandas(data, self._shots is not None) or data
        if isinstance(data, DataBin):
            data = _joined(list(data.values()))
        if isinstance(data, BitArray):
            return _split(data.to_bool_array(order="little"))
        if isinstance(data, Mapping):
            return self._from_mapping(data)
        if isinstance(data, str) or not isinstance(data, Iterable):
            raise ValueError(f"{_FORMS}; got a {type(data).__name__}")
        entries: Any = data if hasattr(data, "__array__") else list(data)
        array = _regular(entries)
        if array is not None:
            return self._from_array(array, nested)
        if all(isinstance(entry, Integral | str) for entry in entries):  # too wide for NumPy
            return [_Setting(list(entries), np.ones(len(entries)))]
        return _along_one_axis([self.settings(entry, nested=True) for entry in entries])

    def _from_mapping(self, data: Mapping) -> list[_Setting]:
        if "format" in data:
            raise ValueError(f"{_FORMS}; this is a {data['format']} file")
        if "results" in data:
            return _along_one_axis([self._from_experiment(entry) for entry in data["results"]])
        if "quasi_dists" in data:
            facts = data.get("metadata") or [{}] * len(data["quasi_dists"])
            pairs = zip(data["quasi_dists"], facts, strict=True)
            return [self._counted(values, fact.get("shots")) for values, fact in pairs]
        if "counts" in data or "memory" in data:
            return self._from_experiment({"data": data})
        if "samples" in data and "num_bits" in data:  # a register, as IBM's REST interface has it
            return _Reader(data["num_bits"], None).settings(
                _padded(data["samples"], data["num_bits"])
            )
        if any(isinstance(n, Iterable) and not isinstance(n, str) for n in data.values()):
            raise ValueError(
                f"{_FORMS}; got a dictionary with the keys {list(data)[:4]}. If they are "
                "bases, give list(bits.values()) and bases=list(bits)"
            )
        return [self._counted(data, getattr(data, "shots", None))]

    def _from_experiment(self, experiment: Mapping) -> list[_Setting]:
        data = experiment.get("data", {})
        width = (experiment.get("header") or {}).get("memory_slots")
        if experiment.get("success") is False:
            raise ValueError("bits is a result with a failed experiment; give the others' counts")
        if "counts" in data:
            counts = {_padded(key, width): count for key, count in data["counts"].items()}
            return [self._counted(counts, None)]
        if "memory" in data:
            return self.settings(_padded(data["memory"], width))
        if len(data) == 1 and "samples" in (register := next(iter(data.values()))):
            return self._from_mapping(register)
        raise ValueError("bits is a result with no counts in it; measure the qubits")

    def _counted(self, data: Mapping, own_shots: int | None) -> _Setting:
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
        return _Setting(list(data), counts.round())

    def _from_array(self, array: np.ndarray, nested: bool) -> list[_Setting]:
        if array.dtype.kind == "U" or array.ndim == 1:
            _require_one_axis(array.shape[:-1])
            rows = array.reshape(-1, array.shape[-1])
            return [_Setting(row.tolist(), np.ones(len(row))) for row in rows]
        is_binary = _is_binary(array)
        if is_binary and (array.ndim > 2 or nested):
            return _split(array)
        if array.ndim == 3 and len(array) == 2 and np.isin(array, (0, 1, 2)).all():
            raise ValueError("bits looks like PennyLane's pair; give bits[0], and bases=bits[1]")
        if array.ndim > 2:
            raise ValueError(_LAYOUTS)
        return self._from_table(array, is_binary)

    def _from_table(self, table: np.ndarray, is_binary: bool) -> list[_Setting]:
        """A row is a setting's probabilities, or its outcomes as integers."""
        width, totals = table.shape[1].bit_length() - 1, table.sum(axis=1)
        by_outcome = table.shape[1] == 2**width and self._num_qubits in (None, width)
        if by_outcome and self._shots and (np.allclose(totals, 1) or (totals == self._shots).all()):
            keys = [f"{outcome:0{width}b}" for outcome in range(2**width)]
            return [self._counted(dict(zip(keys, row, strict=True)), None) for row in table]
        if self._num_qubits is None or (table != table.round()).any():
            cure = "every row of counts must sum to shots" if self._shots else "counts need shots="
            raise ValueError(f"{_LAYOUTS}; as a table [setting, outcome], {cure}")
        if is_binary and table.shape[1] == self._num_qubits > 1:
            raise ValueError(
                f"bits of shape {table.shape} is ambiguous: if a row is one shot, give bases="
            )
        if by_outcome and len(table) > 4 and np.ptp(totals) == 0 and np.ptp(table) > 0:
            raise ValueError(
                f"bits of shape {table.shape} is ambiguous: every row has the same sum, so if it "
                "counts each outcome, give shots="
            )
        return [_Setting(row.astype(np.int64).tolist(), np.ones(len(row))) for row in table]


def _joined(fields: list[Any]) -> BitArray:
    """Put registers side by side as counts do: the first has the lowest bits."""
    if not fields or not all(isinstance(field, BitArray) for field in fields):
        raise ValueError("bits is a result with no bits in it; use a sampler, and measure")
    return BitArray.concatenate_bits(fields)


def _padded(keys: Any, width: int | None) -> Any:
    """Turn a result's hexadecimal keys into bit strings, if it says how wide they are."""
    if isinstance(keys, list):
        return [_padded(key, width) for key in keys]
    return f"{int(keys, 16):0{width}b}" if width and str(keys).startswith("0x") else keys


def _split(bits: np.ndarray) -> list[_Setting]:
    _require_one_axis(bits.shape[:-2])
    once = np.ones(bits.shape[-2])
    return [_Setting(rows, once) for rows in bits.astype(np.uint8).reshape(-1, *bits.shape[-2:])]


def _along_one_axis(parts: list[list[_Setting]]) -> list[_Setting]:
    _require_one_axis((len(parts), max(map(len, parts), default=0)))
    return [setting for part in parts for setting in part]


def _require_one_axis(shape: tuple[int, ...]) -> None:
    if sum(length > 1 for length in shape) > 1:
        raise ValueError(
            f"bits has settings in the shape {shape}, which is ambiguous: one axis may sweep over "
            "different states. Give one state at a time, or flatten them if all are one state"
        )


def _as_rows(settings: list[_Setting], num_qubits: int | None) -> list[np.ndarray]:
    keys = {
        key
        for setting in settings
        if isinstance(setting.outcomes, list)
        for key in setting.outcomes
    }
    texts = {key: re.sub(r"[\s_]", "", key.lower()) for key in keys if isinstance(key, str)}
    # JSON turns integer keys into decimal text.
    decimal = all(re.fullmatch(r"0|[1-9]\d*", text) for text in texts.values()) and any(
        set(text) - {"0", "1"} for text in texts.values()
    )
    # Stray text goes first, since it is the fault, and makes the numbers beside it look wrong.
    in_order = sorted(keys, key=lambda key: str(key).isdigit())
    rows = {key: _read_key(key, texts.get(key), decimal, num_qubits) for key in in_order}
    if len(widths := {len(row) for row in rows.values()}) > 1:
        raise ValueError(f"bits has keys of different widths, {widths}; pad them with zeros")
    return [
        np.array([rows[key] for key in outcomes]) if isinstance(outcomes, list) else outcomes
        for outcomes, _ in settings
    ]


def _read_key(key: Any, text: str | None, decimal: bool, num_qubits: int | None) -> np.ndarray:
    if text is None or decimal or re.fullmatch("0x[0-9a-f]+|0b[01]+", text):
        value = checks.integer("an outcome in bits", key) if text is None else int(text, 0)
        if num_qubits is None:
            raise ValueError(
                f"the outcome {key!r} does not show how many qubits there are; give num_qubits"
            )
        if value >> num_qubits:
            raise ValueError(
                f"the outcome {key!r} needs more bits than num_qubits={num_qubits}; if it is a "
                "bit string that has lost its leading zeros, save it as text"
            )
        text = f"{value:0{num_qubits}b}"
    if not re.fullmatch("[01]+", text):
        raise ValueError(f"the key {key!r} is not a bit string such as '0110'")
    return np.frombuffer(text.encode(), dtype=np.uint8)[::-1] - ord("0")
