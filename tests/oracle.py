"""Brute force on the whole tensor ρ⊗ρ. It shares no method and no code with the package."""

import itertools
import math
from functools import reduce

import numpy as np
from scipy.stats import poisson


def random_vector(size, seed):
    rng = np.random.default_rng(seed)
    vector = rng.normal(size=size) + 1j * rng.normal(size=size)
    return vector / np.linalg.norm(vector)


def product_vector(sites):
    return reduce(np.kron, reversed(list(sites)))


def dicke_vector(n, amplitudes):
    weights = [index.bit_count() for index in range(2**n)]
    return np.array([amplitudes.get(w, 0) / math.sqrt(math.comb(n, w)) for w in weights], complex)


class Replicas:
    """The tensor E[ψ ψ* ψ ψ*], with axis r·N + j for site j of replica r."""

    def __init__(self, tensor, n, q):
        self.tensor, self.n, self.q = tensor, n, q

    @classmethod
    def of(cls, vector, q=2):
        n = round(math.log(len(vector), q))
        psi = np.reshape(vector, (q,) * n).T
        return cls(reduce(np.multiply.outer, [psi, psi.conj(), psi, psi.conj()]), n, q)

    @classmethod
    def haar_product(cls, n, q=2):
        basis_state = cls.of(np.eye(q**n, dtype=complex)[0], q)
        return reduce(lambda state, site: state.gate("haar", [site]), range(n), basis_state)

    @classmethod
    def mean(cls, states, weights=None):
        tensor = np.average([state.tensor for state in states], axis=0, weights=weights)
        return cls(tensor, states[0].n, states[0].q)

    def symmetrized(self):
        relabelled = [
            Replicas(
                self.tensor.transpose([r * self.n + j for r in range(4) for j in order]),
                self.n,
                self.q,
            )
            for order in itertools.permutations(range(self.n))
        ]
        return Replicas.mean(relabelled)

    def gate(self, kind, sites, p=0.0):
        axes = [r * self.n + j for r in range(4) for j in sites]
        moved = np.moveaxis(self.tensor, axes, range(len(axes)))
        d = self.q ** len(sites)
        block = _twirl(kind, moved.reshape(d**4, -1), d).reshape(d, d, d, d, -1)
        if p:
            one = np.eye(d) / d
            block = (1 - p) * block + p * np.einsum("ab,iicdx->abcdx", one, block)
            block = (1 - p) * block + p * np.einsum("cd,abiix->abcdx", one, block)
        return Replicas(
            np.moveaxis(block.reshape(moved.shape), range(len(axes)), axes), self.n, self.q
        )

    def fixed(self, matrix, sites):
        """A fixed gate whose first site is its lowest bit."""
        tensor, k = self.tensor, len(sites)
        for r in range(4):
            axes = [r * self.n + j for j in reversed(sites)]
            gate = (matrix.conj() if r % 2 else matrix).reshape((2,) * 2 * k)
            tensor = np.moveaxis(
                np.tensordot(gate, tensor, (range(k, 2 * k), axes)), range(k), axes
            )
        return Replicas(tensor, self.n, self.q)

    def history(self, kind, supports, depth, p=0.0):
        """The states at depths 0…depth, each step on one support chosen uniformly."""
        states = [self]
        for _ in range(depth):
            states.append(Replicas.mean([states[-1].gate(kind, sites, p) for sites in supports]))
        return states

    def at_time(self, kind, supports, time):
        states = self.history(kind, supports, 24)
        assert poisson.sf(24, self.n * time) < 1e-13
        return Replicas.mean(states, poisson.pmf(range(25), self.n * time))

    def purity(self, subsystem):
        return self._contract(subsystem, (0, 1, 1, 0))

    def ipr(self, subsystem):
        return self._contract(subsystem, (0, 0, 0, 0))

    def _contract(self, subsystem, inside):
        labels = [
            2 * j + (inside if j in subsystem else (0, 0, 1, 1))[r]
            for r in range(4)
            for j in range(self.n)
        ]
        return np.einsum(self.tensor, labels, []).real


def _twirl(kind, columns, d):
    """Average U⊗U*⊗U⊗U* over the group, on columns of length d⁴."""
    if kind == "none":
        return columns
    a, b, c, e = indices = np.indices((d,) * 4).reshape(4, -1)
    identity, swap = (a == b) & (c == e), (a == e) & (b == c)
    if kind == "haar":
        fixed = np.array([identity, swap], dtype=float).T
        return fixed @ (np.linalg.pinv(fixed) @ columns)
    if kind == "automaton":
        columns = columns * (identity | swap)[:, None]
    # The mean over S_d, one coset at a time: S_m is S_(m−1) times the swaps of m − 1 with any j.
    for m in range(2, d + 1):
        total = np.zeros_like(columns)
        for j in range(m):
            table = np.arange(d)
            table[[j, m - 1]] = m - 1, j
            total += columns[np.ravel_multi_index(table[indices], (d,) * 4)]
        columns = total / m
    return columns


def assert_matches(curves, states):
    """Check a result's purities and participation ratios against one state per point."""
    for name in ("purity", "ipr"):
        expected = [[getattr(s, name)(qubits) for qubits in curves.subsystems] for s in states]
        np.testing.assert_allclose(getattr(curves, name), expected, rtol=1e-10, err_msg=name)
