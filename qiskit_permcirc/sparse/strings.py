"""A state as its non-zero amplitudes, each with its string of bits."""

import itertools
import math
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Gate, Operation

from ..circuits.preparation import apply
from ..gates.fixed import FixedGate
from ..gates.pauli_maps import MAX_BLOCK
from ..gates.table import BasisPermutationGate
from ..states.base import ZERO_AMPLITUDE, SizedState
from ..states.dicke_states import Dicke
from ..states.kinds import Ghz, Prepared, Product, Relabelled, Stabilizer
from ..states.qudits import on_sites
from ..states.recognise import leading_product
from ..support.memory import require_memory
from ..support.numerics import qubits_per_site
from ..support.refusals import Refusal

MOST_STRINGS = 2**22
_MOST_BRANCHES = 2**16  # more would make a refusal slow
_QUICK_VECTOR = 22  # qubits


class Strings(NamedTuple):
    """``planes[qubit]`` packs that qubit's bit of every string, lowest bit first, into words."""

    planes: np.ndarray
    amplitudes: np.ndarray


def count_of(state: SizedState) -> int:
    """Return a pure state's number of non-zero amplitudes, or refuse if there are too many."""
    state = on_sites(state)
    if isinstance(state, Product):
        count = math.prod(np.count_nonzero(np.abs(state.sites) > ZERO_AMPLITUDE, axis=1).tolist())
    elif isinstance(state, Dicke):
        count = sum(math.comb(state.num_sites, weight) for weight in state.weights.tolist())
    else:
        count = len(strings_of(state).amplitudes)
    _require_few(count)
    return count


def strings_of(state: SizedState) -> Strings:
    """Return a pure state's strings. :func:`count_of` must have passed it."""
    state = on_sites(state)
    if isinstance(state, Relabelled):
        planes, amplitudes = strings_of(state.inner)
        by_site = planes.reshape(state.num_sites, -1, planes.shape[1])
        return Strings(by_site[state.order].reshape(planes.shape), amplitudes)
    return _worked_out(state)


