"""The question that the three routes of spreading answer, checked once."""

from dataclasses import dataclass

import numpy as np

from ..axes import Points
from ..ensembles.families import describe, layout_of, points_of
from ..ensembles.groups import require_unmonitored
from ..ensembles.layouts import Layout
from ..noise import fitted
from ..noise.base import Noise
from ..states.kinds import Product
from ..support import checks
from ..support.checks import Keywords
from ..support.files import Record

Z, X, Y = 1, 2, 3
_CODES = {"X": X, "Y": Y, "Z": Z}


@dataclass(frozen=True)
class SpreadingQuestion:
    """What does ``probe`` see on these sites, at these points, of ``perturbation`` on ``site``?

    The Paulis are held as their codes z + 2x.
    """

    layout: Layout
    points: Points
    perturbation: int
    site: int
    probe: int
    sites: tuple[int, ...]
    noise: Noise
    inputs: Record

    @classmethod
    def of(cls, call: Keywords) -> "SpreadingQuestion":
        """Check the arguments of a call, ignoring those that are not about the question."""
        ensemble = call["ensemble"]
        layout, points = (
            layout_of(ensemble),
            points_of(ensemble, call.get("depths"), call.get("times")),
        )
        reason = "spreading follows U V U†, which needs a circuit U that can be undone"
        require_unmonitored(layout, reason, "give the ensemble without its measurements")
        n = layout.num_qubits
        perturbation, probe = (
            _pauli("perturbation", call["perturbation"]),
            _pauli("probe", call.get("probe", "Z")),
        )
        site = checks.integer("site", call["site"])
        if site >= n:
            raise ValueError(f"site is {site}, but the ensemble has {n} qubits; use 0 to {n - 1}")
        sites = checks.qubit_list(
            "sites", range(n) if call.get("sites") is None else call["sites"], n
        )
        if not sites:
            raise ValueError("sites is empty; list at least one, or leave it out for all")
        noise = fitted(call.get("noise"), layout, Product(n, 2, np.eye(2)[:1]))
        inputs = {
            "ensemble": describe(ensemble),
            "perturbation": perturbation,
            "site": site,
            "probe": probe,
            **points.describe(),
            "sites": list(sites),
            **noise.describe(),
        }
        return cls(layout, points, _CODES[perturbation], site, _CODES[probe], sites, noise, inputs)

    @property
    def num_qubits(self) -> int:
        """The number of sites, N."""
        return self.layout.num_qubits

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of each array of the result."""
        return len(self.points.values), len(self.sites)


def _pauli(name: str, value: object) -> str:
    """Qiskit's own Pauli on one qubit will do too."""
    label = value.to_label() if hasattr(value, "to_label") else value
    if isinstance(label, str) and label.strip().upper() in _CODES:
        return label.strip().upper()
    raise ValueError(f"{name} must be one Pauli: 'X', 'Y' or 'Z'; got {value!r}")
