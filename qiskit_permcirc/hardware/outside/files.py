"""Shots and bases in JSON, NumPy and CSV files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...support import files, number_files, qiskit_json
from . import labels

_BASES = ("bases", "recipes")


def load_shots(name: files.PathLike) -> tuple[Any, Any]:
    """Return the shots in a file, and their bases if it names those too."""
    content = _load(name, has_shots=True)
    return _named(content, ("bits",), content), _named(content, _BASES, None)


def load_bases(name: files.PathLike) -> Any:
    """Return the bases in a file of their own."""
    content = _load(name, has_shots=False)
    return _named(content, _BASES, content)


def _named(content: Any, keys: tuple[str, ...], default: Any) -> Any:
    entries = content if isinstance(content, Mapping) else {}
    return next((entries[key] for key in keys if key in entries), default)


def _load(name: files.PathLike, has_shots: bool) -> Any:
    path = Path(name).expanduser()
    data = path.read_bytes()
    if number_files.is_numpy(data):
        arrays = number_files.read_arrays(path, data)
        return next(iter(arrays.values())) if len(arrays) == 1 else arrays
    text = files.decode(data).strip()
    if text.startswith(("[", "{")) or path.suffix.lower() == ".json":
        return qiskit_json.read_objects(path)
    raw = number_files.read_rows(path, text)
    if has_shots and raw:
        if counts := labels.from_cells(raw):
            return counts
        is_indexed = number_files.counts_up([row[0] for row in raw[1:]])
        labels.require_shot_columns(raw[0][is_indexed:])
    rows = number_files.data_rows(path, raw)
    cells = [cell for row in rows for cell in row]
    # Bit strings keep their leading zeros, so all have one length.
    are_bit_strings = len(set(map(len, cells))) == 1 and len(cells[0]) > 1
    if are_bit_strings and all(set(cell) <= {"0", "1"} for cell in cells):
        return rows
    if not all(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", cell, re.IGNORECASE) for cell in cells):
        return rows
    return [[int(cell) if cell.isdigit() else float(cell) for cell in row] for row in rows]
