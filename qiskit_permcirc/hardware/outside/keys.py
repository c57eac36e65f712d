"""Outcomes written as bit strings, integers or tuples, turned into rows of bits."""

import re
from collections.abc import Sequence

import numpy as np

from ...support import checks
from .forms import Key, Setting


def as_rows(settings: Sequence[Setting], num_qubits: int | None) -> list[np.ndarray]:
    """Return each setting's outcomes as ``[row, qubit]``."""
    keys = _keys(settings)
    texts = {key: text for key in keys if (text := _text(key)) is not None}
    # JSON turns integer keys into decimal text.
    written = [texts[key] for key in texts if from_tuple(key) is None]
    decimal = all(re.fullmatch(r"0|[1-9]\d*", text) for text in written) and any(
        set(text) - {"0", "1"} for text in written
    )
    # Stray text goes first, since it is the fault, and makes the numbers beside it look wrong.
    in_order = sorted(keys, key=lambda key: str(key).isdigit())
    rows = {key: _read_key(key, texts.get(key), decimal, num_qubits) for key in in_order}
    if len(widths := {len(row) for row in rows.values()}) > 1:
        raise ValueError(f"bits has keys of different widths, {widths}; pad them with zeros")
    return [
        np.array([rows[key] for key in outcomes]) if isinstance(outcomes, list) else outcomes
        for outcomes, *_ in settings
    ]


def spacing_doubts(settings: Sequence[Setting]) -> list[str]:
    """Spaces part a key's registers, so they can show a change of order where no names do."""
    keys = _keys([setting for setting in settings if setting.names is None])
    spaced = sorted(key for key in keys if isinstance(key, str) and re.fullmatch("[01 ]+", key))
    patterns = {tuple(map(len, key.split())): key for key in spaced if len(key.split()) > 1}
    if len(patterns) < 2:
        return []
    first, second, *_ = patterns.values()
    return [
        f"bits has keys such as {first!r} and {second!r}, whose registers differ, and each was "
        "read by position. Give the result itself, so that its registers are joined by name"
    ]


def from_tuple(key: object) -> str | None:
    """Return the bit string of a tuple of bits, or of its printed form. It has qubit 0 first."""
    if isinstance(key, tuple):
        bits = [str(int(bit)) if bit in (0, 1) else "?" for bit in key]
    elif isinstance(key, str) and re.fullmatch(r"\(.*\)|\[.*\]", key):
        bits = re.findall(r"[^\s,]+", re.sub(r"np\.\w+\((\d)\)", r"\1", key[1:-1]))
    else:
        return None
    return "".join(reversed(bits)) if bits and set(bits) <= {"0", "1"} else None


def _keys(settings: Sequence[Setting]) -> set[Key]:
    return {key for outcomes, *_ in settings if isinstance(outcomes, list) for key in outcomes}


def _text(key: Key) -> str | None:
    if (text := from_tuple(key)) is not None:
        return text
    return re.sub(r"[\s_]", "", str(key).lower()) if isinstance(key, str | tuple) else None


def _read_key(key: Key, text: str | None, decimal: bool, num_qubits: int | None) -> np.ndarray:
    is_decimal = decimal and from_tuple(key) is None
    if text is None or is_decimal or re.fullmatch("0x[0-9a-f]+|0b[01]+", text):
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