@lru_cache(maxsize=1)  # a run asks again for each of its draws
def _worked_out(state: SizedState) -> Strings:
    n, q = state.num_sites, state.local_dim
    if isinstance(state, Product):
        return _of_product(state)
    if isinstance(state, Dicke):
        return _of_dicke(state)
    if isinstance(state, Ghz):
        return Strings(np.tile(_planes(np.arange(q), q), (n, 1)), np.full(q, q**-0.5))
    if isinstance(state, Stabilizer) and n > _QUICK_VECTOR:
        raise Refusal("engine='sparse' takes a wide stabilizer state only as a circuit")
    if isinstance(state, Prepared) and n > _QUICK_VECTOR:
        return _of_circuit(state)
    vector = state.vector()
    indices = np.flatnonzero(np.abs(vector) > ZERO_AMPLITUDE)
    _require_few(len(indices))
    planes = [_planes(indices // q**site % q, q) for site in range(n)]
    return Strings(np.vstack(planes), vector[indices])


def _require_few(count: int) -> None:
    if count > MOST_STRINGS:
        raise Refusal(
            f"engine='sparse' takes states with up to {MOST_STRINGS:,} non-zero amplitudes"
        )


def _planes(levels: np.ndarray, local_dim: int) -> np.ndarray:
    """Return the planes of one site, given its level in each string."""
    bits = np.zeros((qubits_per_site(local_dim), len(levels) + -len(levels) % 64), np.uint8)
    bits[:, : len(levels)] = levels >> np.arange(len(bits))[:, None] & 1
    return np.packbits(bits, axis=1, bitorder="little").view(np.uint64)


def _of_product(state: Product) -> Strings:
    count, q = count_of(state), state.local_dim
    used = [np.flatnonzero(np.abs(site) > ZERO_AMPLITUDE) for site in state.sites]
    planes, run = [], count
    for levels in used:
        run //= len(levels)
        planes.append(_planes(np.tile(levels.repeat(run), count // run // len(levels)), q))
    return Strings(np.vstack(planes), reduce(np.kron, map(np.take, state.sites, used)))


def _of_dicke(state: Dicke) -> Strings:
    n, count, first = state.num_sites, count_of(state), 0
    planes, amplitudes = np.zeros((n, -(-count // 64)), np.uint64), np.empty(count, complex)
    for weight, amplitude in zip(state.weights.tolist(), state.amplitudes, strict=True):
        rare = min(weight, n - weight)  # the fewer of the ones and the zeros are listed
        places = np.array(list(itertools.combinations(range(n), rare)), np.int64)
        own = first + np.arange(len(places))
        if rare < weight:
            planes ^= _planes(np.isin(np.arange(count), own), 2)
        bits = np.uint64(1) << (own % 64).astype(np.uint64)
        np.bitwise_xor.at(planes, (places, own[:, None] // 64), bits[:, None])
        amplitudes[own], first = amplitude / math.sqrt(len(own)), first + len(own)
    return Strings(planes, amplitudes)


def _of_circuit(state: Prepared) -> Strings:
    """Run the gates on ``rows[string, byte]``, in which whole strings can be compared."""
    n, (sites, rest) = state.num_sites, leading_product(state.flat)
    planes, amplitudes = _of_product(Product(n, 2, sites))
    rows = np.zeros((len(amplitudes), 8 * -(-n // 64)), np.uint8)
    for qubit, plane in enumerate(planes.view(np.uint8)):
        _flip(rows, [qubit], np.unpackbits(plane, count=len(rows), bitorder="little"))
    for operation, qubits in rest:
        rows, amplitudes = _after(operation, qubits, rows, amplitudes)
    planes = np.vstack([_planes(_bits_on(rows, [qubit]), 2) for qubit in range(n)])
    return Strings(planes, amplitudes / np.linalg.norm(amplitudes))


def _after(
    operation: Operation, qubits: list[int], rows: np.ndarray, amplitudes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    local, k = _bits_on(rows, qubits), len(qubits)
    is_cheap = isinstance(operation, BasisPermutationGate) or k <= MAX_BLOCK
    if is_cheap and isinstance(operation, Gate) and (table := FixedGate(operation).as_table):
        images, phases = table
        _flip(rows, qubits, local ^ images[local])
        return rows, amplitudes if phases is None else amplitudes * np.exp(1j * phases[local])
    _flip(rows, qubits, local)
    firsts, groups = _alike(rows)
    size = 1 << k + (len(firsts) - 1).bit_length()
    require_memory(64 * size, "preparing the state", "use fewer qubits")
    vector = np.zeros(size, complex)
    vector[(groups << k) + local] = amplitudes
    vector = apply(operation, range(k), vector)
    kept = np.flatnonzero(np.abs(vector) > ZERO_AMPLITUDE)
    if len(kept) > max(len(rows), _MOST_BRANCHES):
        raise Refusal(
            f"engine='sparse' follows a circuit's branching only up to {_MOST_BRANCHES:,} "
            "amplitudes, once its qubits are entangled"
        )
    rows = rows[firsts[kept >> k]]
    _flip(rows, qubits, kept)
    return rows, vector[kept]


def _alike(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return one member of each group of equal rows, and each row's group."""
    words = rows.view(np.uint64)
    words = words[:, (words != words[0]).any(axis=0)]
    if not words.size:
        return np.zeros(1, np.int64), np.zeros(len(rows), np.int64)
    order = np.lexsort(words.T)
    is_new = np.append(True, (words[order[1:]] != words[order[:-1]]).any(axis=1))
    groups = np.empty(len(rows), np.int64)
    groups[order] = np.cumsum(is_new) - 1
    return order[is_new], groups


def _bits_on(rows: np.ndarray, qubits: list[int]) -> np.ndarray:
    bits = ((rows[:, qubit // 8] >> qubit % 8 & 1).astype(np.int64) for qubit in qubits)
    return reduce(np.add, (own << place for place, own in enumerate(bits)))


def _flip(rows: np.ndarray, qubits: list[int], masks: np.ndarray) -> None:
    for place, qubit in enumerate(qubits):
        rows[:, qubit // 8] ^= ((masks >> place & 1) << qubit % 8).astype(np.uint8)
