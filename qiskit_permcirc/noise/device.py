"""The users' class for a device's noise, and the checks of what it is asked to predict."""

import itertools
import statistics
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, UGate
from qiskit.providers import BackendV2
from qiskit.transpiler import InstructionProperties, Target

from ..devices.compiling import Stages
from ..devices.simulated_noise import SimulatedNoise, simulated_noise
from ..devices.targets import (
    DEAD_EDGE_ERROR,
    Qubits,
    dead_qubits,
    edge_errors,
    gate_names,
    readout_error,
    target_of,
)
from ..ensembles.layouts import Layout
from ..states.base import SizedState
from ..support import checks
from ..support.checks import Keywords
from .base import Noise
from .calibration import Calibration

K = TypeVar("K")

_ANY_WIDTH = 10**6


class DeviceNoise:
    """A device's calibrated noise, with which :func:`solve` predicts what :func:`measure` finds.

    Each gate is transpiled as :func:`measure` would transpile it, and each native gate then suffers
    relaxation, dephasing and depolarizing noise. The model covers two-qubit permutation and
    automaton gates on the device's own edges, with a product state and the randomized protocol.

    If the calibration lacks a two-qubit or readout error, the median of the others is used, with a
    warning. For an ``AerSimulator``, the errors come from its ``noise_model``.

    Args:
        backend: A ``BackendV2`` or its ``Target``.
        qubits: The physical qubit of each of the ensemble's qubits, as given to ``measure``.
            The default is 0, 1, 2, …
        readout: Whether to include readout error. Turn it off to predict mitigated results.

    Raises:
        ValueError: A qubit is repeated or is not on the device, or the backend has a noise model
            that is not Aer's.

    Example:
        >>> from qiskit_ibm_runtime.fake_provider import FakeManilaV2
        >>> noise = pc.DeviceNoise(FakeManilaV2(), qubits=[2, 3, 4])
        >>> pc.solve(pc.BrickworkEnsemble(3), pc.states.tilted(0), depths=4, noise=noise).method
        'Pauli chain on strings'
    """

    def __init__(
        self,
        backend: BackendV2 | Target,
        qubits: Iterable[int] | None = None,
        *,
        readout: bool = True,
    ) -> None:
        target = target_of(backend)
        if qubits is None and not target.num_qubits:
            raise ValueError("the backend has no fixed number of qubits; give qubits=")
        chosen = range(target.num_qubits) if qubits is None else qubits
        self._qubits = checks.qubit_list("qubits", chosen, target.num_qubits or _ANY_WIDTH)
        self._target, self._has_readout = target, bool(readout)
        self._stages, self._simulated = Stages.of(backend), simulated_noise(backend)
        model = getattr(getattr(backend, "options", None), "noise_model", None)
        if isinstance(model, str) and model != "ideal":
            raise ValueError(
                f"the backend simulates with noise_model={model!r}, whose errors it does not "
                "show; use Depolarizing(p), or measure() on that backend"
            )

    @property
    def edges(self) -> list[tuple[int, int]]:
        """The working edges between ``qubits``, renumbered from 0, for a ``GraphEnsemble``."""
        return self._edges

    @cached_property
    def _edges(self) -> list[tuple[int, int]]:
        place = {qubit: index for index, qubit in enumerate(self._qubits)}
        errors = edge_errors(self._target, itertools.combinations(self._qubits, 2))
        return sorted(
            (min(place[a], place[b]), max(place[a], place[b]))
            for (a, b), error in errors.items()
            if a in place and b in place and (error or 0) < DEAD_EDGE_ERROR
        )

    def __setstate__(self, state: Keywords) -> None:
        """A pickle of release 0.1.0 has only the edge and readout errors."""
        vars(self).update({"_stages": Stages(), "_simulated": None} | state)
        if "_target" not in state:
            readout = state["_readout_errors"]
            self._target = _plain_target(
                state["_edge_errors"], readout or dict.fromkeys(self._qubits)
            )
            self._has_readout = readout is not None


