"""The mean of any Pauli strings after one global gate.

The gate's mean projects on the tensors that it leaves alone. Each of those says that some of the
indices of ψψ*ψψ* are equal, and is a product over the sites. So the mean of a read-out R in a state
X is R·G⁻¹·X, where R and X are their overlaps with those few tensors, and G is the Gram matrix.
"""

import math
from collections import Counter

import numpy as np
from mpmath import MPContext, mpc

from ...gates.base import Group
from ...read_outs import TRACE, Terms, letter_weights, pauli_sum
from ...states.base import SizedState
from ...states.kinds import HaarProduct
from ...states.operators import Perturbed
from ...support.partitions import set_partitions
from .power_sums import power_sums


def after_global_gate(
    terms: Terms, state: SizedState, group: Group, p: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return log₂ of the size of each mean, and its sign. The state is then lost with chance p."""
    n, wide = state.num_sites, MPContext()
    wide.prec = 4 * n + 200  # the Gram matrix spans 4N bits
    partitions = [blocks for blocks in set_partitions(2 * terms.copies) if _survives(blocks, group)]
    indices = np.indices((2,) * 2 * terms.copies).reshape(2 * terms.copies, -1)
    firsts = ((blocks[:, None] == blocks).argmax(axis=1) for blocks in partitions)
    tensors = np.array([(indices[first] == indices).all(axis=0) for first in firsts], dtype=int)
    gram = wide.matrix([[wide.mpf(x) ** n for x in row] for row in (tensors @ tensors.T).tolist()])
    shares = wide.lu_solve(gram, wide.matrix(_overlaps(state, partitions, tensors, wide)))
    by_letter = (tensors @ letter_weights(terms.copies).T).tolist()

    def mean(tally: frozenset[tuple[int, int]]) -> tuple[float, float]:
        overlaps = (
            wide.fprod(wide.mpc(own[j]) ** count for j, count in tally) for own in by_letter
        )
        copies_read = any(letter % 4 for letter, _ in tally) + any(
            letter // 4 for letter, _ in tally
        )
        value = wide.fdot(overlaps, shares).real * (1 - p) ** copies_read
        return (float(wide.log(abs(value), 2)) if value else -math.inf), float(wide.sign(value))

    tallies = [
        frozenset((Counter(own.letters) + Counter({TRACE: n - len(own.sites)})).items())  # type: ignore[arg-type]
        for own in terms.read_outs
    ]
    found = {tally: mean(tally) for tally in set(tallies)}
    logs, signs = np.array([found[tally] for tally in tallies]).T
    return logs, signs


def _shape(blocks: np.ndarray) -> list[tuple[int, int]]:
    """Return the numbers of kets and of bras in each block."""
    kets, bras = blocks[::2].tolist(), blocks[1::2].tolist()
    return [(kets.count(block), bras.count(block)) for block in range(blocks.max() + 1)]


def _survives(blocks: np.ndarray, group: Group) -> bool:
    if not group.maps_basis:
        return set(_shape(blocks)) == {(1, 1)}
    return not group.has_phases or all(kets == bras for kets, bras in _shape(blocks))


def _overlaps(
    state: SizedState, partitions: list[np.ndarray], tensors: np.ndarray, wide: MPContext
) -> list[mpc]:
    if isinstance(state, HaarProduct):
        # A site's mean is I/2 on one copy, and (I + swap)/6 on two.
        paired = tensors[[_survives(blocks, Group.HAAR) for blocks in partitions]].sum(axis=0)
        norm = math.factorial(1 + len(partitions[0]) // 2)
        return [(wide.mpf(x) / norm) ** state.num_sites for x in (tensors @ paired).tolist()]
    if isinstance(state, Perturbed):
        operators = pauli_sum(np.array([state.background, state.own]), len(partitions[0]) // 2)
        overlaps = (tensors @ operators.T).tolist()
        return [wide.mpc(rest) ** (state.num_sites - 1) * own for rest, own in overlaps]
    sums = power_sums(state, wide)
    return [wide.fprod(sums[block] for block in _shape(blocks)) for blocks in partitions]
