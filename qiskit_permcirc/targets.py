"""What a device's target reports."""

from qiskit.transpiler import Target

# A two-qubit gate this bad is fully depolarizing; devices mark a broken coupler with error 1.
DEAD_EDGE_ERROR = 0.75
_ENTANGLERS = ("cx", "cz", "ecr")  # each makes a CX in one use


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
