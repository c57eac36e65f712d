"""Arrays in NumPy's files, and tables in text files."""

import io
import re
from pathlib import Path

import numpy as np

from . import files


def is_numpy(data: bytes) -> bool:
    """Whether these are the bytes of a .npy or .npz file."""
    return data.startswith((b"\x93NUMPY", b"PK\x03\x04"))


def read_arrays(path: Path, data: bytes) -> dict[str, np.ndarray]:
    """Return the arrays of a .npy or .npz file by name. Nothing is unpickled."""
    with files.parsing(path, "NumPy"):
        content = np.load(io.BytesIO(data), allow_pickle=False)
        return {"arr_0": content} if isinstance(content, np.ndarray) else dict(content)


def read_cells(path: Path, text: str) -> list[list[str]]:
    """Return the rows of a table, without comments, and without the labels that pandas adds.

    Cells are set apart by commas, semicolons or spaces.
    """
    lines = [line for line in map(str.strip, re.sub(r"#.*", "", text).split("\n")) if line]
    if not lines:
        raise ValueError(f"{path} is empty")
    if re.fullmatch(r"(?i)sep=.", lines[0]):
        lines = lines[1:]
    mark = next((mark for mark in ";\t," if any(mark in line for line in lines)), None)
    rows = [[cell.strip().strip("\"'") for cell in line.split(mark)] for line in lines]
    if len(rows) > 1 and not rows[0][0] and len(rows[0]) > 1:  # a header above an index
        return [_trimmed(row[1:]) for row in rows[1:]]
    if len(rows) > 1 and _is_header(rows[0]) and not _is_header(rows[1]):
        if _counts_up([row[0] for row in rows[1:]]) and len(rows[0]) > 1:
            return [_trimmed(row[1:]) for row in rows[1:]]
        rows = rows[1:]
    return [_trimmed(row) for row in rows]


def _is_header(row: list[str]) -> bool:
    is_named = all(re.match(r"(?!nan|inf|[XYZxyz]+$)[^\W\d]", cell) for cell in row)
    return is_named or (len(row) > 7 and _counts_up(row) and row[0] == "0")


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 3 and any(
        cells == [str(first + step) for step in range(len(cells))] for first in (0, 1)
    )


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row = row[:-1]
    return row
