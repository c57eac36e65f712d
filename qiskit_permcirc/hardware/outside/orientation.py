"""Whether an unlabelled table of shots has its settings along the wrong axis.

The shots of one setting are alike, in any order, and settings differ. So where the columns differ
and the rows do not, the columns are the settings.
"""

import itertools

import numpy as np
import scipy

_UNLIKELY = 1e-3
_SIDE = 160  # a corner of about this size squared is enough to tell
_BLOCK = 4
_MAX_PAIRED = 12
_MAX_QUBITS = 64


def orientation_doubts(rows: list[np.ndarray], needs_evidence: bool) -> list[str]:
    """Say if ``rows[setting][shot, qubit]`` may really be ``rows[shot][setting, qubit]``.

    With ``needs_evidence``, a table taller than it is wide is doubted unless its rows differ.
    """
    height, length = len(rows), len(rows[0])
    if length < 2:
        return []
    kept_rows, kept_columns = (max(_SIDE, _SIDE**2 // other) for other in (length, height))
    table = np.array([row[:kept_columns, :_MAX_QUBITS] for row in rows[:kept_rows]])
    parities = _parities(table)
    columns_differ = _columns_differ(parities)
    if not (columns_differ or (needs_evidence and height > length)):
        return []
    # Shots that were written out from counts come in runs, which sets their places apart too.
    outcomes = table.astype(np.uint64) @ (1 << np.arange(table.shape[2], dtype=np.uint64))
    if _has_runs(outcomes):
        return []
    if _columns_differ(parities.swapaxes(1, 2)) and not _has_runs(outcomes.T):
        return []
    finding = (
        "its columns differ as settings do"
        if columns_differ
        else "its rows are too alike to confirm that"
    )
    return [
        f"bits was read with a row for each of {height} settings, but {finding}. If each column "
        "is a setting, the estimate is wrong: transpose the table"
    ]


def _parities(table: np.ndarray) -> np.ndarray:
    """Return ``[subset, row, column]``. Entangled qubits differ only in their joint parities."""
    bits = np.moveaxis(table, 2, 0).copy()
    qubits = range(len(bits))
    subsets: set[tuple[int, ...]] = set(itertools.combinations(qubits[:_MAX_PAIRED], 2))
    subsets |= {
        subset
        for start, size in itertools.product(qubits, range(1, _BLOCK + 1))
        for subset in itertools.combinations(qubits[start : start + _BLOCK], size)
    }
    return np.array([np.bitwise_xor.reduce(bits[list(subset)]) for subset in subsets])


def _columns_differ(parities: np.ndarray) -> bool:
    """Cochran's Q test, which allows for any differences between the rows."""
    count, _, length = parities.shape
    by_row, by_column = parities.sum(axis=2, dtype=float), parities.sum(axis=1, dtype=float)
    noise = np.sum(by_row * (length - by_row), axis=1) / (length * (length - 1))
    statistics = length * by_column.var(axis=1) / np.maximum(noise, 1e-12)
    return bool(count * scipy.special.chdtrc(length - 1, statistics.max()) < _UNLIKELY)


def _has_runs(outcomes: np.ndarray) -> bool:
    """Whether every row is sorted, or keeps all its many equal outcomes together."""
    ordered = np.sort(outcomes, axis=1)
    changes, fewest = (np.count_nonzero(np.diff(table)) for table in (outcomes, ordered))
    is_grouped = changes == fewest < 0.9 * outcomes[:, 1:].size
    return bool(is_grouped or np.array_equal(outcomes, ordered))
