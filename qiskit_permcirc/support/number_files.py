"""Arrays in NumPy's files, and tables in text files."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from . import files

_SPREADSHEET_ERROR = r"#(N/A\b|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)"


def is_numpy(data: bytes) -> bool:
    """Whether these are the bytes of a .npy or .npz file."""
    return data.startswith((b"\x93NUMPY", b"PK\x03\x04"))


def read_arrays(path: Path, data: bytes) -> dict[str, np.ndarray]:
    """Return the arrays of a .npy or .npz file by name. Nothing is unpickled."""
    with files.parsing(path, "NumPy"):
        content = np.load(io.BytesIO(data), allow_pickle=False)
        return {"arr_0": content} if isinstance(content, np.ndarray) else dict(content)


def read_rows(path: Path, text: str) -> list[list[str]]:
    """Return a table's rows without comments or title. Commas, semicolons or spaces part cells."""
    if fault := re.search(_SPREADSHEET_ERROR, text):  # it would pass for a comment
        line = text.count("\n", 0, fault.start()) + 1
        raise ValueError(f"{path} has the spreadsheet error {fault[0]} in line {line}; correct it")
    lines = [line.strip(" ") for line in re.sub(r"#.*", "", text).split("\n")]
    filled = [line for line in lines if line.strip()]
    if filled and re.fullmatch(r"(?i)sep=.", filled[0]):
        lines.remove(filled.pop(0))
    # A title may hold any mark, so the lower half of the file decides.
    lower = [re.sub(r'"[^"]*"', "", line).strip() for line in filled[len(filled) // 2 :]]
    mark = next((mark for mark in ";\t," if any(mark in line for line in lower)), None)
    with files.parsing(path, "CSV"):
        rows = [_cells(line, mark) for line in lines]
    rows = [row for row in _without_title(rows) if row]
    while rows and not any(row[0] for row in rows):  # a margin of empty columns
        rows = [row[1:] for row in rows]
    return rows


def _cells(line: str, mark: str | None) -> list[str]:
    line = line if mark == "\t" else line.strip()
    cells = (
        next(csv.reader([line], delimiter=mark, skipinitialspace=True)) if mark else line.split()
    )
    return _trimmed([cell.strip().strip("\"'") for cell in cells])


def _without_title(rows: list[list[str]]) -> list[list[str]]:
    """A title is text above the table: one cell alone, or short rows that an empty one follows."""
    width, start = max(map(len, rows), default=0), 0
    for number, row in enumerate(rows[:-1]):
        cells = [cell for cell in row if cell]
        if not cells:
            start = number + 1
        elif _is_value(cells[0]) or sum(map(_is_value, cells)) > 1 or len(row) == width > 1:
            break
        elif len(cells) == 1 < width and number == start:
            start = number + 1
    return rows[start:]


def _is_value(cell: str) -> bool:
    try:
        complex(cell.replace(" ", ""))
    except ValueError:
        return bool(re.fullmatch(r"(?i)0[xb][\da-f]+|[xyz]+|[(\[][\d\s,]*[)\]]", cell))
    return True


def data_rows(path: Path, rows: list[list[str]]) -> list[list[str]]:
    """Return the rows of a table that has no gaps, without the labels that pandas adds."""
    if not (rows := _without_labels(rows)):
        raise ValueError(f"{path} is empty")
    for number, row in enumerate(rows, 1):
        if not all(row):
            raise ValueError(f"{path} has an empty cell in row {number} of its data; fill it in")
    return rows


def _without_labels(rows: list[list[str]]) -> list[list[str]]:
    if len(rows) < 2:
        return rows
    (corner, *names), below = rows[0], rows[1:]
    if not corner and (_is_header(names) or names == list(map(str, range(len(names))))):
        return [row[1:] for row in below]
    if _is_header(rows[0]) and not _is_header(below[0]):
        has_index = names and counts_up([row[0] for row in below])
        return [row[1:] for row in below] if has_index else below
    return rows


def _is_header(row: list[str]) -> bool:
    is_named = all(re.match(r"(?!nan|inf|[XYZxyz]+$)[^\W\d]", cell) for cell in row)
    return is_named or (len(row) > 7 and counts_up(row) and row[0] == "0")


def counts_up(cells: list[str]) -> bool:
    """Whether the cells number their rows or columns, from 0 or from 1."""
    return len(cells) > 3 and any(
        cells == [str(first + step) for step in range(len(cells))] for first in (0, 1)
    )


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row = row[:-1]
    return row
