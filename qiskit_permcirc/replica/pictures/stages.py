"""The mean of a gate, restricted to a few weights on each site's digit. Arrays in, arrays out."""

from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import TYPE_CHECKING

import numpy as np
import scipy

from ...gates.means import ClassMeans, Mixture, SiteWise, Stage
from ...support.memory import require_memory
from .local_maps import ROUNDING, LocalMap, compact

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_BLOCK = 2**17  # entries that go through a gate together
_MOST_ENTRIES = 2**22  # that building one gate's matrix may pass through it


class ComplexMap(ArithmeticError):
    """The map has complex entries in this basis."""


def pulled_back(stage: Stage, weights: np.ndarray, probes: np.ndarray) -> np.ndarray:
    """Run a product of ``weights[site, digit]`` backwards, and return it as each site sees it.

    Every other site is summed against its row of ``probes``.
    """
    k, digits = weights.shape
    if isinstance(stage, SiteWise):
        return np.concatenate([weights @ matrix for matrix in stage.matrices])
    if isinstance(stage, Mixture):
        require_memory(100 * digits**k, f"the mean of a {k}-qubit gate", "use narrower gates")
        product = reduce(np.kron, weights[::-1])[:, None]
        values = _through(stage, product, k, is_backwards=True).reshape((digits,) * k).T
        others = [[x for j in range(k) if j != site for x in (probes[j], [j])] for site in range(k)]
        return np.array(
            [np.einsum(values, range(k), *others[j], [j], optimize=True) for j in range(k)]
        )
    own = [(stage.tuples // digits**site % digits).astype(np.uint8) for site in range(k)]
    by_class = _sums(stage.classes, reduce(np.multiply, map(np.take, weights, own)))
    values = (by_class @ stage.mixing / np.bincount(stage.classes))[stage.classes]
    values *= reduce(np.multiply, map(np.take, probes, own))
    return np.array([_sums(own[site], values, digits) / probes[site] for site in range(k)])


def restricted(stages: Iterable[Stage], k: int, basis: np.ndarray, duals: np.ndarray) -> LocalMap:
    """Return what some stages do in turn to the values ``basis @ state`` of each site."""
    first, *later = (_restricted(stage, k, basis, duals) for stage in stages)
    for local in later:
        if local.wide or local.gather.shape[0] < first.gather.shape[0]:
            first = LocalMap(local.spread, local.gather @ first.spread @ first.gather, local.wide)
        else:
            first = LocalMap(local.spread @ (local.gather @ first.spread), first.gather, first.wide)
    return (
        first if first.wide else compact(LocalMap(_cleaned(first.spread), _cleaned(first.gather)))
    )


def _restricted(stage: Stage, k: int, basis: np.ndarray, duals: np.ndarray) -> LocalMap:
    size = len(basis) ** k
    if isinstance(stage, SiteWise):
        sites = (_cleaned(scipy.sparse.csr_array(basis @ own @ duals)) for own in stage.matrices)
        terms = (reduce(partial(scipy.sparse.kron, format="csr"), [site] * k) for site in sites)
        return LocalMap.of_matrix(
            _cleaned(sum(w * t for w, t in zip(stage.weights, terms, strict=True)))
        )
    apply = partial(_in_blocks, partial(_lifted, stage, k, basis, duals), basis.shape[1] ** k)
    identity = scipy.sparse.eye_array(size, format="csr")
    if isinstance(stage, ClassMeans):
        is_dense = np.count_nonzero(basis) > basis.shape[1]  # then each class meets most substrings
        is_wide = is_dense and stage.mixing.shape[0] * size > 32 * _MOST_ENTRIES
        return (
            LocalMap(identity, identity, apply)
            if is_wide
            else _of_class_means(stage, k, basis, duals)
        )
    if size * basis.shape[1] ** k * len(stage.weights) > _MOST_ENTRIES and k > 2:
        return LocalMap(identity, identity, apply)
    return LocalMap.of_matrix(_cleaned(scipy.sparse.csr_array(apply(identity.toarray()))))


def _of_class_means(stage: ClassMeans, k: int, basis: np.ndarray, duals: np.ndarray) -> LocalMap:
    """Complex factors have a real product, for which their real and imaginary parts do as well."""
    means = stage.mixing @ scipy.sparse.diags_array(1 / np.bincount(stage.classes))
    spread = _class_sums(stage, k, basis.T).T
    gather = means @ _class_sums(stage, k, duals)
    spread = scipy.sparse.hstack([spread.real, -spread.imag], format="csr")
    gather = scipy.sparse.vstack([gather.real, gather.imag], format="csr")
    return compact(LocalMap(_cleaned(spread), _cleaned(gather)))


def _class_sums(stage: ClassMeans, k: int, site: np.ndarray) -> "csr_array":
    """Return ``[class, substring]``: the sum over each class of Π ``site[digit, species]``."""
    (digits, species), count = site.shape, stage.mixing.shape[0]
    keys, values = stage.tuples + stage.classes * digits**k, np.ones(len(stage.tuples), site.dtype)
    span = count * digits**k
    for _ in range(k):  # each turn takes off the lowest digit, and puts its species on top
        rests, rows = np.unique(keys // digits, return_inverse=True)
        require_memory(64 * digits * len(rests), f"the mean of a {k}-qubit gate", "lower k")
        block = np.zeros((len(rests), digits), site.dtype)
        block[rows, keys % digits] = values
        block = block @ site
        rows, own = np.nonzero(np.abs(block) > ROUNDING * np.abs(block).max(axis=1, keepdims=True))
        span //= digits
        keys, values, span = own * span + rests[rows], block[rows, own], span * species
    return scipy.sparse.csr_array((values, (keys % count, keys // count)), (count, species**k))


def _in_blocks(
    apply: Callable[[np.ndarray], np.ndarray], height: int, values: np.ndarray
) -> np.ndarray:
    width = max(1, _BLOCK // height)
    return np.hstack([apply(values[:, j : j + width]) for j in range(0, values.shape[1], width)])


def _lifted(
    stage: Mixture | ClassMeans, k: int, basis: np.ndarray, duals: np.ndarray, values: np.ndarray
) -> np.ndarray:
    tuples = _on_each_site(duals, k, values)
    moved = _through(stage, tuples, k) if isinstance(stage, Mixture) else _averaged(stage, tuples)
    after = _on_each_site(basis, k, moved)
    if np.abs(after.imag).max() > 1e-12 * max(np.abs(after).max(), np.abs(values).max()):
        raise ComplexMap
    return after.real


def _on_each_site(matrix: np.ndarray, k: int, values: np.ndarray) -> np.ndarray:
    for site in range(k):
        values = matrix @ values.reshape(len(matrix) ** site, matrix.shape[1], -1)
    return values.reshape(len(matrix) ** k, -1)


def _averaged(stage: ClassMeans, values: np.ndarray) -> np.ndarray:
    """Apply class means to ``values[tuple, column]``."""
    entries = np.ones(len(stage.tuples)), (stage.classes, stage.tuples)
    members = scipy.sparse.csr_array(entries, (stage.mixing.shape[0], len(values)))
    return members.T @ (stage.mixing @ (members @ values / members.sum(axis=1)[:, None]))


def _through(stage: Mixture, values: np.ndarray, k: int, is_backwards: bool = False) -> np.ndarray:
    """Apply a mixture to ``values[tuple, column]``, one index at a time."""
    count, size = 2 * stage.copies, 1 << k
    by_index = np.arange(count * k).reshape(k, count).T.ravel().tolist()
    grouped = values.reshape((2,) * count * k + (-1,)).transpose(*by_index, -1).astype(complex, "C")

    def on_index(matrix: np.ndarray, before: int, tensor: np.ndarray) -> np.ndarray:
        matrix = matrix.T if is_backwards else matrix
        return (matrix @ tensor.reshape(before, len(matrix), -1)).reshape(tensor.shape)

    def on_copy(kraus: np.ndarray, before: int, tensor: np.ndarray) -> np.ndarray:
        return on_index(kraus.conj(), before * size, on_index(kraus, before, tensor))

    total = np.zeros_like(grouped)
    for weight, channel in zip(stage.weights, stage.channels, strict=True):
        tensor = grouped
        for copy in range(stage.copies):
            tensor = reduce(np.add, [on_copy(own, size ** (2 * copy), tensor) for own in channel])
        total += weight * tensor
    return total.transpose(*np.argsort(by_index), -1).reshape(values.shape)


def _sums(bins: np.ndarray, values: np.ndarray, length: int = 0) -> np.ndarray:
    return np.bincount(bins, values.real, length) + 1j * np.bincount(bins, values.imag, length)


def _cleaned(matrix: "csr_array") -> "csr_array":
    """Return a real matrix, without what is only rounding beside its largest entry."""
    matrix = scipy.sparse.coo_array(matrix)
    sizes = np.abs(matrix.data)
    if np.abs(matrix.data.imag).max(initial=0) > 1e-12 * sizes.max(initial=0):
        raise ComplexMap
    kept = sizes > ROUNDING * sizes.max(initial=0)
    entries = matrix.data.real[kept], (matrix.row[kept], matrix.col[kept])
    return scipy.sparse.csr_array(entries, matrix.shape)
