"""What every picture offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...read_outs import TRACE
from .local_maps import LocalMap
from .steps import Step


@dataclass(frozen=True, eq=False)
class Picture(ABC):
    """The species of one site.

    Attributes:
        multiplicity: How many Paulis, or index tuples, a species stands for. f is their mean.
        weights: ``[letter, species]``, for the letters that the picture was made for.
    """

    name: str
    local_dim: int
    copies: int
    multiplicity: np.ndarray
    weights: np.ndarray

    @property
    def size(self) -> int:
        """The number of species."""
        return len(self.multiplicity)

    @property
    def trace(self) -> np.ndarray:
        """The weights of a site that is not read."""
        return self.weights[TRACE]

    @property
    def may_cancel(self) -> bool:
        """Whether a purity may be the small difference of large terms."""
        return False

    @property
    @abstractmethod
    def basis(self) -> np.ndarray:
        """The K with f(s) = Σ K[s, a, b, c, d] ρ_ab ρ_cd on one site, with the indices as one."""

    @abstractmethod
    def map_of(self, step: Step) -> LocalMap:
        """Return what a gate does to f."""
