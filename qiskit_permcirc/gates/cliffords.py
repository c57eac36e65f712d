"""Uniform Clifford gates.

A gate is a *word* of H, S and CX gates, followed by Paulis. Words on one or two qubits are listed
once. Wider ones come from the sweep of E. van den Berg (arXiv:2008.06011).
"""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction
from qiskit.circuit.library import CXGate, HGate, SGate, XGate, YGate, ZGate
from qiskit.quantum_info import Clifford, Operator

from ..support.memory import require_memory
from .base import GateSet, Group
from .fixed import FixedGate
from .means import Stage
from .pauli_maps import MAX_BLOCK, CliffordGates, PauliMap
from .sectors import SectorGates

Word = tuple[tuple[int, ...], ...]  # each letter is a gate's place in _LETTERS, then its qubits

_LETTERS = [FixedGate(gate()) for gate in (HGate, ZGate, XGate, YGate, SGate, CXGate)]
_H, _S, _CX = 0, 4, 5  # the Paulis lie between them, at their own codes
_MAX_LISTED, _MAX_OPTIMAL = 2, 3  # qubits; Qiskit finds the fewest CX for up to three


@dataclass(frozen=True, repr=False)
class UniformCliffords(GateSet):
    """The Clifford group, which has Haar's mean on up to three copies."""

    k: int = 0

    exact_copies = 3

    def __repr__(self) -> str:
        return repr(self.label)

    @property
    def label(self) -> str:
        return "clifford"

    @property
    def uniforms(self) -> int:
        return 1

    @property
    def averages_as(self) -> Group:
        return Group.HAAR

    @property
    def is_clifford(self) -> bool:
        return True

    @property
    def is_group(self) -> bool:
        return True

    @property
    def is_symmetric(self) -> bool:
        return True

    def sized(self, k: int) -> Self:
        return self if self.k else type(self)(k)

    def mean(self, copies: int) -> Sequence[Stage]:
        return SectorGates(Group.HAAR, self.k).mean(copies)

    def operations(self, rows: np.ndarray) -> Sequence[Instruction]:
        circuits = (_circuit(word, self.k) for word in self._words(rows))
        if _MAX_LISTED < self.k <= _MAX_OPTIMAL:
            circuits = (Clifford(circuit).to_circuit() for circuit in circuits)
        return list(map(as_gate, circuits))

    def matrices(self, rows: np.ndarray) -> Sequence[np.ndarray]:
        matrix_of = _listed_matrix if self.k <= _MAX_LISTED else _matrix
        return [matrix_of(word, self.k) for word in self._words(rows)]

    def clifford_parts(self, rows: np.ndarray) -> tuple[np.ndarray, CliffordGates]:
        if self.k <= _MAX_LISTED:
            return np.arange(len(rows)), _listed_gates(self.k).at(self._picks(rows))
        words = self._words(rows)
        letters = [(*letter, 0, 0, 0)[: 1 + MAX_BLOCK] for word in words for letter in word]
        table = np.array(letters, np.int64).reshape(-1, 1 + MAX_BLOCK)
        gates = CliffordGates.picked([gate.pauli_map for gate in _LETTERS], table[:, 0])
        owners = np.repeat(np.arange(len(rows)), list(map(len, words)))
        return owners, gates._replace(sites=table[:, 1:])

    def _picks(self, rows: np.ndarray) -> np.ndarray:
        return (rows[:, 0] * (len(_listed(self.k)) << 2 * self.k)).astype(np.int64)

    def _words(self, rows: np.ndarray) -> list[Word]:
        if self.k > _MAX_LISTED:
            require_memory(
                400 * len(rows) * self.k**2, f"Clifford gates with k={self.k}", "lower k"
            )
            seeds = (rows[:, 0] * 2.0**53).astype(np.int64).tolist()
            return [_swept(np.random.default_rng(seed), self.k) for seed in seeds]
        words = list(_listed(self.k))
        picks = (divmod(pick, 4**self.k) for pick in self._picks(rows).tolist())
        return [words[word] + _paulis(code, self.k) for word, code in picks]


