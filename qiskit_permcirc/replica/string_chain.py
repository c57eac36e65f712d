"""Any layout and any state, on all the strings of species."""

import math
from collections.abc import Sequence

import numpy as np

from ..circuits.ensembles import BrickworkEnsemble, Ensemble, brick_layers
from ..states.base import SizedState
from ..support.jit import balanced_parts, run_parts
from ..support.memory import require_memory
from . import kernels
from .pictures import Picture
from .starts import on_strings
from .string_gates import LocalMap
from .sweep import Chain

_FLOOR = 1e-200  # keeps values that noise damps clear of subnormal numbers

Sites = tuple[int, ...]


class Strings:
    """The function f on every string."""

    def __init__(self, state: SizedState, picture: Picture, cure: str) -> None:
        self.picture, self.num_sites = picture, state.num_sites
        require_memory(
            40 * picture.size**self.num_sites,
            f"the {picture.name} picture on all {picture.size}^{self.num_sites} strings",
            cure,
        )
        self.values = on_strings(state, picture)
        self._spare: np.ndarray | None = None

    def apply(self, gate: LocalMap, sites: Sites) -> None:
        """Apply one gate."""
        self._add(gate, sites, self.values, keep=0.0, chance=1.0)

    def apply_one_of(self, gates: dict[Sites, LocalMap]) -> None:
        """Apply one of the gates, chosen uniformly."""
        out = np.zeros_like(self.values) if self._spare is None else self._spare
        for count, (sites, gate) in enumerate(gates.items()):
            self._add(gate, sites, out, keep=float(count > 0), chance=1 / len(gates))
        self.values, self._spare = out, self.values

    def _add(
        self, gate: LocalMap, sites: Sites, out: np.ndarray, keep: float, chance: float
    ) -> None:
        others = [site for site in range(self.num_sites) if site not in sites]
        inner = int(math.log(128, self.picture.size))  # a block of slots stays in the fastest cache
        low, high, own = map(self._offsets, (others[:inner], others[inner:], sites))
        parts = [high[part] for part in balanced_parts(np.full(len(high), len(low) * len(own)))]
        local = own[gate.sources], gate.source_slots, chance * gate.shares, own, gate.target_slots
        run_parts(
            lambda part: kernels.string_step(
                self.values, out, keep, _FLOOR, parts[part], low, *local
            ),
            len(parts),
        )

    def _offsets(self, sites: Sequence[int]) -> np.ndarray:
        """Return the index of each substring on ``sites``; the first site is its lowest digit."""
        size, offsets = self.picture.size, np.zeros(1, dtype=np.int64)
        for site in sites:
            offsets = np.add.outer(np.arange(size) * size**site, offsets).ravel()
        return offsets


def read_out(
    f: np.ndarray,
    picture: Picture,
    subsystems: Sequence[Sequence[int]],
    readout: Sequence[float] | None = None,
) -> np.ndarray:
    """Return all the purities, then all the inverse participation ratios."""
    n = round(math.log(len(f), picture.size))
    tensor, fading = f.reshape((picture.size,) * n), np.ones((n, picture.size))
    if readout is not None:
        fading[:, 1:] = (1 - 2 * np.array(readout)[:, None]) ** 2
    return np.array(
        [
            _contract(
                tensor,
                [inside * fading[j] if j in qubits else picture.trace for j in reversed(range(n))],
            )
            for inside in (picture.swap, picture.collision)
            for qubits in subsystems
        ]
    )


def _contract(tensor: np.ndarray, axis_weights: list[np.ndarray]) -> float:
    """Sum over each axis with its weights, reading only the strings that count."""
    trimmed = [np.trim_zeros(weights, "b") for weights in axis_weights]
    tensor = tensor[tuple(slice(len(weights)) for weights in trimmed)]
    for weights in trimmed:
        tensor = np.einsum("s,s...", weights, tensor)
    return float(tensor)


class StringChain(Chain):
    """An ensemble's steps on :class:`Strings`."""

    def __init__(
        self,
        strings: Strings,
        ensemble: Ensemble,
        gates: dict[Sites, LocalMap],
        subsystems: Sequence[Sequence[int]],
        noise: Sequence[float] = (),
        readout: Sequence[float] | None = None,
    ) -> None:
        self._strings, self._gates = strings, gates
        self._subsystems, self._readout = subsystems, readout
        self._layers = brick_layers(ensemble) if isinstance(ensemble, BrickworkEnsemble) else None
        self._depth = 0
        n = strings.num_sites
        self.window = 16 * ensemble.k if self._layers else max(64, n * n)
        self.weakest_noise = min((p for p in noise if p), default=1.0)
        self.values = strings.values

    def step(self) -> None:
        if self._layers is None:
            self._strings.apply_one_of(self._gates)
        else:
            for sites in self._layers[self._depth % len(self._layers)]:
                self._strings.apply(self._gates[sites], sites)
        self._depth += 1
        self.values = self._strings.values

    def observe(self, f: np.ndarray) -> np.ndarray:
        return read_out(f, self._strings.picture, self._subsystems, self._readout)
