"""States in files. The content decides which format a file has, and nothing is unpickled."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..circuits.files import FORMAT_OF_SUFFIX, read_circuit
from ..support import files, number_files, qiskit_json

SUFFIXES = (*FORMAT_OF_SUFFIX, ".npy", ".npz", ".json", ".txt", ".csv", ".dat")


def load(name: files.PathLike) -> Any:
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
    text = files.decode(data).strip()
    if text.startswith(("[", "{")):
        return _paired(path, qiskit_json.read_objects(path))
    try:
        rows = [list(map(_amplitude, row)) for row in number_files.read_cells(path, text)]
    except ValueError:
        raise ValueError(
            f"{path} is truncated, or is not OpenQASM, QPY, NumPy, JSON or a table of amplitudes"
        ) from None
    return _paired(path, rows)


def _amplitude(cell: str) -> complex:
    return complex(re.sub(r"(?i)i(?=\)?$)", "j", cell.replace(" ", "").replace("+-", "-")))


def _paired(path: Path, content: Any) -> Any:
    """Text has no complex type, so people write two columns."""
    try:
        table = np.array(content, dtype=complex) if isinstance(content, list) else None
    except (TypeError, ValueError):
        return content
    if table is None or table.ndim != 2 or table.shape[1] != 2 or table.imag.any():
        return content
    if len(table) <= 2:
        return table  # a row, or as likely a matrix
    warnings.warn(f"the two columns of {path} are read as real and imaginary parts", stacklevel=2)
    return table[:, 0] + 1j * table[:, 1]
