"""Operator spreading: out-of-time-order correlators, damage and two-point functions.

A Pauli V on one site becomes V(t) = U V U† under a circuit U, and a Pauli W probes each site. There
is no state, since traces run over all of them. The three routes return a :class:`Spreading`.
"""

from ..results.spreading.result import Spreading
from .exact import solve
from .measured import measure
from .sampled import simulate

__all__ = ["Spreading", "measure", "simulate", "solve"]
