"""Tables of counts whose labels, and not whose order, say which outcome each count is of."""

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

Counts = dict[str | int, float]

_OTHER_COLUMNS = r"setting.*|bas[ie]s|outcomes?|bit.?strings?|counts?|prob\w*|freq\w*|unnamed.*"


def from_pandas(table: Any, has_shots: bool) -> Counts | list[Counts] | None:
    """Return the counts in a series or a data frame, or ``None`` if it has only positions."""
    is_frame = hasattr(table, "columns")
    if not is_frame:
        is_counts = _are_bit_strings(list(table.index)) or table.name in ("count", "proportion")
        return table.fillna(0).to_dict() if is_counts else None
    if _are_bit_strings(list(table.index)):
        table = table.T
    labels = list(table.columns)
    if all(isinstance(label, Integral) for label in labels):
        if labels == list(range(len(labels))):
            return None
        if not has_shots:
            raise ValueError(
                "bits is a data frame with numbered columns out of order, which is ambiguous: give "
                "shots= if they count those outcomes, or else its to_numpy()"
            )
    elif not _are_bit_strings(labels):
        require_shot_columns(labels)
        return None
    return table.fillna(0).to_dict("records")


def from_cells(rows: list[list[str]]) -> list[Counts] | None:
    """Return the counts in a text table with outcomes along its top or its side, if it is one."""
    width = max(map(len, rows), default=0)
    cells = np.array([row + [""] * (width - len(row)) for row in rows], dtype=str, ndmin=2)
    for table in (cells, cells.T) if min(cells.shape) > 1 else ():
        first = int(not _are_bit_strings(table[0, :1].tolist()))  # the corner above an index
        labels, body = table[0, first:].tolist(), table[1:, first:]
        if not _are_bit_strings(labels) or len(set(labels)) < max(len(labels), 2):
            continue
        if all(len(cell) == len(labels[0]) and _are_bit_strings([cell]) for cell in body.flat):
            continue  # one bit string for each shot
        try:
            values = np.where(body == "", "0", body).astype(float)
        except ValueError:
            continue
        # Without a leading zero the labels could be integer outcomes, but those have no fixed sum.
        is_padded = any(re.match(r"0.", label) for label in labels)
        if is_padded or (len(values) > 2 and np.ptp(values.sum(axis=1)) < 1e-4):
            return [dict(zip(labels, row, strict=True)) for row in values.tolist()]
    return None


def require_shot_columns(names: Sequence[object]) -> None:
    """Refuse columns whose names show that they are neither shots nor the counts of an outcome."""
    if other := [name for name in names if re.fullmatch(_OTHER_COLUMNS, str(name).lower())]:
        raise ValueError(
            f"bits has the column {other[0]!r}; give one row for each setting, and one column for "
            "each shot or outcome, as pandas' pivot or crosstab makes"
        )


def _are_bit_strings(labels: Sequence[object]) -> bool:
    texts = [label for label in labels if isinstance(label, str)]
    if not labels or len(texts) < len(labels):
        return False
    are_hexadecimal = all(re.fullmatch("0x[0-9a-f]+", text) for text in texts)
    are_binary = all(re.fullmatch("[01][01 _]*", text) for text in texts)
    return are_hexadecimal or (are_binary and len(set(map(len, texts))) == 1)
