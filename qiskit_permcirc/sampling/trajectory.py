"""Purity from classical trajectories, in memory that grows only linearly with the qubits."""

from collections.abc import Sequence

import numpy as np

from ..circuits.drawn import DrawnGates
from . import kernels
from .direct import NO_PHASES

_BLOCK = 4096  # pairs of strings at a time


def estimate(
    sites: np.ndarray,
    gates: DrawnGates,
    stops: list[int],
    subsystems: Sequence[Sequence[int]],
    trajectories: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return unbiased estimates ``[purity or ipr, stop, subsystem]`` for one circuit.

    Draw two basis strings from the product state with amplitudes ``sites``, run them forwards, swap
    their parts in the subsystem and run them back. The purity is the mean ratio of the amplitudes
    after and before the swap. The participation ratio is how often the swap changes nothing.
    """
    assert gates.tables is not None
    phases = NO_PHASES if gates.phases is None else gates.phases
    inverses = np.argsort(gates.tables, axis=1)
    inverse_phases = -np.take_along_axis(phases, inverses, axis=1) if len(phases) else phases
    forwards = gates.sites, gates.tables, phases
    logs, arguments = np.log(np.maximum(np.abs(sites), 1e-300)), np.angle(sites)
    logs[sites == 0] = -np.inf

    totals = np.zeros((2, len(stops), len(subsystems)))
    for first in range(0, trajectories, _BLOCK):
        pairs = min(_BLOCK, trajectories - first)
        bits = (rng.random((len(sites), 2 * pairs)) < np.abs(sites[:, 1:]) ** 2).view(np.uint8)
        start_logs, angles = (kernels.sum_over_sites(bits, values) for values in (logs, arguments))
        done = 0
        for point, stop in enumerate(stops):
            kernels.run_strings(bits, angles, *(part[done:stop] for part in forwards))
            backwards = [
                np.ascontiguousarray(part[:stop][::-1])
                for part in (gates.sites, inverses, inverse_phases)
            ]
            done = stop
            for column, qubits in enumerate(map(list, subsystems)):
                swapped, turned = bits.copy(), angles.copy()
                swapped[qubits] = np.roll(bits[qubits], pairs, axis=1)
                unchanged = (swapped[qubits, :pairs] == bits[qubits, :pairs]).all(axis=0)
                kernels.run_strings(swapped, turned, *backwards)
                turned -= kernels.sum_over_sites(swapped, arguments)
                grown = kernels.sum_over_sites(swapped, logs) - start_logs
                ratios = np.exp(grown[:pairs] + grown[pairs:]) * np.cos(
                    turned[:pairs] + turned[pairs:]
                )
                totals[:, point, column] += ratios.sum(), unchanged.sum()
    return totals / trajectories
