"""Shots and bases in JSON, NumPy and CSV files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...support import files, number_files, qiskit_json
from . import labels

_BASES = ("bases", "recipes")


def load_bits(name: files.PathLike) -> Any:
    """Return the shots in a file, which may hold their bases too."""
    content = _load(name, has_shots=True)
    return content["bits"] if isinstance(content, Mapping) and "bits" in content else content


def load_bases(name: files.PathLike, required: bool) -> Any:
    """Return the bases in a file of their own, or those that a file of shots names."""
    content = _load(name, has_shots=not required)
    named = [content[key] for key in _BASES if isinstance(content, Mapping) and key in content]
    return named[0] if named else content if required else None


def _load(name: files.PathLike, has_shots: bool) -> Any:
    path = Path(name).expanduser()
    data = path.read_bytes()
    if number_files.is_numpy(data):
        arrays = number_files.read_arrays(path, data)
        return next(iter(arrays.values())) if len(arrays) == 1 else arrays
    text = files.decode(data).strip()
    if text.startswith(("[", "{")) or path.suffix.lower() == ".json":
        return qiskit_json.read_objects(path)
    if has_shots and (raw := number_files.read_rows(path, text)):
        if counts := labels.from_cells(raw):
            return counts
        is_indexed = number_files.counts_up([row[0] for row in raw[1:]])
        labels.require_shot_columns(raw[0][is_indexed:])
    rows = number_files.read_cells(path, text)
    cells = [cell for row in rows for cell in row]
    # Bit strings keep their leading zeros, so all have one length.
    are_bit_strings = len(set(map(len, cells))) == 1 and len(cells[0]) > 1
    if are_bit_strings and all(set(cell) <= {"0", "1"} for cell in cells):
        return rows
    if not all(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", cell, re.IGNORECASE) for cell in cells):
        return rows
    return [[int(cell) if cell.isdigit() else float(cell) for cell in row] for row in rows]
