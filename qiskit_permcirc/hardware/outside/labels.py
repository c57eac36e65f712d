"""Tables of counts whose labels, and not whose order, say which outcome each count is of."""

import re
from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from .forms import Key, Labelled, bit_names, is_binary, regular
from .keys import from_tuple

if TYPE_CHECKING:
    import pandas

_OTHER_COLUMNS = (
    r"setting.*|bas[ie]s|[xyz]{2,}|outcomes?|bit.?strings?|counts?|prob\w*|freq\w*|unnamed.*"
)
_SUMMARIES = r"(grand |sub)?totals?:?|sum|all|mean|average"


def from_pandas(table: "pandas.Series | pandas.DataFrame", has_shots: bool, nested: bool) -> object:
    """Return a series or a data frame without pandas, keeping what its labels say."""
    is_frame = hasattr(table, "columns")
    if not is_frame:
        is_counts = _are_outcomes(list(table.index)) or table.name in ("count", "proportion")
        return table.fillna(0).to_dict() if is_counts else table.tolist()
    if _are_outcomes(list(table.index)):
        table = table.T
    labels, values = list(table.columns), regular(table)
    are_numbers = all(isinstance(label, Integral) for label in labels)
    in_order = labels == list(range(len(labels)))
    if not _are_outcomes(labels) and not (are_numbers and has_shots and not in_order):
        require_shot_columns(labels)
        if nested and values is not None and is_binary(values):  # one setting, [shot, register]
            if len(set(labels)) < len(labels):
                return values
            names = [int(label) if are_numbers else str(label) for label in labels]
            return Labelled(values, bit_names((name, 1) for name in names))
        if are_numbers and not in_order:
            raise ValueError(
                "bits is a data frame with numbered columns out of order, which is ambiguous: give "
                "shots= if they count those outcomes, or else its to_numpy()"
            )
        return table.to_numpy().tolist() if values is None else values
    return _by_row(labels, table.fillna(0).to_numpy(), list(table.index))


def from_cells(rows: list[list[str]]) -> list[Labelled] | None:
    """Return the counts in a text table with outcomes along its top or its side, if it is one."""
    width = max(map(len, rows), default=0)
    cells = np.array([row + [""] * (width - len(row)) for row in rows], dtype=str, ndmin=2)
    for table in (cells, cells.T) if min(cells.shape) > 1 else ():
        first = int(not _are_outcomes(table[0, :1].tolist()))  # the corner above an index
        labels, body = table[0, first:].tolist(), table[1:, first:]
        if not _are_outcomes(labels) or len(set(labels)) < max(len(labels), 2):
            continue
        filled = body[body != ""].tolist()
        if _are_outcomes([labels[0], *filled]) and (body.size == len(filled) or _is_padded(filled)):
            continue  # one bit string for each shot
        try:
            values = np.where(body == "", "0", body).astype(float)
        except ValueError as error:
            if _is_padded(labels) and not any(re.match("0[xb]", cell) for cell in filled):
                raise ValueError(
                    f"bits has a cell that is no count ({error}); correct it"
                ) from None
            continue
        # Without a leading zero the labels could be integer outcomes, but those have no fixed sum.
        if _is_padded(labels) or (len(values) > 2 and np.ptp(values.sum(axis=1)) < 1e-4):
            return _by_row(labels, values, table[1:, 0].tolist())
    return None


def _is_padded(cells: list[str]) -> bool:
    """Whether some cell is written as no plain number is."""
    return any(re.match(r"0[^.]|[(\[]", cell) for cell in cells)


def _by_row(outcomes: Sequence[Key], counts: np.ndarray, index: Sequence[object]) -> list[Labelled]:
    if len(set(outcomes)) < len(outcomes):
        raise ValueError("bits has two columns for one outcome; add them up")
    is_summed = len(counts) > 3 and np.array_equal(counts[:-1].sum(axis=0), counts[-1])
    if is_summed or any(re.fullmatch(_SUMMARIES, str(label).lower()) for label in index):
        raise ValueError("bits has a setting that is a mean or total of the others; leave it out")
    return [
        Labelled(dict(zip(outcomes, row, strict=True)), basis=str(label))
        for row, label in zip(counts.tolist(), index, strict=True)
    ]


def require_shot_columns(names: Sequence[object]) -> None:
    """Refuse columns whose names show that they are neither shots nor the counts of an outcome."""
    if other := [name for name in names if re.fullmatch(_OTHER_COLUMNS, str(name).lower())]:
        raise ValueError(
            f"bits has the column {other[0]!r}; give one row for each setting, and one column for "
            "each shot or outcome, as pandas' pivot or crosstab makes"
        )


def _are_outcomes(labels: Sequence[object]) -> bool:
    if labels and all(map(from_tuple, labels)):
        return True
    texts = [label for label in labels if isinstance(label, str)]
    if not labels or len(texts) < len(labels):
        return False
    are_hexadecimal = all(re.fullmatch("0x[0-9a-f]+", text) for text in texts)
    are_binary = all(re.fullmatch("[01][01 _]*", text) for text in texts)
    return are_hexadecimal or (are_binary and len(set(map(len, texts))) == 1)
