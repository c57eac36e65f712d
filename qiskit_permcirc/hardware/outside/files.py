"""Shots and bases in JSON, NumPy and CSV files."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...support import files, number_files, qiskit_json
from . import labels
from .forms import TextTable

_BASES = ("bases", "recipes")
_PARTS = (".json", ".npy", ".npz")


def load_shots(source: object) -> tuple[object, object]:
    """Return the shots in a file, in a list of files or in memory, and any bases beside them."""
    content = source
    if isinstance(source, str | os.PathLike):
        content = _load(source, has_shots=True)
    elif isinstance(source, list | tuple) and source and all(map(_is_path, source)):
        if len(source) == 1:
            return load_shots(source[0])
        content = [_part(name) for name in source]
    elif isinstance(source, np.lib.npyio.NpzFile):
        content = dict(source)
    return _named(content, ("bits",), content), _named(content, _BASES, None)


def load_bases(name: files.PathLike) -> object:
    """Return the bases in a file of their own."""
    content = _load(name, has_shots=False)
    return _named(content, _BASES, content)


def _is_path(entry: object) -> bool:
    """A list of text is more often a list of outcomes."""
    return isinstance(entry, os.PathLike) or (
        isinstance(entry, str) and bool(re.search(r"\.[a-zA-Z]\w*$", entry))
    )


def _part(name: files.PathLike) -> object:
    """A text table is no part, since its rows could be settings or shots."""
    if not os.fspath(name).lower().endswith(_PARTS):
        raise ValueError(f"bits lists {name}; several files must each be .json, .npy or .npz")
    return _load(name, has_shots=True)


def _named(content: object, keys: tuple[str, ...], default: object) -> object:
    entries = content if isinstance(content, Mapping) else {}
    return next((entries[key] for key in keys if key in entries), default)


def _load(name: files.PathLike, has_shots: bool) -> object:
    path = Path(name).expanduser()
    data = path.read_bytes()
    if number_files.is_numpy(data):
        arrays = number_files.read_arrays(path, data)
        is_bare = len(arrays) == 1 and "measurement_results" not in arrays
        return next(iter(arrays.values())) if is_bare else arrays
    text = files.decode(data)
    if text.lstrip().startswith(("[", "{")) or path.suffix.lower() == ".json":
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
        return TextTable(rows)
    if not all(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", cell, re.IGNORECASE) for cell in cells):
        return TextTable(rows)
    return TextTable([int(cell) if cell.isdigit() else float(cell) for cell in row] for row in rows)
