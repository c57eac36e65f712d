"""What a device's target reports."""

import itertools
from collections.abc import Callable, Iterable

from qiskit.circuit import Gate
from qiskit.providers import BackendV2, QubitProperties
from qiskit.transpiler import Target

Qubits = tuple[int, ...]

# A gate this bad is fully depolarizing. Devices mark a broken or stale one with error 1.
DEAD_QUBIT_ERROR, DEAD_EDGE_ERROR = 0.5, 0.75
_ENTANGLERS = ("cx", "cz", "ecr")  # each makes a CX in one use
_NO_SUPERPOSITION = {"id", "x", "y", "z", "rz", "p", "u1", "s", "sdg", "t", "tdg"}


def target_of(backend: BackendV2 | Target) -> Target:
    """Check a user's ``backend``."""
    target = getattr(backend, "target", backend)
    if not isinstance(target, Target):
        raise TypeError(f"backend must be a BackendV2 or a Target; got {type(backend).__name__}")
    return target


def reported(target: Target, name: str, qubits: Qubits, field: str = "error") -> float | None:
    """Return a gate's error or duration, if any. Simulators key their gates by ``None``."""
    entries = target[name] if name in target.operation_names else {}
    value = getattr(entries.get(qubits, entries.get(None)), field, None)
    return value if value is not None and value >= 0 else None  # NaN is missing too


def gate_names(target: Target, width: int) -> list[str]:
    """Return the names of the unitary gates on this many qubits."""
    operations = ((name, target.operation_from_name(name)) for name in target)
    return [
        name for name, gate in operations if isinstance(gate, Gate) and gate.num_qubits == width
    ]


def qubit_errors(target: Target) -> dict[int, float]:
    """Return the error of each qubit's worst one-qubit gate.

    A qubit that the target leaves out, as IBM's does if it is not operational, has error 1.
    """
    names = gate_names(target, 1)
    errors = {
        qubit: max((reported(target, name, (qubit,)) or 0 for name in names), default=0)
        for qubit in range(target.num_qubits or 0)
    }
    for needed in (set(names) - _NO_SUPERPOSITION, {"measure"}.intersection(target)):
        places = {place for name in needed for place in target[name]}
        if places and None not in places:
            errors |= {qubit: 1.0 for qubit in errors if (qubit,) not in places}
    return errors


def dead_qubits(target: Target) -> set[int]:
    """Return the qubits whose one-qubit gates do not work, or that cannot be measured."""
    return {qubit for qubit, error in qubit_errors(target).items() if error >= DEAD_QUBIT_ERROR}


def edge_errors(
    target: Target, among: Iterable[Qubits] | None = None
) -> dict[Qubits, float | None]:
    """Return each undirected edge's error: that of its best entangling gate and direction.

    An edge of a dead qubit has error 1. ``among`` lists the pairs to look at on a simulator, whose
    qubits are all joined.
    """
    found: dict[Qubits, list[float | None]] = {}
    every = itertools.combinations(range(target.num_qubits or 0), 2)
    is_joined = any(None in target[name] for name in gate_names(target, 2))
    pairs = list(every if among is None else among) if is_joined else []
    names, dead = gate_names(target, 2), dead_qubits(target)
    for name in [name for name in names if name in _ENTANGLERS] or names:
        for pair in pairs if None in target[name] else target[name]:
            error = 1.0 if dead.intersection(pair) else reported(target, name, pair)
            found.setdefault(tuple(sorted(pair)), []).append(error)
    return {
        edge: min((error for error in errors if error is not None), default=None)
        for edge, errors in found.items()
    }


def dead_edges(target: Target) -> list[Qubits]:
    """Return the edges that no gate can use."""
    errors = edge_errors(target, among=())
    return sorted(edge for edge, error in errors.items() if (error or 0) >= DEAD_EDGE_ERROR)


def readout_error(target: Target, qubit: int) -> float | None:
    """Return a qubit's mean probability of a wrong reading."""
    return reported(target, "measure", (qubit,))


def names_qubits(target: Target) -> bool:
    """Whether a target lists its gates qubit by qubit, so that an index means a physical qubit."""
    return any(place is not None for name in target for place in target[name])


def is_uniform(target: Target) -> bool:
    """Whether every gate works alike on any qubits, as on a simulator."""
    return all(None in target[name] for width in (1, 2) for name in gate_names(target, width))


def with_only(target: Target, keeps: Callable[[str, Qubits], bool], width: int = 0) -> Target:
    """Return a target without some of its gates' places. Angle bounds cannot be copied."""
    width = width or target.num_qubits
    copy = Target(
        description=target.description,
        num_qubits=width,
        dt=target.dt,
        granularity=target.granularity,
        min_length=target.min_length,
        pulse_alignment=target.pulse_alignment,
        acquire_alignment=target.acquire_alignment,
        qubit_properties=(target.qubit_properties or [QubitProperties()] * width)[:width],
        concurrent_measurements=target.concurrent_measurements,
    )
    for name in target:
        operation = target.operation_from_name(name)
        kept = {at: entry for at, entry in target[name].items() if at is None or keeps(name, at)}
        if kept:
            copy.add_instruction(operation, None if isinstance(operation, type) else kept, name)
    return copy
