"""``spreading.simulate``: operator spreading estimated by drawing circuits."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Never

import numpy as np

from .. import advice
from ..axes import Integers, Reals
from ..ensembles.drawing import draw_gates, require_drawable
from ..ensembles.drawn import DrawnGates
from ..ensembles.families import Ensemble
from ..ensembles.groups import least_group
from ..ensembles.layouts import Schedule
from ..ensembles.merging import with_cliffords
from ..gates.fixed import FixedGate
from ..gates.pauli_maps import PAULI_GATES
from ..noise import Depolarizing
from ..results.spreading.data import SpreadingDraws
from ..results.spreading.result import Spreading, sampled_spreading
from ..sampling.collecting import checkpoint_at, collected, require_room
from ..sampling.work import Batch, Work
from ..sampling.workers import checked_executor
from ..support import checks
from ..support.checks import Keywords
from ..support.files import PathLike
from ..support.memory import require_memory
from ..support.progress import shown
from ..support.refusals import Refusal
from ..support.seeds import Purpose, Seed, stream
from ..support.slips import hiding_slips, refuse_slips
from .question import SpreadingQuestion, Z

_PAULI_STRING, _BIT_STRINGS = "one Pauli string", "classical strings"
_PHASED_STRINGS, _STATEVECTORS = "classical strings with phases", "statevectors"
_TRAJECTORIES = {_BIT_STRINGS: 1024, _PHASED_STRINGS: 8, _STATEVECTORS: 2}  # by default
_ERRORS = [FixedGate(gate) for gate in PAULI_GATES[1:]]


@hiding_slips
def simulate(
    ensemble: Ensemble,
    perturbation: str,
    site: int,
    *,
    probe: str = "Z",
    depths: Integers = None,
    times: Reals = None,
    sites: Integers = None,
    samples: int = 400,
    noise: Depolarizing | None = None,
    trajectories: int | None = None,
    seed: Seed = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
    **misspelt: Never,
) -> Spreading:
    """Draw random circuits, follow the perturbation through each of them, and average.

    The method depends on the gates. For Clifford gates it follows one Pauli string. For other gates
    that map basis states to basis states, it follows classical bit strings. Both work at any number
    of qubits. All other gates need statevectors.

    The arguments from ``ensemble`` to ``sites``, and ``progress``, are those of :func:`solve`,
    except that depths and times must be finite.

    Args:
        samples: The number of circuits to draw.
        noise: ``Depolarizing(p)``, which adds random Pauli errors to each drawn circuit.
        trajectories: The number of random initial states from which each circuit's trace is
            estimated. The default is 1024 bit strings for the probe Z, 8 for the probes X and Y,
            or 2 statevectors.
        seed: The random seed. Sample i depends only on the seed and on i, and has the gates of
            ``ensemble.draw(seed=seed, sample=i)``.
        executor: A ``concurrent.futures.Executor`` or a Dask client, to run samples in parallel.
            By default they run one after another.
        checkpoint: A file in which to log finished samples. Repeat the call to continue an
            interrupted run, or to add more samples.

    Raises:
        ValueError: An argument is invalid, or ``checkpoint`` was written with other inputs.
        MemoryError: A statevector does not fit in memory. This error is also a ``ValueError``.

    Example:
        >>> front = pc.spreading.simulate(pc.BrickworkEnsemble(500), "X", 250, depths=9, samples=10)
        >>> front.method, front.draws.damage.shape
        ('one Pauli string', (10, 1, 500))
    """
    refuse_slips(simulate, misspelt)
    call = checks.reusable(locals())
    samples, executor = checks.integer("samples", samples, 1), checked_executor(executor)
    with shown(progress), checkpoint_at(checkpoint) as log:
        with advice.advising(_ROUTE, call):
            work = _planned(call, log.seed_for(seed))
        inputs = work.question.inputs | {"seed": work.seed}
        inputs |= {"trajectories": work.trajectories} if work.trajectories else {}
        log.begin(inputs)
        arrays, _ = collected(work, samples, executor, log)
    draws = SpreadingDraws(np.arange(samples), *arrays)
    return sampled_spreading(work.method, inputs, draws, (), work.trajectories or None)


@dataclass(frozen=True)
class _Following(Work):
    question: SpreadingQuestion
    method: str
    trajectories: int
    seed: int

    @property
    def num_qubits(self) -> int:
        return self.question.num_qubits

    def seconds(self) -> float:
        question, (points, sites) = self.question, self.question.shape
        per_start = {
            _BIT_STRINGS: 1e-10,
            _PHASED_STRINGS: 5e-9 * points * sites,
            _STATEVECTORS: points * (1e-5 + 3e-9 * 2.0 ** min(question.num_qubits, 99)),
        }.get(self.method, 0)
        gates = question.layout.gates_until(question.points)
        return 5e-5 * (4 + points) + gates * (2e-7 + self.trajectories * per_start)

    def shapes(self) -> list[tuple[int, ...]]:
        return [self.question.shape] * 3

    def run(self, numbers: Sequence[int], is_worker: bool) -> Iterator[Batch]:
        from . import followers  # loads Numba

        follow = {
            _PAULI_STRING: followers.by_pauli_string,
            _BIT_STRINGS: followers.by_bit_strings,
            _PHASED_STRINGS: followers.by_phased_strings,
            _STATEVECTORS: followers.by_statevectors,
        }[self.method]
        question, p = self.question, self.question.noise.depolarizing or 0.0
        for number in numbers:
            gates = draw_gates(question.layout, question.points, self.seed, number)
            stops, rows = np.unique(gates.stops, return_inverse=True)
            first = second = gates = replace(gates, stops=stops)
            if p:
                rngs = stream(self.seed, number, Purpose.ERRORS).spawn(2)
                first, second = (_with_errors(gates, p, rng) for rng in rngs)
            errors = np.pad(np.arange(1, 4), (len(gates.recipes), 0))
            rng = stream(self.seed, number, Purpose.TRAJECTORIES)
            run = followers.Run(
                question, first, second, errors, self.trajectories, rng, 1 if is_worker else 64
            )
            values = np.empty((3, 1, *question.shape))
            for stop, found in enumerate(follow(run)):
                values[:, 0, rows == stop] = found[:, None]
            yield Batch([number], list(values))


def _with_errors(gates: DrawnGates, p: float, rng: np.random.Generator) -> DrawnGates:
    """With chance p, a random gate is followed by a uniform Pauli on each of its qubits."""
    uniforms = rng.random((len(gates), 1 + gates.places.shape[1]))
    codes = (4 * uniforms[:, 1:]).astype(int) * (uniforms[:, :1] < p) * gates.random_places()
    after, columns = np.nonzero(codes)
    return gates.with_inserted(
        after, gates.places[after, columns], _ERRORS, codes[after, columns] - 1
    )


def _planned(call: Keywords, seed: int) -> _Following:
    """Check a call, and choose how to follow the perturbation."""
    if not isinstance(call.get("noise"), Depolarizing | None):
        raise TypeError("noise must be Depolarizing(p); for a device's noise use solve or measure")
    question = SpreadingQuestion.of(call)
    layout, n = question.layout, question.num_qubits
    require_drawable(layout, question.points)
    if least_group(layout).maps_basis:
        method = _BIT_STRINGS if question.probe == Z else _PHASED_STRINGS
    else:
        method = _STATEVECTORS
    if all(gates.is_clifford for gates in layout.gate_sets):
        with suppress(Refusal):
            layout = with_cliffords(layout) if isinstance(layout, Schedule) else layout
            question, method = replace(question, layout=layout), _PAULI_STRING
    given = call.get("trajectories")
    count = (
        _TRAJECTORIES.get(method, 0) if given is None else checks.integer("trajectories", given, 1)
    )
    if method == _STATEVECTORS:
        require_memory(160 << n, f"following statevectors of {n} qubits", "lower num_qubits")
    elif method != _PAULI_STRING:
        require_memory(8 * n * count, f"trajectories={count}", "ask for fewer")
    work = _Following(question, method, count * (method != _PAULI_STRING), seed)
    require_room(work, int(call.get("samples", 400)))
    return work


_ROUTE = advice.Route(
    "spreading.simulate",
    lambda call: 100 * _planned(call, seed=0).seconds(),
    [advice.Setting({}, "to sample the circuits")],
)
advice.ROUTES.append(_ROUTE)
