"""The function f of any statevector."""

from functools import reduce

import numpy as np

from .pictures import Picture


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
