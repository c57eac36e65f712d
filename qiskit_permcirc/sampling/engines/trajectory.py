"""Purity from classical trajectories, in memory that grows only linearly with the qubits."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...ensembles.drawn import Tables
from ...ensembles.groups import least_group
from ...results.curves import UNTRUSTED
from ...results.draws import mean_and_stderr
from ...states.kinds import Product, is_product
from ...states.qudits import on_sites
from ...support.numerics import qubits_per_site
from ...support.refusals import Refusal
from ...support.seeds import Purpose, stream
from ..sample import Draw, Request, Sample
from .base import Engine, Sampler

_BLOCK = 4096  # pairs of strings at a time


class TrajectoryEngine(Engine):
    """Product states under gates that map basis states to basis states."""

    name = "trajectory"
    is_exact = False
    effect = "to estimate purities above about 0.01"

    def accept(self, request: Request) -> Request:
        question = request.question
        if question.layout.monitors:
            raise Refusal("engine='trajectory' runs its strings backwards, and cannot measure")
        if least_group(question.layout).maps_basis and not request.alphas and not question.noise:
            question = question.simplified()
            if is_product(on_sites(question.state)):
                return replace(request, question=question)
        raise Refusal(
            "engine='trajectory' needs a product state, gates that map basis states to basis "
            "states, no noise and no alphas"
        )

    def seconds(self, request: Request) -> float:
        question = request.question
        cells = len(question.points.values) * len(question.subsystems.sizes)
        work = question.layout.gates_until(question.points) + question.num_qubits
        return 5e-9 * request.trajectories * cells * work

    def method(self, request: Request) -> str:
        return "classical trajectories"

    @contextmanager
    def sampler(self, request: Request, is_worker: bool) -> Iterator[Sampler]:
        def compute(draw: Draw) -> Sample:
            state = on_sites(draw.state)
            assert isinstance(state, Product)
            rng = stream(request.seed, draw.number, Purpose.TRAJECTORIES)
            asked = draw.stops, request.question.subsystems.qubits, request.trajectories
            purity, ipr = _estimate(state.sites, draw.gates.tables, *asked, rng)
            return Sample.without_entropies(purity, ipr)

        yield compute

    def notes(self, request: Request, draws: Sample) -> list[str]:
        """A ratio's variance can be as large as 1, even where a sample shows much less."""
        mean, stderr = mean_and_stderr(draws.purity)
        pairs, question = len(draws.purity) * request.trajectories, request.question
        floor = 3 / np.sqrt(pairs)
        too_small = (mean < floor) | (np.isfinite(stderr) & (mean < 3 * stderr))
        # Slight entanglement shows only in the few pairs that differ.
        sizes = np.array(question.subsystems.sizes)
        could_entangle = np.outer(question.points.values, sizes % question.state.num_sites) > 0
        is_classical = not question.state.is_random and question.state.participation(0) == 0
        too_close = (np.abs(1 - mean) < 10 / pairs) & could_entangle & (not is_classical)
        faults = {
            f"too small for these trajectories to resolve (below {floor:.2g}, or three standard "
            "errors)": too_small,
            f"too near 1 for these trajectories to resolve (within {10 / pairs:.2g})": too_close,
        }
        return [
            f"{cells.sum()} of the purities are {fault}, so {UNTRUSTED}; raise samples or "
            "trajectories"
            for fault, cells in faults.items()
            if cells.any()
        ]


def _estimate(
    sites: np.ndarray,
    gates: Tables,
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
    from . import kernels

    block = qubits_per_site(sites.shape[1])
    at_least = np.cumsum(np.abs(sites[:, :0:-1]) ** 2, axis=1)  # the chance of each level or more
    logs, arguments = np.log(np.maximum(np.abs(sites), 1e-300)), np.angle(sites)
    logs[sites == 0] = -np.inf

    totals = np.zeros((2, len(stops), len(subsystems)))
    for first in range(0, trajectories, _BLOCK):
        pairs = min(_BLOCK, trajectories - first)
        uniforms = rng.random((len(sites), 1, 2 * pairs))
        levels = np.sum(uniforms < at_least[..., None], axis=1, keepdims=True)
        bits = (levels >> np.arange(block)[:, None] & 1).astype(np.uint8).reshape(-1, 2 * pairs)
        start_logs, angles = (kernels.sum_over_sites(bits, values) for values in (logs, arguments))
        done = 0
        for point, stop in enumerate(stops):
            kernels.run_strings(bits, angles, *gates.part(done, stop))
            backwards = gates.part(0, stop).inverse()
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
