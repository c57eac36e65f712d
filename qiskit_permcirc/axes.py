"""The two axes of every result: depths or times, and subsystems."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, cast

from .support import checks
from .support.files import Record
from .support.refusals import Refusal

Integers = int | Iterable[int] | None
Reals = float | Iterable[float] | None
QubitLists = Iterable[Iterable[int]] | Iterable[int] | None


@dataclass(frozen=True)
class Points:
    """Depths or times, in the order asked. A global ensemble has no axis, and one gate."""

    axis: Literal["depth", "time"] | None = None
    values: tuple[float, ...] = (1,)

    @classmethod
    def parse(cls, depths: Reals, times: Reals, suffix: str = "s") -> "Points":
        """Check a user's ``depths`` or ``times``."""
        if (depths is None) == (times is None):
            raise ValueError(
                f"give exactly one of depth{suffix}= and time{suffix}=, to say how long the "
                "circuit runs"
            )
        if depths is not None:
            name = f"depth{suffix}"
            given = checks.listed(depths)
            counts = (math.inf if d == math.inf else checks.integer(name, d) for d in given)
            points = cls("depth", tuple(counts))
        else:
            name = f"time{suffix}"
            points = cls("time", tuple(checks.real(name, t, 0) for t in checks.listed(times)))
        if not points.values:
            raise ValueError(f"{name} is empty; give at least one")
        return points

    @property
    def depths(self) -> tuple[int, ...]:
        """The values, for code that is only ever given finite depths."""
        return cast("tuple[int, ...]", self.values)

    def require_finite(self) -> None:
        """Refuse the late-time limit where a circuit has to be built."""
        if math.inf in self.values:
            raise Refusal(
                f"no circuit runs for an infinite {self.axis}",
                f"give a finite {self.axis}, or use solve for the late-time limit",
            )

    def describe(self) -> Record:
        """Return the points as JSON fields."""
        return {f"{self.axis}s": list(self.values)} if self.axis else {}


@dataclass(frozen=True)
class Subsystems:
    """Subsystems by size, meaning the first qubits, or by their listed qubits."""

    sizes: tuple[int, ...]
    listed: tuple[tuple[int, ...], ...] | None = None

    @classmethod
    def parse(cls, num_qubits: int, sizes: Integers, subsystems: QubitLists) -> "Subsystems":
        """Check a user's ``sizes`` or ``subsystems``; the default is every size."""
        if sizes is not None and subsystems is not None:
            raise ValueError("give sizes= or subsystems=, not both")
        if subsystems is not None:
            entries = checks.listed(subsystems)
            if not any(isinstance(entry, Iterable) for entry in entries):
                entries = [entries]  # a flat list of qubits is one subsystem
            lists = tuple(checks.qubit_list("subsystems", entry, num_qubits) for entry in entries)
            return cls(tuple(map(len, lists)), lists)
        if sizes is None:
            return cls(tuple(range(num_qubits + 1)))
        counts = tuple(checks.integer("sizes", size) for size in checks.listed(sizes))
        if not counts or max(counts) > num_qubits:
            raise ValueError(f"sizes must list numbers from 0 to {num_qubits}; got {sizes!r}")
        return cls(counts)

    @property
    def qubits(self) -> Sequence[Sequence[int]]:
        """The qubits of each subsystem; ranges keep 10⁵ sizes small."""
        return self.listed or tuple(map(range, self.sizes))

    def in_blocks(self, block: int) -> "Subsystems":
        """Return the same subsystems, where each site is ``block`` qubits."""
        listed = self.listed and tuple(in_blocks(sites, block) for sites in self.listed)
        return Subsystems(tuple(size * block for size in self.sizes), listed)

    def describe(self) -> Record:
        """Return the subsystems as JSON fields."""
        if self.listed:
            return {"subsystems": [list(qubits) for qubits in self.listed]}
        return {"sizes": list(self.sizes)}


def in_blocks(sites: Iterable[int], block: int) -> tuple[int, ...]:
    """Return the qubits of some sites, each of which is ``block`` qubits."""
    return tuple(site * block + bit for site in sites for bit in range(block))
