"""Gate sets, each beside a brute-force twin that shares no code with the package."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import random_clifford
from scipy.linalg import block_diag
from scipy.stats import unitary_group

import qiskit_permcirc as pc
from tests.oracle import Replicas

CX, SWAP = np.eye(4)[:, [0, 3, 2, 1]], np.eye(4)[:, [0, 2, 1, 3]]
H, S, T = np.array([[1, 1], [1, -1]]) / 2**0.5, np.diag([1, 1j]), np.diag([1, 1j**0.5])


class Twin(NamedTuple):
    """A draw is one from ``group``, if there is one, and then one of ``matrices``."""

    gates: object
    k: int
    group: Callable | None = None
    matrices: tuple = ()
    weights: tuple | None = None

    def mean(self, state, sites, p=0.0):
        if self.group:
            state = _twirled(state, self.group, sites)
        if self.matrices:
            state = Replicas.mean([state.fixed(m, sites) for m in self.matrices], self.weights)
        return state.gate("none", sites, p) if p else state

    def history(self, state, places, depth, p=0.0):
        """Each step takes one of the places, with its qubits in any order."""
        orders, states = [o for place in places for o in itertools.permutations(place)], [state]
        for _ in range(depth):
            states.append(Replicas.mean([self.mean(states[-1], order, p) for order in orders]))
        return states

    def brickwork(self, state, depth, p=0.0, periodic=False):
        states = [state]
        for layer in bricks(state.n, self.k, depth, periodic):
            for sites in layer:
                state = self.mean(state, sites, p)
            states.append(state)
        return states


def bricks(n, k, depth, periodic=False):
    starts = (range(layer % k, n if periodic else n - k + 1, k) for layer in range(depth))
    return [[[(start + j) % n for j in range(k)] for start in own] for own in starts]


_MEANS = {}


def _twirled(state, draw, sites):
    """Averaging with a random element keeps what the group keeps, and halves the rest."""
    rng = np.random.default_rng(0)
    if len(sites) > 2:
        for _ in range(90):
            state = Replicas.mean([state, state.fixed(draw(rng), sites)])
        return state
    if draw not in _MEANS:
        mean = np.eye(16 ** len(sites))
        for unitary in (draw(rng) for _ in range(110)):
            once = np.kron(unitary, unitary.conj())
            mean = (mean + np.kron(once, once) @ mean) / 2
        _MEANS[draw] = mean
    axes = [r * state.n + j for r in range(4) for j in reversed(sites)]
    moved = np.moveaxis(state.tensor, axes, range(len(axes)))
    after = (_MEANS[draw] @ moved.reshape(len(_MEANS[draw]), -1)).reshape(moved.shape)
    return Replicas(np.moveaxis(after, range(len(axes)), axes), state.n, 2)


def in_sectors(labels, kind):
    sectors = [[s for s, label in enumerate(labels) if label == own] for own in set(labels)]
    order = np.argsort(np.concatenate(sectors))

    def block(size, rng):
        phases = np.exp(2j * np.pi * rng.random(size) * (kind != "permutation"))
        if kind == "haar" and size > 1:
            return unitary_group.rvs(size, random_state=rng)
        return np.eye(size)[rng.permutation(size)] * phases

    return lambda rng: block_diag(*(block(len(own), rng) for own in sectors))[np.ix_(order, order)]


def conserving(quantity, kind, k=2):
    charges = [state.bit_count() for state in range(2**k)]
    known = {"charge": charges, "parity": [charge % 2 for charge in charges]}
    labels = known[quantity] if isinstance(quantity, str) else quantity
    return Twin(pc.gates.conserving(quantity, kind), k, in_sectors(labels, kind))


def listed(matrices, weights=None, phases=False):
    size = len(matrices[0])
    group = in_sectors(range(size), "automaton") if phases else None
    gates = pc.gates.one_of(matrices, weights, phases=phases)
    return Twin(gates, size.bit_length() - 1, group, tuple(matrices), weights)


def named(name, k=2):
    if name == "clifford":
        return Twin(name, k, lambda rng: random_clifford(k, seed=rng).to_matrix())
    return Twin(name, k, in_sectors([0] * 2**k, name))


KINDS = ("tables", "phased tables", "cliffords", "unitaries", "with phases", "sectors")


def random_set(kind, seed, k=2):
    """The lists are closed neither under inversion nor under exchanging their qubits."""
    rng, size = np.random.default_rng(seed), 2**k
    if kind == "sectors":
        group = rng.choice(["permutation", "automaton", "haar"])
        return conserving(rng.integers(max(2, size // 2), size=size).tolist(), str(group), k)
    draw = {
        "tables": in_sectors([0] * size, "permutation"),
        "phased tables": in_sectors([0] * size, "automaton"),
        "cliffords": named("clifford", k).group,
        "unitaries": in_sectors([0] * size, "haar"),
        "with phases": in_sectors([0] * size, "haar" if seed % 2 else "permutation"),
    }[kind]
    count = int(rng.integers(1, 4))
    weights = tuple(0.1 + rng.random(count))
    return listed([draw(rng) for _ in range(count)], weights, kind == "with phases")
