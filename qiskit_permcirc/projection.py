"""The states that a measurement of the rest leaves on a subsystem."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from qiskit.quantum_info import Pauli

from .circuits.preparation import apply
from .states.base import ZERO_AMPLITUDE
from .states.named import StateLike, resolve, with_warnings
from .states.reading import complex_array
from .support import checks
from .support.memory import require_memory

_AXES = {"z": (0.0, 0.0), "x": (math.pi / 2, 0.0), "y": (math.pi / 2, math.pi / 2)}


class ProjectedEnsemble(NamedTuple):
    """The outcome of :func:`projected_ensemble`.

    Attributes:
        probabilities: The probability of each outcome. The lowest bit of an outcome belongs to the
            lowest measured qubit.
        states: The normalised state after each outcome, indexed ``[outcome, amplitude]``. The
            subsystem's first listed qubit is the lowest bit. An outcome that cannot occur has a row
            of zeros.
    """

    probabilities: np.ndarray
    states: np.ndarray


def projected_ensemble(
    state: StateLike,
    subsystem: Iterable[int] | int,
    basis: str | float | ArrayLike = "z",
    *,
    num_qubits: int | None = None,
) -> ProjectedEnsemble:
    """Return the states that are left on ``subsystem`` when all other qubits are measured.

    The result is a named tuple ``(probabilities, states)``, with one entry for each outcome.

    Args:
        state: A pure state that :func:`purity` takes.
        subsystem: The qubits that are not measured.
        basis: The basis in which each qubit is measured. Give ``"x"``, ``"y"``, ``"z"`` or such a
            ``Pauli``; a Bloch angle from Z towards X, such as ``0.6`` or ``"pi/5"``; a pair of
            polar and azimuthal Bloch angles; or a unitary whose columns are the states of outcomes
            0 and 1. Outcome 0 is the state that points along the axis.
        num_qubits: The number of qubits. It is needed only for a state from ``pc.states``.

    Raises:
        ValueError: The state is random, mixed or too big for memory, or an argument is invalid.

    Example:
        >>> found = pc.projected_ensemble(pc.states.ghz(), [0], basis="x", num_qubits=3)
        >>> found.probabilities
        array([0.25, 0.25, 0.25, 0.25])
        >>> found.states[0].real.round(3)
        array([0.707, 0.707])
    """
    sized, bras = with_warnings(resolve(state, num_qubits)), _columns(basis).conj().T
    n = sized.num_sites
    kept = checks.qubit_list("subsystem", subsystem, n)
    require_memory(80 << n, f"projecting a state of {n} qubits", "use fewer qubits")
    measured, vector = sorted(set(range(n)) - set(kept)), sized.vector()
    for first in range(0, len(measured), 4):  # a few at a time is faster than one by one
        qubits, matrix = measured[first : first + 4], bras
        for _ in qubits[1:]:
            matrix = np.kron(matrix, bras)
        vector = apply(matrix, qubits, vector)
    axes = [n - 1 - qubit for qubit in reversed([*kept, *measured])]
    rows = vector.reshape((2,) * n).transpose(axes).reshape(-1, 2 ** len(kept)).astype(complex)
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    norms[norms < ZERO_AMPLITUDE] = 0
    states = np.divide(rows, norms, np.zeros_like(rows), where=norms > 0)
    return ProjectedEnsemble(norms[:, 0] ** 2, states)


def _columns(basis: str | float | ArrayLike) -> np.ndarray:
    """Return the states of the two outcomes."""
    if isinstance(basis, Pauli):  # an axis, though it is a unitary too
        basis = basis.to_label()
    if np.ndim(basis) == 2:
        matrix = complex_array("basis", basis)
        if matrix.shape != (2, 2) or np.abs(matrix.conj().T @ matrix - np.eye(2)).max() > 1e-9:
            raise ValueError("basis must be a 2 × 2 unitary, with each outcome's state as a column")
        return matrix
    angles = _AXES.get(str(basis).strip().lower()) or checks.listed(basis)
    try:
        polar, azimuth = (checks.angle("basis", a) for a in [*angles, 0.0][: max(len(angles), 2)])
    except ValueError:
        raise ValueError(
            f"basis must be 'x', 'y' or 'z', one or two Bloch angles, or a unitary; got {basis!r}"
        ) from None
    cos, sin, phase = math.cos(polar / 2), math.sin(polar / 2), np.exp(1j * azimuth)
    return np.array([[cos, -sin / phase], [phase * sin, cos]])
