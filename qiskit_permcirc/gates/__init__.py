"""Sets of gates to draw from. A set goes wherever ``gate=`` takes a name.

The names are ``"permutation"``, ``"automaton"`` (a permutation with random phases), ``"haar"`` and
``"clifford"``. The functions here make other sets.
"""

from .lists import one_of
from .sectors import conserving

__all__ = ["conserving", "one_of"]
