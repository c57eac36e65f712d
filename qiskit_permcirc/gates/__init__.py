"""Gate sets: the distributions from which an ensemble draws its gates.

The argument ``gate=`` takes one of four names:

- ``"permutation"``: a uniformly random permutation of the basis states.
- ``"automaton"``: such a permutation, with a random phase on each basis state.
- ``"haar"``: a Haar-random unitary.
- ``"clifford"``: a uniformly random Clifford gate.

It also takes a set made by :func:`conserving` or :func:`one_of`.
"""

from .lists import one_of
from .sectors import conserving

__all__ = ["conserving", "one_of"]
