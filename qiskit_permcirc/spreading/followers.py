"""Three ways to follow a perturbation through one circuit.

With noise a circuit runs twice, as U₁ and U₂, each with Pauli errors of its own. With A = U₁ V U₂†,
Tr[W A W A†]/2^N is then an unbiased estimate of the echo circuit. Without noise U₁ is U₂.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..clifford.kernels import push_string
from ..ensembles.drawn import DrawnGates
from ..read_outs import PAULIS
from ..sampling.engines import kernels, sliced
from ..sampling.engines.amplitudes import evolve
from .question import SpreadingQuestion, X, Y, Z

_LANES = 4096  # strings that go through the gates together
_EIGENVECTORS = {code: np.linalg.eigh(PAULIS[code])[1].T[::-1] for code in (X, Y, Z)}  # +1 first


class Run(NamedTuple):
    """One draw. Each follower yields ``[otoc, echo or correlator, site]`` at each of its points.

    Attributes:
        first: U₁. Its stops, and those of U₂, are in rising order.
        errors: The code of each of their recipes that is an error, and 0 for the others.
        trajectories: The number of random starts.
    """

    question: SpreadingQuestion
    first: DrawnGates
    second: DrawnGates
    errors: np.ndarray
    trajectories: int
    rng: np.random.Generator
    threads: int

    @property
    def is_noisy(self) -> bool:
        """Whether U₁ and U₂ may differ."""
        return self.first is not self.second


def by_pauli_string(run: Run) -> Iterator[np.ndarray]:
    """Under Clifford gates, V stays one Pauli string, and so do all the errors together."""
    question, sites = run.question, np.array(run.question.sites)

    def pushed(
        gates: DrawnGates, start: int, joins_errors: bool
    ) -> Iterator[tuple[np.ndarray, bool]]:
        codes, is_negative = np.zeros(question.num_qubits, np.int64), False
        codes[question.site], (owners, parts) = start, gates.cliffords
        joined = run.errors[gates.recipe_of[owners]] * joins_errors
        for done, stop in pairwise([0, *np.searchsorted(owners, gates.stops)]):
            is_negative ^= push_string(codes, joined[done:stop], *parts.part(done, stop))
            yield codes, is_negative

    def signs(codes: np.ndarray) -> np.ndarray:
        return np.where((codes[sites] == 0) | (codes[sites] == question.probe), 1.0, -1.0)

    errors = [pushed(gates, 0, True) for gates in (run.first, run.second)] if run.is_noisy else []
    for codes, is_negative in pushed(run.first, question.perturbation, False):
        error = reduce(np.bitwise_xor, (next(own)[0] for own in errors), 0 * codes)
        is_probe = (codes[sites] == question.probe) & (np.count_nonzero(codes) == 1)
        yield np.array([signs(codes ^ error), signs(error), is_probe * (1 - 2 * is_negative)])


def by_bit_strings(run: Run) -> Iterator[np.ndarray]:
    """A probe Z sees no phases, so random strings need only run forwards, 64 to a word."""
    question, sites = run.question, np.array(run.question.sites)
    n, site, count = question.num_qubits, question.site, run.trajectories
    is_packed = run.first.tables.widths.max(initial=0) <= sliced.MAX_WIDTH
    lanes = np.ones(count, np.uint8)
    if is_packed:
        lanes = np.packbits(np.pad(lanes, (0, -count % 64))).view(np.uint64)
    noise = run.rng.bytes((n + 2) * lanes.nbytes)  # the kernel takes two spare planes
    start = np.frombuffer(noise, lanes.dtype).reshape(n + 2, -1) & lanes
    kicked = start.copy()
    kicked[site] ^= lanes * (question.perturbation != Z)

    def followed(gates: DrawnGates, *starts: np.ndarray) -> Iterator[list[np.ndarray]]:
        strings, tables = np.hstack(starts), gates.tables._replace(phases=np.empty(0))
        parts = np.hsplit(strings, len(starts))
        for done, stop in pairwise([0, *gates.stops.tolist()]):
            if is_packed:
                sliced.run_planes(strings, *tables.part(done, stop)[:4])
            else:
                kernels.run_strings(strings, np.empty(0), *tables.part(done, stop))
            yield parts

    def agreement(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return 1 - 2 / count * sliced.differences(first, second, lanes, sites)

    later = followed(run.first, start, kicked)
    others = followed(run.second, start) if run.is_noisy else None
    for unkicked, changed in later:
        plain, values = unkicked if others is None else next(others)[0], np.zeros((3, len(sites)))
        values[0], values[1] = (
            agreement(plain, changed),
            agreement(plain, unkicked) if run.is_noisy else 1,
        )
        if question.perturbation == Z:
            values[2] = agreement(plain, np.broadcast_to(start[site], start.shape))
        yield values


def by_phased_strings(run: Run) -> Iterator[np.ndarray]:
    """A probe X or Y feels the phases. Each probed site then takes its own trip back and forth."""
    question, sites = run.question, np.array(run.question.sites)
    n, count, site = question.num_qubits, run.trajectories, question.site
    start = run.rng.integers(2, size=(n, count), dtype=np.uint8)
    undone = run.first.inverse(), run.second.inverse()

    def through(strings: _Strings, gates: DrawnGates, first: int, stop: int) -> _Strings:
        kernels.run_strings(*strings, *gates.tables.part(first, stop))
        return strings

    def forwards(point: int, pauli: int, gates: DrawnGates) -> _Strings:
        strings = _Strings(start.copy(), np.zeros(count)).after(pauli, np.full(count, site))
        return through(strings, gates, 0, gates.stops[point])

    def probed(strings: _Strings, chosen: np.ndarray, gates: DrawnGates, point: int) -> _Strings:
        many = _Strings(np.tile(strings.bits, len(chosen)), np.tile(strings.angles, len(chosen)))
        return through(
            many.after(question.probe, np.repeat(chosen, count)),
            gates,
            gates.stops[point],
            len(gates),
        )

    for point in range(len(run.first.stops)):
        values, paulis = np.ones((3, len(sites))), [question.perturbation, 0][: 1 + run.is_noisy]
        plain, kicked = (
            forwards(point, 0, run.second),
            [forwards(point, own, run.first) for own in paulis],
        )
        for first in range(0, len(sites), step := max(1, _LANES // count)):
            chosen = sites[first : first + step]
            back = probed(plain, chosen, undone[1], point)
            for row, (pauli, strings) in enumerate(zip(paulis, kicked, strict=True)):
                other = probed(strings, chosen, undone[0], point).after(
                    pauli, np.full(len(back.angles), site)
                )
                values[row, first : first + step] = (
                    back.overlaps(other).reshape(-1, count).mean(axis=1)
                )
        # ⟨W V(t)⟩ needs the two strings to differ on the probed site and nowhere else.
        plain = forwards(point, 0, run.first)
        differ = plain.bits ^ kicked[0].bits
        probed_here = plain.after(question.probe, differ.argmax(axis=0))
        values[2] = (
            np.bincount(differ.argmax(axis=0), probed_here.overlaps(kicked[0]), n)[sites] / count
        )
        yield values


class _Strings(NamedTuple):
    """Basis states ``bits[qubit, string]``, each with a phase."""

    bits: np.ndarray
    angles: np.ndarray

    def after(self, pauli: int, sites: np.ndarray) -> "_Strings":
        """Return them after a Pauli, on one site of each. The bits change in place."""
        at = sites, np.arange(len(sites))
        angles = self.angles + np.pi * (self.bits[at] * (pauli & Z) + (pauli == Y) / 2)
        self.bits[at] ^= pauli >> 1
        return _Strings(self.bits, angles)

    def overlaps(self, other: "_Strings") -> np.ndarray:
        """Return the real part of each one's overlap with its partner."""
        return (self.bits == other.bits).all(axis=0) * np.cos(self.angles - other.angles)


