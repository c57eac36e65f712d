"""Stabilizer states, whose entropies of every order are ranks over GF(2)."""

from collections.abc import Sequence

import numpy as np
from qiskit.quantum_info import Clifford

from ..gates.pauli_maps import CliffordGates
from ..reduced import Entropies, nested_orders
from . import kernels
from .starts import Start


def columns_of(start: Start | Clifford) -> np.ndarray:
    """Return ``[site, Z or X, word]``: one packed bit for each generator of the stabilizer."""
    if isinstance(start, Clifford):
        bits = np.stack([start.stab_z.T, start.stab_x.T], axis=1)
        padded = np.pad(bits, [(0, 0), (0, 0), (0, -start.num_qubits % 64)])
        return np.ascontiguousarray(np.packbits(padded, axis=2)).view(np.uint64)
    sites = np.arange(len(start.sites))
    codes = 1 + np.abs(start.expectations[:, 1:]).argmax(axis=1)
    columns = np.zeros((len(sites), 2, -(-len(sites) // 64)), np.uint64)
    for part in (0, 1):
        columns[sites, part, sites // 64] = (codes >> part & 1) << sites % 64
    advance(columns, start.gates)
    return columns


def identity_tableau(num_sites: int) -> np.ndarray:
    """Return columns that follow the X of every site, and then the Z of every site."""
    numbers = np.arange(2 * num_sites)
    columns = np.zeros((num_sites, 2, -(-num_sites // 32)), np.uint64)
    columns[numbers % num_sites, 1 - numbers // num_sites, numbers // 64] = 1 << numbers % 64
    return columns


def pulled_back(tableau: np.ndarray, site: int, code: int) -> np.ndarray:
    """Return the code on each site of U†PU, for P = Z or X on one site.

    It has a Z on site j if it anticommutes with X_j, and so if P anticommutes with U X_j U†.
    """
    clashes = np.unpackbits(tableau[site, code % 2].view(np.uint8), bitorder="little")
    z, x = clashes[: 2 * len(tableau)].reshape(2, -1)
    return z + 2 * x


def advance(columns: np.ndarray, gates: CliffordGates) -> None:
    """Apply gates in place."""
    kernels.push_forward(columns, *gates[:4])


class RankObserver:
    """Works out the same subsystems for one state after another; nested ones share the work."""

    def __init__(self, subsystems: Sequence[Sequence[int]], num_alphas: int) -> None:
        self._chains, self._num_alphas = nested_orders(subsystems), num_alphas
        self._count = len(subsystems)

    def __call__(self, columns: np.ndarray) -> Entropies:
        entropy, participation = np.empty((2, self._count))
        for order, places, sizes in self._chains:
            own = columns[order]
            entropy[places] = _ranks(own.reshape(-1, columns.shape[2]))[2 * sizes] - sizes
            participation[places] = _ranks(own[:, 1])[sizes]
        repeats = (self._num_alphas, 1)
        return Entropies(
            np.exp2(-entropy),
            np.tile(entropy, repeats),
            np.exp2(-participation),
            np.tile(participation, repeats),
        )


def _ranks(vectors: np.ndarray) -> np.ndarray:
    return kernels.running_ranks(vectors.T.copy())
