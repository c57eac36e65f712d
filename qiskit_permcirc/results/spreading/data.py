"""The numbers of a spreading result, apart from the ways to show and store them."""

from dataclasses import dataclass

import numpy as np

from ..data import Result

MEASURED = ("otoc", "echo", "correlator")
ARRAYS = ("otoc", "damage", "echo", "correlator")


@dataclass(frozen=True, eq=False, repr=False)
class SpreadingDraws:
    """The values for each drawn circuit, indexed ``[sample, point, site]``.

    They are unbiased estimates. They include noise from shots, random initial strings or random
    errors, and so vary more than the true values of the circuits do.

    Attributes:
        numbers: The ``sample=`` of each row, for ``ensemble.draw``. Failed jobs leave gaps.
    """

    numbers: np.ndarray
    otoc: np.ndarray
    echo: np.ndarray
    correlator: np.ndarray

    @property
    def damage(self) -> np.ndarray:
        """(1 − ``otoc``)/2."""
        return (1 - self.otoc) / 2

    def __repr__(self) -> str:
        return f"SpreadingDraws(shape={self.otoc.shape})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpreadingData(Result):
    """The fields of ``Spreading``, which documents them."""

    otoc: np.ndarray
    otoc_stderr: np.ndarray
    echo: np.ndarray
    echo_stderr: np.ndarray
    correlator: np.ndarray
    correlator_stderr: np.ndarray
    truncation_error: np.ndarray
    draws: SpreadingDraws | None = None

    @property
    def damage(self) -> np.ndarray:
        """(1 − ``otoc``)/2."""
        return (1 - self.otoc) / 2

    @property
    def damage_stderr(self) -> np.ndarray:
        """The standard error of ``damage``."""
        return self.otoc_stderr / 2

    @property
    def sites(self) -> np.ndarray:
        """The probed sites."""
        return np.array(self.inputs["sites"])
