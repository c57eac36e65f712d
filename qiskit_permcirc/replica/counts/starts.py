"""The function f before any gate, for each kind of state."""

import math

import numpy as np

from ...states.base import SizedState
from ...states.dicke_states import Dicke
from ...states.kinds import Ghz, HaarProduct, Product, Symmetrized
from ...support.memory import require_memory
from ...support.numerics import log2
from ..pictures.base import Picture
from ..pictures.tuned import TunedPicture, X, Y, Z, is_pauli
from ..sites import site_values, vector_on_strings
from . import kernels
from .dicke_starts import dicke_in_any_basis, dicke_paulis
from .space import LOG2_SCALE, SCALE, CountSpace


def on_counts(state: SizedState, picture: Picture, space: CountSpace) -> np.ndarray:
    """Return the mean of f over the strings with each count vector, times ``SCALE``."""
    if isinstance(state, Symmetrized):
        state = state.inner  # the mean over strings is the mean over relabellings
    if isinstance(state, Dicke):
        return (dicke_paulis if is_pauli(picture) else dicke_in_any_basis)(state, picture, space)
    if isinstance(state, Ghz) and isinstance(picture, TunedPicture):
        return space.tabulate(lambda counts: _ghz(counts, picture))
    if isinstance(state, Ghz):  # all sites carry the same indices
        return (
            np.sum([_homogeneous(site, space) for site in picture.basis.T], 0) / 2**picture.copies
        )
    if isinstance(state, Product | HaarProduct):
        sites = site_values(state, picture)
        return _homogeneous(sites[0], space) if state.is_symmetric else _inhomogeneous(sites, space)
    require_memory(
        32 * picture.size**state.num_sites,
        f"symmetrizing an entangled state of {state.num_sites} sites",
        "use a product state",
    )
    f = vector_on_strings(state.vector(), state.num_sites, picture).real
    totals = np.bincount(space.index_of_strings, f)
    return totals / np.bincount(space.index_of_strings) * SCALE


def _homogeneous(site: np.ndarray, space: CountSpace) -> np.ndarray:
    logs = np.maximum(log2(np.abs(site)), -1e6)  # finite, so that a count of zero cancels it
    phases = np.angle(site)

    def product(counts: np.ndarray) -> np.ndarray:
        sizes = np.exp2(LOG2_SCALE + np.einsum("cs,s", counts, logs))
        return sizes * np.cos(np.einsum("cs,s", counts, phases)) if phases.any() else sizes

    return space.tabulate(product)


def _inhomogeneous(sites: np.ndarray, space: CountSpace) -> np.ndarray:
    f = np.zeros(space.size, dtype=sites.dtype)
    f[0] = SCALE
    units = np.eye(space.num_species - 2, dtype=np.int32)
    smaller = space.starts[space.row_of(np.maximum(space.heads[:, None] - units, 0))]
    tables = space.heads, space.heads.sum(axis=1), space.starts, smaller
    for count, site in enumerate(sites, 1):
        kernels.add_site(f, site / count, count, *tables)
    return np.ascontiguousarray(f.real)


def _ghz(counts: np.ndarray, picture: TunedPicture) -> np.ndarray:
    q, n = picture.local_dim, int(counts[0].sum())
    if picture.patterns is not None:
        # All sites carry the same four indices.
        one_species = counts.max(axis=1) == n
        repeats = picture.multiplicity[counts.argmax(axis=1)]
        return one_species * np.exp2(LOG2_SCALE + (1 - n) * np.log2(repeats)) / q**2
    # The stabilizers shift no site or every site alike, with Z powers that sum to zero.
    shifted = counts[:, X:].sum(axis=1)
    unshifted = SCALE * (1 + (q - 1) * (-1 / (q - 1)) ** counts[:, Z]) / q
    if picture.size > Y:
        all_shifted = SCALE * (counts[:, Y] % 2 == 0)
    else:
        all_shifted = np.exp2(LOG2_SCALE + (1 - n) * math.log2(q - 1)) / q
    return np.where(shifted == 0, unshifted, np.where(shifted == n, all_shifted, 0.0))
