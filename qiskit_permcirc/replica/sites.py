"""The two ends of every method: f before any gate, and the weights that read it out."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ..noise.base import Noise
from ..question import Question
from ..states.base import SizedState
from ..states.kinds import HaarProduct, Product
from .pictures import Picture


def site_values(state: SizedState, picture: Picture, noise: Noise | None = None) -> np.ndarray:
    """Return ``[site, species]`` for a product state. It is complex in the pattern picture."""
    if noise is not None and noise.prepared is not None:
        return noise.prepared
    if isinstance(state, HaarProduct):
        return np.broadcast_to(_haar_site(picture), (state.num_sites, picture.size))
    assert isinstance(state, Product)
    if state.is_symmetric:
        return np.broadcast_to(_one_site(state.sites[0], picture), (state.num_sites, picture.size))
    return np.array([_one_site(site, picture) for site in state.sites])


def read_out_weights(question: Question, picture: Picture, qubits: Sequence[int]) -> np.ndarray:
    """Return ``[purity or ipr, site, species]``. Each result is the sum of f with these weights."""
    weights = np.tile(picture.trace, (2, question.num_qubits, 1))
    weights[:, list(qubits)] = np.array([picture.swap, picture.collision])[:, None]
    return weights * fading(question, picture)


def fading(question: Question, picture: Picture) -> np.ndarray:
    """Return ``[site, species]``: what the errors of measuring leave of each weight."""
    factors = question.noise.fading
    return np.ones((question.num_qubits, picture.size)) if factors is None else factors


def _one_site(site: np.ndarray, picture: Picture) -> np.ndarray:
    values = vector_on_strings(site, 1, picture)
    return values / (values @ picture.trace)  # a rounded norm would grow with N


def _haar_site(picture: Picture) -> np.ndarray:
    q = picture.local_dim
    if picture.patterns is None:
        return np.array([1, *[1 / (q + 1)] * (picture.size - 1)])
    a, b, c, d = picture.patterns.T
    return (1.0 * ((a == b) & (c == d)) + ((a == d) & (b == c))) / (q * (q + 1))


def vector_on_strings(vector: np.ndarray, num_sites: int, picture: Picture) -> np.ndarray:
    """Return f on every string. It is complex in the pattern picture."""
    q = picture.local_dim
    digits = np.arange(len(vector))[:, None] // q ** np.arange(num_sites) % q
    if picture.patterns is None:
        totals = _pauli_totals(vector, digits, picture)
    else:
        totals = _pattern_totals(vector, digits, picture)
    repeats = reduce(np.multiply.outer, [picture.multiplicity.astype(float)] * num_sites)
    totals /= repeats.ravel()
    return totals


def _shifted(shift: np.ndarray, q: int) -> np.ndarray:
    """Return the index of every basis state after a site-wise shift."""
    return _over_sites([(np.arange(q) + step) % q for step in shift], q)


def _over_sites(values: list[np.ndarray], base: int) -> np.ndarray:
    """Return Σ_j values[j][digit j] · base^j for every basis state."""
    total = np.zeros(1, dtype=np.int64)
    for site in reversed(values):
        total = (base * total[:, None] + site).ravel()
    return total


def _pauli_totals(vector: np.ndarray, digits: np.ndarray, picture: Picture) -> np.ndarray:
    """For each X part, one Fourier transform gives ⟨P⟩ for all the Z parts."""
    q, n = picture.local_dim, digits.shape[1]
    # Exact signs for qubits, so that a real state has exactly no weight on an odd number of Ys.
    site = np.real_if_close(np.exp(2j * np.pi * np.outer(range(q), range(q)) / q))
    high, low = (
        reduce(np.kron, [site] * m, np.ones((1, 1), complex)) for m in (n // 2, n - n // 2)
    )
    totals = np.zeros(picture.size**n)
    for shift in digits:
        products = vector[_shifted(shift, q)].conj() * vector
        expectations = high @ products.reshape(len(high), -1) @ low
        strings = _over_sites(list(picture.species_of[shift]), picture.size)
        np.add.at(totals, strings, np.abs(expectations.ravel()) ** 2)
    return totals


def _pattern_totals(vector: np.ndarray, digits: np.ndarray, picture: Picture) -> np.ndarray:
    """Sum ψ(s) ψ*(s+u) ψ(s+v) ψ*(s+w) over s, by one matrix product for each v."""
    q, n = picture.local_dim, digits.shape[1]
    moved = np.array([vector[_shifted(shift, q)] for shift in digits])
    totals = np.zeros(picture.size**n, dtype=complex)
    for shift, third in zip(digits, moved, strict=True):
        sums = (moved.conj() * vector * third) @ moved.conj().T
        strings = np.zeros((1, 1), dtype=np.int64)
        for step in shift[::-1]:
            grid = picture.size * strings[:, None, :, None] + picture.species_of[:, step, None, :]
            strings = grid.reshape(q * len(strings), -1)
        np.add.at(totals, strings.ravel(), sums.ravel())
    return totals
