"""Spreading by operators multiplied out. It shares no code with the package."""

import itertools
from functools import reduce

import numpy as np
from qiskit.quantum_info import Operator, Pauli

from tests.oracle import Replicas

PAIRS = list(itertools.product("XYZ", repeat=2))


def pauli(letter, site, n):
    return Pauli("I" * (n - 1 - site) + letter + "I" * site).to_matrix()


def embedded(matrix, sites, n):
    return Operator(np.eye(2**n)).compose(Operator(matrix), list(sites)).data


def through(operator, gates, p, n):
    """Apply each (matrix on all qubits, sites), and then lose those sites with chance p."""
    for matrix, sites in gates:
        operator = lost = matrix @ operator @ matrix.conj().T
        for site in sites if p else ():
            lost = sum(pauli(own, site, n) @ lost @ pauli(own, site, n) for own in "IXYZ") / 4
        operator = (1 - p) * operator + p * lost
    return operator


def of_one_circuit(gates, v, site, w, n, p=0.0):
    """Return ``[otoc, echo or correlator, site]``. A gate with no sites has no noise."""
    undone, kick = [(matrix.conj().T, sites) for matrix, sites in gates[::-1]], pauli(v, site, n)
    spread, values = through(kick, gates, p, n), []
    for probe in (pauli(w, j, n) for j in range(n)):
        early = through(probe, undone, p, n)
        ends = through(kick @ early @ kick, gates, p, n), through(early, gates, p, n), spread
        values.append([np.trace(probe @ end).real / 2**n for end in ends])
    return np.transpose(values)


def gates_of(circuit):
    n = circuit.num_qubits
    placed = [(own.operation, [circuit.find_bit(q).index for q in own.qubits]) for own in circuit]
    return [(embedded(Operator(gate).data, sites, n), sites) for gate, sites in placed]


def over_all_draws(choices, v, site, w, n, p):
    """``choices`` lists, for each gate in turn, its (chance, matrix, sites)."""
    options = [[(c, (embedded(m, at, n), at)) for c, m, at in own] for own in choices]
    return sum(
        np.prod([chance for chance, _ in draw])
        * of_one_circuit([gate for _, gate in draw], v, site, w, n, p)
        for draw in itertools.product(*options)
    )


def two_copies_of(first, second, n):
    halves = [own.reshape((2,) * 2 * n) for own in (first, second)]
    axes = [n * index + n - 1 - j for index in range(4) for j in range(n)]
    return Replicas(reduce(np.multiply.outer, halves).transpose(axes), n, 2)


def read(mean, probe, pattern):
    n = mean.n
    axes = [n * index + n - 1 - j for index in range(4) for j in range(n)]
    tensor = mean.tensor.transpose(axes).reshape((2**n,) * 4)
    return np.einsum(pattern, tensor, *[probe] * pattern.count(",")).real / 2**n


def by_twirling(evolve, v, site, w, n):
    """Return the noiseless ``[otoc or correlator, point, site]``, from the means of V(t) ⊗ V(t)."""
    kick, values = pauli(v, site, n), []
    for partner, pattern in ((kick, "abcd,bc,da"), (np.eye(2**n) / 2**n, "abcc,ba")):
        history = evolve(two_copies_of(kick, partner, n))
        values.append([[read(mean, pauli(w, j, n), pattern) for j in range(n)] for mean in history])
    return np.array(values)


def arrays(result):
    return np.array([result.otoc, result.echo, result.correlator])