def fit(noise: DeviceNoise, layout: Layout, state: SizedState) -> Noise:
    """Return the errors on the qubits and edges that an ensemble uses."""
    is_covered = all(
        gates.k == 2 and gates.averages_as is not None and gates.least_group.maps_basis
        for gates in layout.gate_sets
    )
    if not is_covered or layout.fixed or layout.monitors or state.local_dim != 2:
        raise ValueError(
            "DeviceNoise covers circuits of two-qubit permutation and automaton gates alone; for "
            "others use Depolarizing(p)"
            + ", or measure() on a fake backend"
            * (not layout.monitors)
        )
    target, qubits = noise._target, noise._qubits[: layout.num_qubits]
    if layout.num_qubits > len(qubits):
        raise ValueError(
            f"noise covers {len(qubits)} qubits but the ensemble has {layout.num_qubits}"
        )
    if dead := dead_qubits(target).intersection(qubits):
        raise ValueError(
            f"qubit {min(dead)} is dead on the device: its gates or its readout do not work; "
            "choose other qubits=, such as those of best_line"
        )
    couplers = sorted({tuple(sorted(qubits[site] for site in edge)) for edge in layout.supports()})
    errors = edge_errors(target, couplers)
    for coupler in couplers:
        if (errors.get(coupler, 1) or 0) >= DEAD_EDGE_ERROR:
            fault = "is dead" if coupler in errors else "does not exist"
            raise ValueError(
                f"the ensemble needs the edge {coupler}, which {fault} on the device; choose "
                "other qubits=, such as those of best_line, or use GraphEnsemble(noise.edges)"
            )
    if simulated := noise._simulated:
        edges = {coupler: _worst_error(simulated, target, coupler) for coupler in couplers}
    else:
        edges = _filled(errors, couplers, "gate error for the edges")
    readout = dict.fromkeys(qubits, 0.0)
    if noise._has_readout and simulated:
        readout = {qubit: simulated.readout_error(qubit) for qubit in qubits}
    elif noise._has_readout:
        every = {q: readout_error(target, q) for q in range(target.num_qubits or 0)}
        readout = _filled(every, qubits, "readout error for qubits")
    unreported = _median(errors)
    return Calibration(target, state, edges, readout, unreported, noise._stages, simulated)


def _worst_error(simulated: SimulatedNoise, target: Target, edge: Qubits) -> float:
    names = gate_names(target, 2)
    return max(simulated.gate_error(name, edge[::way]) for name in names for way in (1, -1))


def _median(errors: Mapping[K, float | None]) -> float:
    working = [error for error in errors.values() if error is not None and error < DEAD_EDGE_ERROR]
    return statistics.median(working or [0.0])


def _filled(errors: Mapping[K, float | None], keys: Sequence[K], what: str) -> dict[K, float]:
    known, median = {k: error for k, error in errors.items() if error is not None}, _median(errors)
    if missing := [key for key in keys if key not in known]:
        warnings.warn(
            f"the device reports no {what} {missing}; using {median:.3g}, the median of the rest",
            stacklevel=2,
        )
    return {key: known.get(key, median) for key in keys}


def _plain_target(
    edges: Mapping[tuple[int, ...], float | None], readout: Mapping[int, float | None]
) -> Target:
    """Return a device with no errors but these."""
    target = Target(num_qubits=1 + max(*readout, *map(max, edges), 0))
    target.add_instruction(UGate(*map(Parameter, "abc")))
    pairs = {
        edge[::way]: InstructionProperties(error=error)
        for edge, error in edges.items()
        for way in (1, -1)
    }
    target.add_instruction(CXGate(), pairs)
    reads = {(qubit,): InstructionProperties(error=error) for qubit, error in readout.items()}
    target.add_instruction(Measure(), reads)
    return target
