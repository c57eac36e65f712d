"""A device's noise, from its calibration."""

import itertools
import statistics
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qiskit.providers import BackendV2
from qiskit.quantum_info import PTM, Operator
from qiskit.transpiler import Target

from ..circuits.groups import is_affine
from ..circuits.layouts import Layout, Sites
from ..circuits.synthesis import synthesize
from ..support import checks
from ..targets import DEAD_EDGE_ERROR, edge_errors, readout_errors
from .base import Noise


class DeviceNoise:
    """A device's calibration, with which ``solve`` predicts what ``measure`` will show.

    Each entangling gate that a draw needs depolarizes its edge, and each qubit's readout flips
    symmetrically. It applies to two-qubit permutation gates on the device's own edges, and to the
    randomized protocol. A missing value takes the median of the others, with a warning.

    Args:
        backend: A ``BackendV2`` or its ``Target``.
        qubits: The physical qubit of each of the ensemble's qubits, as given to ``measure``.
            The default is 0, 1, 2, …
        readout: Whether to include readout error. Turn it off to predict mitigated results.

    Attributes:
        edges: The working edges between ``qubits``, in the ensemble's numbering, ready for
            :class:`GraphEnsemble`.

    Raises:
        ValueError: A qubit is repeated or is not on the device.
    """

    def __init__(
        self,
        backend: BackendV2 | Target,
        qubits: Iterable[int] | None = None,
        *,
        readout: bool = True,
    ) -> None:
        target = getattr(backend, "target", backend)
        if not isinstance(target, Target):
            raise TypeError(
                f"backend must be a BackendV2 or a Target; got {type(backend).__name__}"
            )
        chosen = range(target.num_qubits) if qubits is None else qubits
        self._qubits = checks.qubit_list("qubits", chosen, target.num_qubits)
        self._edge_errors = edge_errors(target)
        self._readout_errors = readout_errors(target) if readout else None
        place = {qubit: index for index, qubit in enumerate(self._qubits)}
        self.edges = sorted(
            (min(place[a], place[b]), max(place[a], place[b]))
            for (a, b), error in self._edge_errors.items()
            if a in place and b in place and (error or 0) < DEAD_EDGE_ERROR
        )


class _Calibration(Noise):
    """A device's errors, in an ensemble's numbering."""

    depolarizing = None

    def __init__(self, per_entangler: dict[Sites, float], readout: list[float]) -> None:
        self._per_entangler, self._readout = per_entangler, readout
        self.weakest = min((p for p in per_entangler.values() if p), default=1.0)

    def describe(self) -> dict[str, Any]:
        edges = [[*edge, p] for edge, p in self._per_entangler.items()]
        return {"noise": {"kind": "device", "depolarizing": edges, "readout": self._readout}}

    def transfer(self, gate: str, sites: Sites) -> np.ndarray:
        total, order = np.zeros((16, 16)), [4 * a + b for a in (0, 3, 1, 2) for b in (0, 3, 1, 2)]
        for rest in itertools.permutations([1, 2, 3]):  # flips only change signs
            circuit = synthesize(np.array([0, *rest]))
            squares = np.round(PTM(Operator(circuit)).data.real) ** 2
            squares[1:] *= (1 - self._per_entangler[sites]) ** (
                2 * circuit.count_ops().get("cx", 0)
            )
            total += squares[np.ix_(order, order)] / 6
        return total

    def readout(self, site: int) -> float:
        return self._readout[site]


def fit(noise: DeviceNoise, layout: Layout, local_dim: int) -> Noise:
    """Return the errors on the qubits and edges that an ensemble uses."""
    if layout.kinds != {("permutation", 2)} or layout.fixed or not is_affine(layout, local_dim):
        raise ValueError(
            "DeviceNoise covers circuits of two-qubit permutation gates; for others use "
            "Depolarizing(p), or measure() on a fake backend"
        )
    num_qubits, edges = layout.num_qubits, layout.supports()
    if num_qubits > len(noise._qubits):
        raise ValueError(
            f"noise covers {len(noise._qubits)} qubits but the ensemble has {num_qubits}"
        )
    couplers = [tuple(sorted(noise._qubits[qubit] for qubit in edge)) for edge in edges]
    for edge, coupler in zip(edges, couplers, strict=True):
        if tuple(sorted(edge)) not in noise.edges:
            fault = "is dead" if coupler in noise._edge_errors else "does not exist"
            raise ValueError(
                f"the ensemble needs the edge {coupler}, which {fault} on the device; choose "
                "other qubits=, or use GraphEnsemble(noise.edges)"
            )
    infidelities = _filled(noise._edge_errors, couplers, "gate error for the edges")
    readout = [0.0] * num_qubits
    if noise._readout_errors is not None:
        readout = _filled(
            noise._readout_errors, noise._qubits[:num_qubits], "readout error for qubits"
        )
    return _Calibration({e: 4 * r / 3 for e, r in zip(edges, infidelities, strict=True)}, readout)


def _filled(errors: dict[Any, float | None], keys: Sequence[Any], what: str) -> list[float]:
    known = {key: error for key, error in errors.items() if error is not None}
    median = statistics.median([e for e in known.values() if e < DEAD_EDGE_ERROR] or [0.0])
    if missing := [key for key in keys if key not in known]:
        warnings.warn(
            f"the device reports no {what} {missing}; using {median:.3g}, the median of the rest",
            stacklevel=2,
        )
    return [known.get(key, median) for key in keys]
