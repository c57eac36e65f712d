"""Initial states that an ensemble's gates can never entangle, and the notes that explain why."""

from contextlib import suppress
from typing import Literal

import numpy as np

from ..ensembles.groups import is_affine, least_group
from ..ensembles.layouts import Layout, is_unitary
from ..support.refusals import Refusal
from .base import SizedState
from .dicke_states import Dicke
from .kinds import Prepared, Product, Stabilizer, Symmetrized, Vector
from .recognise import leading_product, recognised

_Kind = Literal["basis", "plus", "x basis"]

_ROUNDING = 1e-12
_ZERO = "every entanglement entropy is zero, because"
_TRY_AUTOMATON = 'gate="automaton", which adds random phases'


def notes_on_zero_entropy(layout: Layout, state: SizedState) -> list[str]:
    """Return why noiseless circuits leave this state a product, if a simple rule says so."""
    group = least_group(layout)
    if not group.maps_basis or any(monitor.then == "h" for monitor in layout.monitors):
        return []
    kind = _kind_of(state)
    other = 'states.tilted("pi/8")' if state.local_dim == 2 else "states.haar_product()"
    if kind == "basis":
        return [
            f"{_ZERO} the initial state is a basis state, and these gates map basis states to "
            f"basis states. Start from a superposition, such as {other}, or states.plus() with "
            'gate="automaton"'
        ]
    if group.has_phases or not is_unitary(layout):
        return []
    if kind == "plus":
        return [
            f"{_ZERO} |+…+⟩ has the same amplitude on every basis state, so permutations leave it "
            f"unchanged. Use {_TRY_AUTOMATON}, or start from another state, such as {other}"
        ]
    if kind == "x basis" and is_affine(layout, state.local_dim):
        return [
            f"{_ZERO} these gates are made of X and CX, which map a product of |+⟩ and |−⟩ to "
            f"another such product. Use {_TRY_AUTOMATON}, or start from another state, such as "
            f"{other}"
        ]
    return []


def _kind_of(state: SizedState) -> _Kind | None:
    if isinstance(state, Symmetrized):
        return _kind_of(state.inner)
    if isinstance(state, Stabilizer):
        tableau = state.clifford
        if tableau.stab_z.any():
            return None if tableau.stab_x.any() else "basis"
        return "x basis" if tableau.stab_phase.any() else "plus"
    if isinstance(state, Prepared):
        with suppress(Refusal):  # one of its gates may be too wide for a statevector
            sites, entangling = leading_product(state.flat)
            return None if entangling else _kind_of_product(sites)
    if isinstance(state, Vector):
        state = recognised(state)
    if isinstance(state, Dicke):
        return "basis" if state.weights.tolist() in ([0], [state.num_sites]) else None
    return _kind_of_product(state.sites) if isinstance(state, Product) else None


def _kind_of_product(sites: np.ndarray) -> _Kind | None:
    if np.count_nonzero(np.abs(sites) > _ROUNDING) == len(sites):
        return "basis"
    if np.abs(sites - sites[:, :1]).max() < _ROUNDING:
        return "plus"
    return "x basis" if np.abs(sites**2 - sites[:, :1] ** 2).max() < _ROUNDING else None
