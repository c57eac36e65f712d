"""Noise models."""

import statistics
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from .support import checks

# A two-qubit gate this bad is fully depolarizing; devices mark a broken coupler with error 1.
DEAD_EDGE_ERROR = 0.75
_ENTANGLERS = ("cx", "cz", "ecr")  # each makes a CX in one use


@dataclass(frozen=True)
class Depolarizing:
    """After each gate, its qubits together become maximally mixed with probability ``p``.

    This is Aer's ``depolarizing_error(p, k)``. A two-qubit gate's average infidelity is 3p/4.

    Raises:
        ValueError: ``p`` is not from 0 to 1.
    """

    p: float

    def __post_init__(self) -> None:
        vars(self)["p"] = checks.real("p", self.p, 0, 1)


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


@dataclass(frozen=True)
class Calibration:
    """A device's errors, in an ensemble's numbering."""

    depolarizing: dict[tuple[int, ...], float]  # per entangling gate
    readout: list[float]


def describe_noise(noise: float | Calibration) -> dict[str, Any]:
    """Return a depolarizing probability, or a device's errors, as JSON fields."""
    if isinstance(noise, Calibration):
        edges = [[*edge, p] for edge, p in noise.depolarizing.items()]
        return {"noise": {"kind": "device", "depolarizing": edges, "readout": noise.readout}}
    return {"noise": {"kind": "depolarizing", "p": noise}} if noise else {}


def calibration_of(
    noise: DeviceNoise, num_qubits: int, edges: Sequence[tuple[int, ...]]
) -> Calibration:
    """Return the errors on the qubits and edges that an ensemble uses."""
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
    return Calibration({e: 4 * r / 3 for e, r in zip(edges, infidelities, strict=True)}, readout)


def gate_error(target: Target, name: str, qubits: tuple[int, ...]) -> float | None:
    """Return the error that a target reports, if any. Simulators key their gates by ``None``."""
    entries = target[name] if name in target.operation_names else {}
    error = getattr(entries.get(qubits, entries.get(None)), "error", None)
    return error if error is not None and error >= 0 else None  # NaN is missing too


def edge_errors(target: Target) -> dict[tuple[int, ...], float | None]:
    """Return each undirected edge's error: that of its best entangling gate and direction."""
    found: dict[tuple[int, ...], list[float | None]] = {}
    everywhere = [(a, b) for a in range(target.num_qubits) for b in range(a)]
    for name in _ENTANGLERS:
        pairs = target[name] if name in target.operation_names else {}
        for pair in everywhere if None in pairs else pairs:
            found.setdefault(tuple(sorted(pair)), []).append(gate_error(target, name, pair))
    return {
        edge: min((error for error in errors if error is not None), default=None)
        for edge, errors in found.items()
    }


def readout_errors(target: Target) -> dict[int, float | None]:
    """Return each qubit's mean probability of a wrong reading."""
    return {qubit: gate_error(target, "measure", (qubit,)) for qubit in range(target.num_qubits)}


def _filled(errors: dict[Any, float | None], keys: Sequence[Any], what: str) -> list[float]:
    known = {key: error for key, error in errors.items() if error is not None}
    median = statistics.median([e for e in known.values() if e < DEAD_EDGE_ERROR] or [0.0])
    if missing := [key for key in keys if key not in known]:
        warnings.warn(
            f"the device reports no {what} {missing}; using {median:.3g}, the median of the rest",
            stacklevel=2,
        )
    return [known.get(key, median) for key in keys]