def as_gate(circuit: QuantumCircuit) -> Gate:
    """Return a Clifford circuit as one gate, which transpilers open into Clifford gates."""
    gate = Gate("clifford_gate", circuit.num_qubits, [], label="clifford")
    gate.definition = circuit
    return gate


def _paulis(code: int, k: int) -> Word:
    return tuple((code >> 2 * qubit & 3, qubit) for qubit in range(k) if code >> 2 * qubit & 3)


def _circuit(word: Word, k: int) -> QuantumCircuit:
    circuit = QuantumCircuit(k)
    for letter, *qubits in word:
        circuit.append(_LETTERS[letter].operation, qubits, copy=False)
    return circuit


def _matrix(word: Word, k: int) -> np.ndarray:
    require_memory(64 << 2 * k, f"the matrix of a Clifford gate with k={k}", "lower k")
    return Operator(_circuit(word, k)).data


_listed_matrix = cache(_matrix)


def _pauli_map(word: Word, k: int) -> PauliMap:
    return FixedGate(as_gate(_circuit(word, k))).pauli_map


@cache
def _listed(k: int) -> dict[Word, PauliMap]:
    """Return a word with the fewest CX for each Clifford gate, up to Paulis.

    Seeds pick from this list, so its order must never change.
    """
    letters: list[tuple[int, ...]] = [(gate, qubit) for gate in (_H, _S) for qubit in range(k)]
    letters += [(_CX, *pair) for pair in itertools.permutations(range(k), 2)]
    maps = {letter: _pauli_map((letter,), k) for letter in letters}
    found: dict[bytes, tuple[Word, PauliMap]] = {}
    queue: list[tuple[int, int, Word, PauliMap]] = [(0, 0, (), _pauli_map((), k))]
    while queue:
        cost, length, word, (images, flips) = heapq.heappop(queue)
        if images.tobytes() in found:
            continue
        found[images.tobytes()] = word, (images, flips)
        for letter, (first, signs) in maps.items():
            longer = (*word, letter), (images[first], signs ^ flips[first])
            heapq.heappush(queue, (cost + (letter[0] == _CX), length + 1, *longer))
    return dict(found.values())


@cache
def _listed_gates(k: int) -> CliffordGates:
    signs = [_pauli_map(_paulis(code, k), k)[1] for code in range(4**k)]
    maps = [(images, flips ^ own) for images, flips in _listed(k).values() for own in signs]
    return CliffordGates.picked(maps, np.arange(len(maps)))


def _swept(rng: np.random.Generator, k: int) -> Word:
    """For each qubit in turn, take a random pair of anticommuting Paulis to its X and Z."""
    word: list[tuple[int, ...]] = []
    for first in range(k):
        pair = np.zeros((2, 2, k - first), bool)  # [Pauli, z or x, qubit]
        while not np.sum(pair[0] & pair[1, ::-1]) % 2:
            pair = rng.random(pair.shape) < 0.5
        word += [(gate, *(first + qubit for qubit in own)) for gate, *own in _sweep(pair.tolist())]
    codes = (4 * rng.random(k)).astype(int).tolist()
    return (*word, *((code, qubit) for qubit, code in enumerate(codes) if code))


def _sweep(pair: list[list[list[bool]]]) -> list[tuple[int, ...]]:
    word: list[tuple[int, ...]] = []

    def apply(gate: int, a: int, *others: int) -> None:
        word.append((gate, a, *others))
        for z, x in pair:
            if gate == _H:
                z[a], x[a] = x[a], z[a]
            elif gate == _S:
                z[a] ^= x[a]
            else:
                x[others[0]] ^= x[a]
                z[a] ^= z[others[0]]

    def turn_into_first_x(z: list[bool], x: list[bool]) -> None:
        for qubit in range(len(z)):
            if z[qubit]:
                apply(_S if x[qubit] else _H, qubit)
        if not x[0]:
            apply(_CX, x.index(True), 0)
        for qubit in range(1, len(x)):
            if x[qubit]:
                apply(_CX, 0, qubit)

    turn_into_first_x(*pair[0])
    apply(_H, 0)  # the first Pauli is now a Z, which the next gates leave alone
    turn_into_first_x(*pair[1])
    return word
