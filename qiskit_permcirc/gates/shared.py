"""One draw that acts in two places."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from .base import GateSet
from .means import Stage


@dataclass(frozen=True)
class SharedDraw(GateSet):
    """One copy of it is two copies of ``inner``. Its qubits are those of the two places in turn."""

    inner: GateSet

    def __post_init__(self) -> None:
        vars(self)["k"] = 2 * self.inner.k

    @property
    def label(self) -> str:
        return f"shared {self.inner.label}"

    @property
    def is_symmetric(self) -> bool:
        """The order of its qubits is never drawn: a layout lists each order that it wants."""
        return True

    def sized(self, k: int) -> Self:
        return self

    def mean(self, copies: int) -> Sequence[Stage]:
        raise TypeError("the mean of a shared draw is that of two copies of its gates")
