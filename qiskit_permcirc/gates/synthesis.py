"""Exact circuits for basis permutations, global phase included, with no ancillas."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.synthesis import synth_cnot_count_full_pmh

from ..support.numerics import walsh_hadamard

# A gate's name and arguments, as for the QuantumCircuit method of that name.
Step = tuple[str, *tuple[float, ...]]

_ZERO_ANGLE = 1e-14
_MAX_SEARCHED_QUBITS = 3


def synthesize(table: np.ndarray, phases: np.ndarray | None = None) -> QuantumCircuit:
    """Return a circuit of x, h, rz and cx for |s⟩ → exp(i·phases[s]) |table[s]⟩.

    An affine table with no phases takes x and cx alone.
    """
    width = len(table).bit_length() - 1
    angles = np.zeros(len(table)) if phases is None else phases
    if is_affine_table(table):
        steps, global_phase = _affine_steps(table, angles)
    else:
        orders = itertools.permutations(range(width))
        searched = itertools.islice(orders, None if width <= _MAX_SEARCHED_QUBITS else 1)
        steps, global_phase = min(
            (_general_steps(table, angles, order) for order in searched),
            key=lambda candidate: sum(step[0] == "cx" for step in candidate[0]),
        )
    circuit = QuantumCircuit(width, global_phase=global_phase)
    for name, *arguments in steps:
        getattr(circuit, name)(*arguments)
    return circuit


def is_affine_table(table: np.ndarray) -> bool:
    """Whether a table is s → Ms + c over GF(2)."""
    return np.array_equal(table, _affine_part(table))


def _bits(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def _affine_part(table: np.ndarray) -> np.ndarray:
    """Return the affine map that agrees with ``table`` on 0, 1, 2, 4, 8, …"""
    affine = table[:1]
    while len(affine) < len(table):
        affine = np.concatenate([affine, affine ^ table[len(affine)] ^ table[0]])
    return affine


def _affine_steps(table: np.ndarray, angles: np.ndarray) -> tuple[list[Step], float]:
    width = len(table).bit_length() - 1
    columns = table[1 << np.arange(width)] ^ table[0]
    matrix = columns >> np.arange(width)[:, None] & 1
    terms = _parity_terms(angles)
    wires = [1 << qubit for qubit in range(width)]
    steps: list[Step] = []
    for control, target in _linear_network(matrix):
        wires[target] ^= wires[control]
        steps.append(("cx", control, target))
        # A parity that a wire holds anyway takes its phase for free.
        if abs(terms[wires[target]]) > _ZERO_ANGLE:
            steps.append(("rz", -2 * terms[wires[target]], target))
            terms[wires[target]] = 0
    flips: list[Step] = [("x", qubit) for qubit in _bits(int(table[0]))]
    return [*_diagonal(terms), *steps, *flips], terms[0]


def _linear_network(matrix: np.ndarray) -> Sequence[tuple[int, ...]]:
    """Return the (control, target) pairs of a CX circuit for an invertible binary matrix."""
    width = len(matrix)
    if width <= _MAX_SEARCHED_QUBITS:
        return _shortest_networks(width)[tuple((matrix @ (1 << np.arange(width))).tolist())]
    circuit = synth_cnot_count_full_pmh(matrix.astype(bool))
    return [tuple(circuit.find_bit(q).index for q in step.qubits) for step in circuit.data]


@cache
def _shortest_networks(width: int) -> dict[tuple[int, ...], list[tuple[int, ...]]]:
    """Search breadth first; a linear map is the parity that each wire ends with."""
    queue = [tuple(1 << qubit for qubit in range(width))]
    networks: dict[tuple[int, ...], list[tuple[int, ...]]] = {queue[0]: []}
    for wires in queue:
        for control, target in itertools.permutations(range(width), 2):
            after = (*wires[:target], wires[target] ^ wires[control], *wires[target + 1 :])
            if after not in networks:
                networks[after] = [*networks[wires], (control, target)]
                queue.append(after)
    return networks


def _general_steps(
    table: np.ndarray, angles: np.ndarray, order: Sequence[int]
) -> tuple[list[Step], float]:
    """Flip one qubit at a time, each up to a diagonal, and pay for all the diagonals at once."""
    steps: list[Step] = []
    positions, owed = np.arange(len(table)), angles.copy()
    for target, flips in _single_target_factors(table, order):
        flip_steps, acquired = _controlled_flip(target, flips)
        steps += flip_steps
        owed -= acquired[positions]
        positions ^= flips[positions] << target
    terms = _parity_terms(owed)
    return [*_diagonal(terms), *steps], terms[0]


def _single_target_factors(table: np.ndarray, order: Sequence[int]) -> list[tuple[int, np.ndarray]]:
    """Factor a table into 2k − 1 gates that flip one qubit as a function of the others."""
    states = np.arange(len(table))
    before, after = [], []
    for target in order[:-1]:
        bit, sources = 1 << target, np.argsort(table)
        # Two-colour the states so that partners differ, on the input and on the output side.
        colour = np.full(len(table), -1)
        for state in states:
            shade = state >> target & 1
            while colour[state] < 0:
                colour[state], colour[state ^ bit] = shade, 1 - shade
                state = sources[table[state ^ bit] ^ bit]
        first = colour ^ (states >> target & 1)
        last = colour[sources] ^ (states >> target & 1)
        before.append((target, first))
        after.append((target, last))
        inner = table[states ^ first << target]
        table = inner ^ last[inner] << target
    return [*before, (order[-1], (table ^ states) >> order[-1]), *reversed(after)]


def _controlled_flip(target: int, flips: np.ndarray) -> tuple[list[Step], np.ndarray]:
    """Return steps that flip ``target`` where ``flips`` is 1, and the phase each state gains."""
    if is_affine_table(flips):
        width = len(flips).bit_length() - 1
        steps: list[Step] = [("cx", q, target) for q in range(width) if flips[1 << q] != flips[0]]
        if flips[0]:
            steps.append(("x", target))
        return steps, np.zeros(len(flips))
    # A multiplexed RX(π). Its closing CXs would act as CZs, so the diagonal takes them over.
    walk, unclosed = _parity_walk(target, math.pi * walsh_hadamard(flips) / len(flips))
    states = np.arange(len(flips))
    sign = np.bitwise_count(states & unclosed) * ((states >> target ^ flips) & 1)
    return [("h", target), *walk, ("h", target)], math.pi * (sign - flips / 2)


def _parity_terms(angles: np.ndarray) -> np.ndarray:
    """Return the c with angles[s] = Σ_m c[m] (−1)^(s·m), modulo 2π."""
    return walsh_hadamard(np.angle(np.exp(1j * angles))) / len(angles)


def _diagonal(terms: np.ndarray) -> Iterator[Step]:
    for target in range(len(terms).bit_length() - 1):
        walk, unclosed = _parity_walk(target, -2 * terms[1 << target : 2 << target])
        yield from walk
        yield from (("cx", control, target) for control in _bits(unclosed))


def _parity_walk(target: int, rotations: np.ndarray) -> tuple[list[Step], int]:
    """Apply rz(rotations[m]) with the parity m added to ``target``, for each m in Gray order.

    Also return the parity that is left on the target.
    """
    steps: list[Step] = []
    held = 0
    masks = np.arange(len(rotations))
    masks ^= masks >> 1
    for mask in masks[np.abs(rotations[masks]) > _ZERO_ANGLE].tolist():
        steps += [("cx", control, target) for control in _bits(held ^ mask)]
        steps.append(("rz", rotations[mask], target))
        held = mask
    return steps, held
