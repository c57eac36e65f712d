"""Entropies of a product state after Clifford gates, at a cost that the subsystem sets."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..gates.pauli_maps import CliffordGates
from ..reduced import Entropies, Reducer, nested_orders
from ..states.kinds import Product
from ..support.memory import require_memory
from ..support.numerics import log2, walsh_hadamard
from ..support.refusals import Refusal
from .starts import Start

MAX_SIDE, MAX_SPECTRUM_SIDE = 17, 13  # qubits
MAX_MARGINAL = 2 * MAX_SPECTRUM_SIDE


class ProductObserver:
    """Works out the same subsystems for one circuit after another. What is out of reach is NaN.

    Args:
        sides: The subsystems whose purities and entropies are wanted.
        marginals: Those whose participation ratios and entropies are wanted.
        is_pure: Whether there is no noise, so that the two sides of a cut are alike.
        keeps_basis: Whether all gates map basis states to basis states.
    """

    def __init__(
        self,
        num_sites: int,
        sides: Sequence[Sequence[int]],
        marginals: Sequence[Sequence[int]],
        alphas: Sequence[float],
        is_pure: bool,
        keeps_basis: bool,
    ) -> None:
        self._n, self._alphas, self._counts = num_sites, alphas, (len(sides), len(marginals))
        widest = max(map(self._narrower if is_pure else len, sides), default=0)
        limit = MAX_SPECTRUM_SIDE if alphas else MAX_SIDE
        if widest > limit:
            raise Refusal(
                f"without a statevector, a subsystem{' or its complement' * is_pure} can have "
                f"{limit} qubits{' with alphas' * bool(alphas)}, not {widest}",
                "ask for other sizes",
            )
        if alphas:
            require_memory(64 * 4**widest, f"a spectrum of {widest} qubits", "ask for other sizes")
        is_classical = is_pure and keeps_basis
        self._sides = nested_orders(
            [self._rest(q) if is_pure and 2 * len(q) > num_sites else q for q in sides]
        )
        by_rest = [is_classical and self._n - len(q) < min(len(q), MAX_MARGINAL) for q in marginals]
        self._whole = [p for p, q in enumerate(marginals) if is_classical and len(q) == self._n]
        self._by_z = nested_orders(
            [
                None if rest or len(q) > 2 * MAX_SIDE else q
                for q, rest in zip(marginals, by_rest, strict=True)
            ]
        )
        self._by_x = nested_orders(
            [self._rest(q) if rest else None for q, rest in zip(marginals, by_rest, strict=True)]
        )
        self._spelled_out = nested_orders(
            [
                q if alphas and len(q) <= MAX_MARGINAL and place not in self._whole else None
                for place, q in enumerate(marginals)
            ]
        )

    @property
    def seconds(self) -> float:
        """Roughly how long one observation takes, per factor."""
        per_string = 1e-9 if self._alphas else 2e-11
        strings = sum(4.0 ** len(chain.order) for chain in self._sides) * per_string
        return strings + sum(2.0 ** len(chain.order) for chain in self._by_z + self._by_x) * 2e-11

    def __call__(
        self,
        start: Start,
        gates: CliffordGates,
        damping: np.ndarray,
        is_worker: bool = False,
        tableau: np.ndarray | None = None,
    ) -> Entropies:
        """Observe the state after ``gates``, which include those of ``start``, and a tableau."""
        from .pauli_sums import Span, X, Z  # loads Numba

        span = partial(Span, num_sites=self._n, gates=gates, damping=damping, tableau=tableau)
        spectral, diagonal = (np.full((1 + len(self._alphas), n), np.nan) for n in self._counts)
        squares = start.expectations**2
        for order, places, sizes in self._sides:
            if self._alphas:
                generators = [(site, code) for code in (Z, X) for site in order]
                matrix = _density_matrix(span(generators).values(start.expectations), len(order))
                spectral[:, places] = self._reducer(sizes).entanglement(matrix)
            else:
                sums = span([(site, c) for site in order for c in (Z, X)]).sums(squares, is_worker)
                spectral[0, places] = sums[2 * sizes] / 2.0**sizes
        for order, places, sizes in self._spelled_out:
            values = span([(site, Z) for site in order]).values(start.expectations)
            chances = walsh_hadamard(values.real) / len(values)
            diagonal[:, places] = self._reducer(sizes).of_chances(chances)
        for order, places, sizes in self._by_z:
            sums = span([(site, Z) for site in order]).sums(squares, is_worker)
            diagonal[0, places] = sums[sizes] / 2.0**sizes
        # Two basis states agree on a subsystem if they differ by a flip of the rest.
        agreeing = (1 + squares[:, 1:2] * [1, 1, -1, -1]) / 2
        for order, places, sizes in self._by_x:
            sums = span([(site, X) for site in order]).sums(agreeing, is_worker)
            diagonal[0, places] = sums[sizes] if len(order) else agreeing[:, 0].prod()
        for row, alpha in enumerate(self._alphas, 1):
            if self._whole:
                diagonal[row, self._whole] = Product(self._n, 2, start.sites).participation(alpha)
            if alpha == 2:
                diagonal[row] = np.where(np.isnan(diagonal[row]), -log2(diagonal[0]), diagonal[row])
        return Entropies(spectral[0], spectral[1:], diagonal[0], diagonal[1:])

    def _narrower(self, qubits: Sequence[int]) -> int:
        return min(len(qubits), self._n - len(qubits))

    def _rest(self, qubits: Sequence[int]) -> list[int]:
        return sorted(set(range(self._n)).difference(qubits))

    def _reducer(self, sizes: np.ndarray) -> Reducer:
        return Reducer(sizes.max(), list(map(range, sizes)), self._alphas)


def _density_matrix(values: np.ndarray, n: int) -> np.ndarray:
    """Return ρ from ⟨XᵘZᵛ⟩ at ``[u, v]``, which is Σ (−1)^(v·s) ρ[s, s ⊕ u]."""
    states = np.arange(2**n)
    diagonals = walsh_hadamard(values.reshape(2**n, 2**n))
    diagonals /= 2**n
    return diagonals[states[:, None] ^ states, states[:, None]]
