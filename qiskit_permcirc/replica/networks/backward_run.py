"""One run of a read-out backwards along a line, at one bond."""

import math
from collections.abc import Hashable
from contextlib import suppress
from functools import cache
from threading import Event
from typing import NamedTuple

import mpmath
import numpy as np

from ...ensembles.layouts import gates_of
from ...question import Question
from ...read_outs import SWAP, TRACE, ReadOut
from ...support.memory import require_memory
from ...support.numerics import log2
from ...support.refusals import Refusal
from ..pictures import in_picture
from ..sites import letters_on_sites
from .invariants import LateTime, invariant_read_outs
from .ladder import Effort
from .light_cone import Circuit, ConeGate
from .mps import MAX_SUBSTRINGS, MatrixProductState, in_frames
from .overlaps import ProductStart, Start, start_of, typical_sites
from .settling import Settling, UnsettledError


class Cone(NamedTuple):
    """One read-out on the sites ``window``, its steps backwards, and the depths to take.

    Attributes:
        steps: They end once they repeat, and the last period then stands for all the rest.
        log2_outside: The factor from the other sites.
    """

    window: range
    codes: np.ndarray
    steps: list[list[list[ConeGate]]]
    depths: list[int]
    log2_outside: float

    @property
    def num_gates(self) -> int:
        """The number of gates that the read-out feels."""
        return sum(len(layer) for step in self.steps for layer in step)


