"""What the workers and the checkpoint need to know of any sampled run."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np


class Batch(NamedTuple):
    """The numbers of some samples, their arrays, and the orders α that a cutoff has decided.

    Each array has a first axis for the sample.
    """

    numbers: Sequence[int]
    values: Sequence[np.ndarray]
    cut_off: Collection[float] = ()


class Work(ABC):
    """Computes any sample of a run from its number. It is pickled for an executor's workers."""

    @property
    @abstractmethod
    def num_qubits(self) -> int:
        """The number of sites."""

    @abstractmethod
    def seconds(self) -> float:
        """Return roughly how long one sample takes."""

    @abstractmethod
    def shapes(self) -> list[tuple[int, ...]]:
        """Return the shape of each array of a sample."""

    @abstractmethod
    def run(self, numbers: Sequence[int], is_worker: bool) -> Iterator[Batch]:
        """Yield the samples with these numbers. A worker of an executor keeps to one thread."""

    def to_rows(self, values: Sequence[np.ndarray]) -> list:
        """Return one sample as a checkpoint keeps it."""
        return [own.tolist() for own in values]

    def from_rows(self, rows: list) -> Sequence[np.ndarray]:
        """Undo :meth:`to_rows`."""
        return [np.array(own, dtype=float) for own in rows]
