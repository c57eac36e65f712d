"""Observables on two copies of a state."""

from collections.abc import Iterable

import numpy as np
from qiskit.quantum_info import PauliList, SparsePauliOp

from ..support import checks
from ..support.memory import require_memory

# Qiskit's estimators silently drop coefficients below 1e-8, and 2⁻²⁷ is below it.
_MAX_SIZE = 26


def swap_observable(num_qubits: int, subsystem: Iterable[int] | int) -> SparsePauliOp:
    """Return the observable that swaps a subsystem A between two copies of a state.

    Its expectation value is the purity Tr ρ_A². It acts on the 2N qubits of :func:`two_copies`,
    where N is ``num_qubits``. For n qubits in A, it is 2⁻ⁿ Σ P⊗P over all 4ⁿ Pauli strings P on A.

    Raises:
        ValueError: A qubit is repeated or out of range, or the terms do not fit in memory.
    """
    return _pauli_pairs(num_qubits, subsystem, letters=4)


def ipr_observable(num_qubits: int, subsystem: Iterable[int] | int | None = None) -> SparsePauliOp:
    """Return the two-copy observable for the inverse participation ratio Σ p(s)².

    It projects onto the states in which both copies have the same bits on ``subsystem``, which is
    all the qubits by default. It acts on the 2N qubits of :func:`two_copies`.

    Raises:
        ValueError: A qubit is repeated or out of range, or the terms do not fit in memory.
    """
    return _pauli_pairs(
        num_qubits, range(num_qubits) if subsystem is None else subsystem, letters=2
    )


def _pauli_pairs(num_qubits: int, subsystem: Iterable[int] | int, letters: int) -> SparsePauliOp:
    """Sum P⊗P over the strings made of the first ``letters`` of I, Z, X, Y."""
    width = checks.integer("num_qubits", num_qubits, 1)
    qubits = checks.qubit_list("subsystem", subsystem, width)
    cure = "use a smaller subsystem, or ReplicaBackend, which needs no observable"
    if len(qubits) > _MAX_SIZE:
        raise ValueError(f"Qiskit would drop the coefficients for over {_MAX_SIZE} qubits; {cure}")
    count = letters ** len(qubits)
    require_memory(count * (16 * width + 64), f"an observable of {count:,} terms", cure)
    z, x = np.zeros((2, count, 2 * width), dtype=bool)
    for place, qubit in enumerate(qubits):
        letter = (np.arange(count) // letters**place % letters)[:, None]
        z[:, qubit::width], x[:, qubit::width] = letter & 1, letter >> 1
    return SparsePauliOp(PauliList.from_symplectic(z, x), np.full(count, 0.5 ** len(qubits)))
