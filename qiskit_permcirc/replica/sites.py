"""The two ends of every method: f before any gate, and the weights that read it out."""

import itertools
from functools import reduce

import numpy as np

from ..noise.base import Noise
from ..question import Question
from ..read_outs import pauli_sum
from ..states.base import SizedState
from ..states.kinds import Ghz, HaarProduct, Product
from ..states.operators import Perturbed
from ..support.refusals import Refusal
from .pictures.base import Picture
from .pictures.tuned import TunedPicture

_BLOCK = 2**18  # index tuples at a time
_MAX_GHZ_LEVELS = 4

SiteBySite = Product | HaarProduct | Perturbed  # the starts whose f is a product


def site_values(state: SizedState, picture: Picture, noise: Noise | None = None) -> np.ndarray:
    """Return ``[site, species]`` for a product state. It may be complex."""
    if noise is not None and noise.prepared is not None:
        return noise.prepared
    if isinstance(state, Perturbed):
        background, own = perturbed_values(state, picture)
        return np.array([background, own])[1 * (np.arange(state.num_sites) == state.site)]
    if isinstance(state, HaarProduct):
        return np.broadcast_to(_haar_site(picture), (state.num_sites, picture.size))
    assert isinstance(state, Product)
    if state.is_symmetric:
        return np.broadcast_to(_one_site(state.sites[0], picture), (state.num_sites, picture.size))
    return np.array([_one_site(site, picture) for site in state.sites])


def perturbed_values(state: Perturbed, picture: Picture) -> np.ndarray:
    """Return f on a site of the background, and on the perturbed site."""
    operators = pauli_sum(np.array([state.background, state.own]), picture.copies)
    return np.round((operators @ picture.basis.T).real, 15)


def products_of(question: Question, picture: Picture) -> list[tuple[float, np.ndarray]]:
    """Return f as a sum of products: each one's factor, and its ``[site, species]``."""
    state, q = question.state, picture.local_dim
    if isinstance(state, SiteBySite):
        return [(1.0, np.real_if_close(site_values(state, picture, question.noise), 4))]
    if not isinstance(state, Ghz) or q > _MAX_GHZ_LEVELS:
        raise Refusal("contracting a light cone needs a product or GHZ state")
    shape = state.num_sites, picture.size
    return [
        (q**-picture.copies, np.broadcast_to(own, shape)) for own in picture.basis.T if own.any()
    ]


def letters_on_sites(question: Question, picture: Picture) -> np.ndarray:
    """Return the weights ``[letter, site, species]``, with any errors of measuring."""
    weights, fading = picture.weights[:, None], question.noise.fading
    shape = len(weights), question.num_qubits, picture.size
    return np.broadcast_to(weights, shape) if fading is None else weights * fading


def probes_of(question: Question, picture: Picture) -> tuple[np.ndarray, np.ndarray]:
    """For read-outs on one site each, return those sites, and the weights there."""
    sites = np.array([own.sites[0] for own in question.read_outs])
    letters = [np.ravel(own.letters)[0] for own in question.read_outs]
    return sites, letters_on_sites(question, picture)[letters, sites]


def _one_site(site: np.ndarray, picture: Picture) -> np.ndarray:
    values = vector_on_strings(site, 1, picture)
    return values / (values @ picture.trace)  # a rounded norm would grow with N


def _haar_site(picture: Picture) -> np.ndarray:
    q = picture.local_dim
    if not isinstance(picture, TunedPicture):
        # The six states along the axes average as Haar's do.
        axes = [[1, 0], [0, 1], *([1, 1j**turns] / np.sqrt(2) for turns in range(4))]
        return np.mean([_one_site(np.array(site, complex), picture) for site in axes], axis=0)
    if picture.patterns is None:
        return np.array([1, *[1 / (q + 1)] * (picture.size - 1)])
    a, b, c, d = picture.patterns.T
    return (1.0 * ((a == b) & (c == d)) + ((a == d) & (b == c))) / (q * (q + 1))


def vector_on_strings(vector: np.ndarray, num_sites: int, picture: Picture) -> np.ndarray:
    """Return f on every string. It may be complex."""
    if not isinstance(picture, TunedPicture):
        return _in_any_basis(vector, num_sites, picture)
    q = picture.local_dim
    digits = np.arange(len(vector))[:, None] // q ** np.arange(num_sites) % q
    if picture.patterns is None:
        totals = _pauli_totals(vector, digits, picture)
    else:
        totals = _pattern_totals(vector, digits, picture)
    repeats = reduce(np.multiply.outer, [picture.multiplicity.astype(float)] * num_sites)
    totals /= repeats.ravel()
    return totals


def seconds_on_strings(state: SizedState, picture: Picture) -> float:
    """Return roughly how long it takes to find f on every string."""
    n, is_plain = state.num_sites, isinstance(state, SiteBySite | Ghz)
    if is_plain or isinstance(picture, TunedPicture):
        return picture.size**n * (1e-8 if isinstance(state, Product) else 5e-8)
    return 3e-8 * float(np.count_nonzero(picture.basis.any(axis=0))) ** n


def _in_any_basis(vector: np.ndarray, num_sites: int, picture: Picture) -> np.ndarray:
    """Sum ψψ*ψψ* over the index tuples that the basis reads, the low sites in one block."""
    used = np.flatnonzero(picture.basis.any(axis=0))
    basis, count = picture.basis[:, used], 2 * picture.copies
    bits = [used >> count - 1 - index & 1 for index in range(count)]
    low = min(num_sites, int(np.log(_BLOCK) / np.log(len(used))))
    places = [_over_sites([own] * low, 2) for own in bits]
    rows = [own.reshape(-1, 1 << low) for own in (vector, vector.conj()) * picture.copies]
    totals = np.zeros((picture.size ** (num_sites - low), picture.size**low), complex)
    for high in map(list, itertools.product(range(len(used)), repeat=num_sites - low)):
        powers = 1 << np.arange(len(high))
        parts = (rows[j][bits[j][high] @ powers][places[j]] for j in range(count))
        block = reduce(np.multiply, parts)
        for _ in range(low):  # each turn takes the first axis and leaves its result last
            block = block.reshape(len(used), -1).T @ basis.T
        weights = reduce(np.kron, [np.ones(1), *basis.T[high[::-1]]])
        felt = np.flatnonzero(weights)
        totals[felt] += weights[felt, None] * block.ravel()
    return totals.ravel()


def _shifted(shift: np.ndarray, q: int) -> np.ndarray:
    """Return the index of every basis state after a site-wise shift."""
    return _over_sites([(np.arange(q) + step) % q for step in shift], q)


def _over_sites(values: list[np.ndarray], base: int) -> np.ndarray:
    """Return Σ_j values[j][digit j] · base^j for every basis state."""
    total = np.zeros(1, dtype=np.int64)
    for site in reversed(values):
        total = (base * total[:, None] + site).ravel()
    return total


def _pauli_totals(vector: np.ndarray, digits: np.ndarray, picture: TunedPicture) -> np.ndarray:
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


def _pattern_totals(vector: np.ndarray, digits: np.ndarray, picture: TunedPicture) -> np.ndarray:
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
