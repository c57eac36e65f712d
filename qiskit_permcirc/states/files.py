"""States in files. The content decides which format a file has, and nothing is unpickled."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..circuits.files import FORMAT_OF_SUFFIX, read_circuit
from ..support import files, number_files, qiskit_json

SUFFIXES = (*FORMAT_OF_SUFFIX, ".npy", ".npz", ".json", ".txt", ".csv", ".dat")

_Content = TypeVar("_Content")


def load(name: files.PathLike) -> object:
    """Return the circuit, the array or the JSON that a file holds."""
    path = Path(name).expanduser()
    data = path.read_bytes()
    if number_files.is_numpy(data):
        arrays = number_files.read_arrays(path, data)
        if len(arrays) != 1:
            raise ValueError(f"{path} holds the arrays {sorted(arrays)}; save just the state")
        return next(iter(arrays.values()))
    if (circuit := read_circuit(path, data)) is not None:
        return circuit
    text = files.decode(data)
    if text.lstrip().startswith(("[", "{")):
        return _paired(path, qiskit_json.read_objects(path))
    labels, cells = _labels_and_cells(path, text)
    try:
        rows = [list(map(_amplitude, row)) for row in cells]
    except ValueError:
        raise ValueError(
            f"{path} is truncated, or is not OpenQASM, QPY, NumPy, JSON or a table of amplitudes"
        ) from None
    return by_label(labels, rows) if labels else _paired(path, rows)


def _labels_and_cells(path: Path, text: str) -> tuple[list[str], list[list[str]]]:
    """Labels show by the empty corner that pandas leaves, or by a leading zero."""
    rows = number_files.read_rows(path, text)
    has_corner = len(rows) > 1 and not rows[0][0]
    if has_corner and len(rows) == 2 and len(rows[0]) > 2:  # one row, under its labels
        return rows[0][1:], [[cell] for cell in rows[1][1:]]
    body = rows[1:] if has_corner or (rows and rows[0][0][:2].isalpha()) else rows
    is_labelled = has_corner or any(re.fullmatch("0[01]+", row[0]) for row in body)
    if is_labelled and all(len(row) > 1 for row in body):
        return [row[0] for row in body], [row[1:] for row in body]
    return [], number_files.data_rows(path, rows)


def by_label(labels: list[str], values: Sequence[object]) -> dict[str, complex] | np.ndarray:
    """Return amplitudes by bit string, or in order, from rows that name their basis states."""
    table = np.array(values, dtype=complex).reshape(len(labels), -1)
    amplitudes = np.ravel(_paired("the state", table.tolist()))
    if len(amplitudes) != len(set(labels)):
        raise ValueError(
            f"a labelled table of shape {table.shape} is ambiguous; give one column of amplitudes, "
            "with a row for each basis state"
        )
    if len(set(map(len, labels))) == 1 and all(re.fullmatch("[01]+", text) for text in labels):
        return dict(zip(labels, amplitudes, strict=True))
    for first in (0, 1):
        if set(labels) == set(map(str, range(first, first + len(labels)))):
            return amplitudes[np.argsort(list(map(int, labels)))]
    raise ValueError(
        "the labels of a state's amplitudes must be bit strings, or number all the basis states"
    )


def _amplitude(cell: str) -> complex:
    return complex(re.sub(r"(?i)i(?=\)?$)", "j", cell.replace(" ", "").replace("+-", "-")))


def _paired(source: Path | str, content: _Content) -> _Content | np.ndarray:
    """Text has no complex type, so people write two columns."""
    try:
        table = np.array(content, dtype=complex) if isinstance(content, list) else None
    except (TypeError, ValueError):
        return content
    if table is None or table.ndim != 2 or table.shape[1] != 2 or table.imag.any():
        return content
    if len(table) <= 2:
        return table  # a row, or as likely a matrix
    warnings.warn(f"the two columns of {source} are read as real and imaginary parts", stacklevel=2)
    return table[:, 0] + 1j * table[:, 1]
