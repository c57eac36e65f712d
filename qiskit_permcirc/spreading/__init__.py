"""Operator spreading: out-of-time-order correlators (OTOCs), damage and two-point functions.

A circuit U turns a Pauli operator V on one site into V(t) = U V U†. A second Pauli, W, probes how
far V(t) has spread. You give no initial state, because the correlators are traces over all states.

As for entanglement, :func:`solve` is exact, :func:`simulate` samples circuits, and :func:`measure`
runs them on a backend. Each returns a :class:`~qiskit_permcirc.Spreading`.
"""

from ..results.spreading.result import Spreading
from .exact import solve
from .measured import measure
from .sampled import simulate

__all__ = ["Spreading", "measure", "simulate", "solve"]
