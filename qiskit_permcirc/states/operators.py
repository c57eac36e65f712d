"""An operator that the solver takes in place of a state."""

import numpy as np

from ..support.files import Record
from .base import SizedState


class Perturbed(SizedState):
    """A product over the sites, in which only one site differs from the *background*.

    On two copies it is Σ v(P) P⊗P/4 on each site, and the background has every v(P) = 1. On one
    copy it is Σ v(P) P/2, and the background is the maximally mixed state.

    Args:
        own: The v(P) of ``site``, for I, Z, X and Y.
    """

    def __init__(self, num_sites: int, site: int, own: np.ndarray, copies: int) -> None:
        super().__init__(num_sites, 2)
        self.site, self.own = site, own
        self.background = np.ones(4) if copies == 2 else np.eye(4)[0]

    def describe(self) -> Record:
        return {"kind": "perturbed", "site": self.site, "values": self.own.tolist()}