class Line:
    """A question's gates and state, ready for any number of runs.

    Attributes:
        repairs: Whether the late-time value is conserved, so that a loss of it is added back.
            Relaxation adds to the weight of the identity, so then a loss is only reported.
    """

    def __init__(self, question: Question) -> None:
        question, self.picture = in_picture(question)
        self._question, gates = question, gates_of(question.layout)
        self.substrings = max((self.picture.size**gate.k for gate in gates), default=1)
        if self.substrings > MAX_SUBSTRINGS:
            raise Refusal("the gates are too wide for a matrix product state")
        self.circuit = Circuit(question, self.picture)
        self.start = start_of(question, self.picture)
        self._weights = letters_on_sites(question, self.picture)
        self._invariants = invariant_read_outs(question, self.circuit)
        self._typical = typical_sites(question, self.picture)
        self.repairs = question.noise.depolarizing is not None
        self._factors: dict[Hashable, tuple[np.ndarray, np.ndarray]] = {}

    def cone(self, read_out: ReadOut, depths: list[int]) -> Cone:
        """Return what one read-out feels. The depths must end on the same step of the period."""
        codes = read_out.codes(self.circuit.num_sites)
        steps, period = list[list[list[ConeGate]]](), self.circuit.period
        for step in self.circuit.backwards(codes, max(depths)):
            steps.append(step)
            if len(steps) >= 2 * period and steps[-period:] == steps[-2 * period : -period]:
                break
        window, outside = range(len(codes)), 0.0
        if isinstance(self.start, ProductStart):
            gates = (gate for step in steps for layer in step for gate in layer)
            reached = {site for gate in gates for site in gate.sites} or {0}
            bare = log2(np.sum(self._weights[codes, window] * self.start.sites, axis=1).real)
            window = range(min(reached), max(reached) + 1)
            outside = bare[: window.start].sum() + bare[window.stop :].sum()
        return Cone(window, codes[window], steps, depths, outside)

    def keys(self, cone: Cone, read_out: ReadOut) -> list[Hashable]:
        """Return what decides a run, so that translates and mirror images are run once."""
        keys = [self._key(cone, 1)]
        layout = self._question.layout
        is_symmetric = not layout.fixed and all(gates.is_symmetric for gates in layout.gate_sets)
        if read_out.letters == SWAP and self._question.is_unitary and is_symmetric:
            other_side = cone._replace(codes=SWAP + TRACE - cone.codes)  # it is equally pure
            keys.append(self._key(other_side, -1))
        return keys

    def run(self, cone: Cone, effort: Effort, over: Event) -> tuple[np.ndarray, np.ndarray]:
        """Return log₂ of the window's value at each depth, and of the late-time value lost.

        The value is NaN at depths that were not reached, as when ``over`` is set.
        """
        picture, window, start = self.picture, cone.window, self.start
        entries = effort.bond**2 * (len(window) * picture.size + 4 * self.substrings)
        entries += 4 * effort.bond * start.width
        require_memory(8 * entries, f"bond {effort.bond}", "raise the tolerance")
        if isinstance(start, ProductStart):
            start = ProductStart(start.sites[window])
        late = LateTime(start, self._invariants, picture, len(window))

        plain = np.diag(1 / picture.multiplicity) / np.sum(picture.trace**2 / picture.multiplicity)
        frames = np.linalg.cholesky(self._typical[window] + effort.isotropy * plain)
        back = np.linalg.inv(frames).swapaxes(1, 2)
        weights = self._weights[cone.codes, window]
        framed = np.einsum("ns,nst->nt", weights, frames)
        state = MatrixProductState(framed, effort.bond, effort.cutoff)
        conserved = late.overlap(list(weights[:, None, :, None]))
        found = dict.fromkeys(cone.depths, (math.nan, math.nan))

        @cache
        def placed(gate: ConeGate) -> tuple[int, np.ndarray, np.ndarray]:
            return self._framed(gate, frames, window.start)

        def after(state: MatrixProductState, step: list[list[ConeGate]]) -> MatrixProductState:
            state = state.copy()
            for layer in step:
                state.apply_layer(list(map(placed, layer)))
            return state

        def overlap(state: MatrixProductState, other: Start | LateTime) -> mpmath.mpf:
            tensors = list(map(np.matmul, back, state.tensors))
            return mpmath.power(2, state.log2_scale) * other.overlap(tensors)

        depth, before, step = 0, state, list[list[ConeGate]]()
        settling, period = Settling(self._question, effort.cutoff), self.circuit.period
        with suppress(UnsettledError):
            for wanted in sorted(found):
                while depth < wanted and not over.is_set():
                    if depth < len(cone.steps):
                        step = cone.steps[depth]
                    else:
                        depth += settling.skip(state, depth, wanted - depth - 1)
                        step = cone.steps[(depth - len(cone.steps)) % period - period]
                    depth, before, state = depth + 1, state, after(state, step)
                if depth < wanted:
                    break
                first = self.circuit.as_first(step) if depth else step
                value = overlap(state if first is step else after(before, first), start)
                lost = conserved - overlap(state, late)
                if self.repairs:
                    value, lost = value + lost, abs(lost)
                found[depth] = _log2(value), _log2(lost)
        logs, repairs = np.array([found[depth] for depth in cone.depths]).T
        return logs, np.nan_to_num(repairs, nan=-np.inf)

    def _key(self, cone: Cone, direction: int) -> Hashable:
        """Describe a cone as it looks from one end."""
        window = cone.window[::direction]

        def seen(gate: ConeGate) -> tuple[int, ...]:
            return gate.number, *(abs(site - window[0]) for site in gate.sites[::direction])

        gates = tuple(frozenset(map(seen, layer)) for step in cone.steps for layer in step)
        sites = self.start.sites[window].tobytes() if isinstance(self.start, ProductStart) else b""
        weights = self._weights[cone.codes[::direction], window]
        return gates, weights.tobytes(), sites, tuple(cone.depths)

    def _framed(
        self, gate: ConeGate, frames: np.ndarray, origin: int
    ) -> tuple[int, np.ndarray, np.ndarray]:
        """Return a gate's factors, with its sites in the line's order and in their own frames."""
        first, k = min(gate.sites) - origin, len(gate.sites)
        own, order = frames[first : first + k], sorted(range(k), key=gate.sites.__getitem__)
        key = gate.number, tuple(order), own.tobytes()
        if key not in self._factors:
            self._factors[key] = in_frames(*self.circuit.maps[gate.number].factors, order, own)
        return first, *self._factors[key]


def _log2(value: mpmath.mpf) -> float:
    return float(mpmath.log(value, 2)) if value > 0 else math.nan
