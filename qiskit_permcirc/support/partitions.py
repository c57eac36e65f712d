"""Partitions of a small set."""

from functools import cache

import numpy as np


@cache
def set_partitions(size: int) -> np.ndarray:
    """Return ``[partition, element]``: each element's block, numbered in order of appearance."""
    rows: list[tuple[int, ...]] = [()]
    for _ in range(size):
        rows = [(*row, block) for row in rows for block in range(max(row, default=-1) + 2)]
    return np.array(rows)