def by_statevectors(run: Run) -> Iterator[np.ndarray]:
    """Run the circuits that a device would, from random product eigenstates."""
    question, undone = run.question, run.second.inverse()
    n, sites = question.num_qubits, list(question.sites)

    def start(pauli: int) -> tuple[np.ndarray, np.ndarray]:
        bits = run.rng.integers(2, size=n)
        return reduce(np.kron, _EIGENVECTORS[pauli][bits[::-1]]), 1 - 2 * bits

    def turned(vector: np.ndarray, pauli: int, site: int) -> np.ndarray:
        halves = vector.reshape(-1, 2, 1 << site)[:, :: -1 if pauli & X else 1]
        return (halves * PAULIS[pauli].sum(axis=1)[:, None]).ravel()

    def probed(vector: np.ndarray) -> np.ndarray:
        return np.array([np.vdot(vector, turned(vector, question.probe, j)).real for j in sites])

    def after(vector: np.ndarray, gates: DrawnGates, done: int, stop: int) -> np.ndarray:
        return next(evolve(vector, gates, [stop], run.threads, done))

    totals = np.zeros((len(run.first.stops), 3, len(sites)))
    for _ in range(run.trajectories):
        (vector, signs), (forward, own_signs) = start(question.probe), start(question.perturbation)
        later = evolve(forward, run.first, run.first.stops.tolist(), run.threads)
        for total, done, stop in zip(totals, undone.stops, run.first.stops, strict=True):
            early = after(vector, undone, done, len(undone))
            kicked = turned(early, question.perturbation, question.site)
            total[0] += signs[sites] * probed(after(kicked, run.first, 0, stop))
            total[1] += (
                signs[sites] * probed(after(early, run.first, 0, stop)) if run.is_noisy else 1
            )
            total[2] += own_signs[question.site] * probed(next(later))
    yield from totals / run.trajectories
