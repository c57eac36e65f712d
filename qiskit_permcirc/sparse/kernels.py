"""The compiled loops for cuts of sparse states. Arrays in, arrays out."""

import numpy as np
from numpy import ndarray, uint64

from ..support.jit import kernel


@kernel
def refine(labels: ndarray, count: int, planes: ndarray, qubits: ndarray) -> int:
    """Split the ``count`` labels in place, so that strings with one label agree on ``qubits``.

    Return the new count. Nothing is hashed, so two strings are never confused.
    """
    renamed = np.empty(2 * len(labels), np.int32)
    for qubit in qubits:
        if count == len(labels):
            break
        renamed[: 2 * count], count = -1, 0
        for string in range(len(labels)):
            bit = planes[qubit, string >> 6] >> uint64(string & 63) & uint64(1)
            key = uint64(2 * labels[string]) + bit
            if renamed[key] < 0:
                renamed[key], count = count, count + 1
            labels[string] = renamed[key]
    return count


@kernel
def sum_over_squares(bounds: ndarray, neighbours: ndarray, values: ndarray) -> float:
    """Return Re Σ M[i,j] M*[k,j] M[k,l] M*[i,l] over the four-cycles of a matrix's graph.

    Its rows and columns are the vertices, by rising degree, and each lists its neighbours in order.
    A cycle is found once, from its last vertex, which bounds the work by entries^(3/2) (Chiba and
    Nishizeki, 1985).
    """
    count, total = len(bounds) - 1, 0.0
    paths, owners = np.zeros(count, values.dtype), np.full(count, -1)
    for top in range(count):
        for first in range(bounds[top], bounds[top + 1]):
            middle = neighbours[first]
            if middle > top:
                break
            for second in range(bounds[middle], bounds[middle + 1]):
                far = uint64(neighbours[second])
                if far >= top:
                    break
                if owners[far] != top:
                    owners[far], paths[far] = top, 0
                path = values[first] * np.conj(values[second])
                total += (path * np.conj(paths[far])).real
                paths[far] += path
    return total
