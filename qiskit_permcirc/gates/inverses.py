"""The inverse of each draw."""

from collections.abc import Sequence

import numpy as np
from qiskit.circuit import Instruction

from .base import DrawnTables, Group, Recipe
from .means import Stage


class Undone(Recipe):
    """From the same uniform numbers as ``inner``, it draws the inverse gate."""

    def __init__(self, inner: Recipe) -> None:
        self._inner, self.k, self.is_random = inner, inner.k, inner.is_random

    @property
    def least_group(self) -> Group:
        return self._inner.least_group

    def mean(self, copies: int) -> Sequence[Stage]:
        raise TypeError("the solver needs no inverse gates")

    def tables(self, rows: np.ndarray) -> DrawnTables:
        images, phases, picks = self._inner.tables(rows)
        sources = np.argsort(images, axis=1)
        turned = None if phases is None else -np.take_along_axis(phases, sources, axis=1)
        return DrawnTables(sources, turned, picks)

    def matrices(self, rows: np.ndarray) -> Sequence[np.ndarray]:
        return [matrix.conj().T for matrix in self._inner.matrices(rows)]

    def operations(self, rows: np.ndarray) -> Sequence[Instruction]:
        return [operation.inverse() for operation in self._inner.operations(rows)]
