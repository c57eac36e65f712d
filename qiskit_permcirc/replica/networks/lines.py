"""Any open line, to a tolerance: the read-out runs backwards as a matrix product state.

Three things keep truncation honest.

- The norm is one in which the swap and the trace are equally long, and a collision as long as the
  state makes it. In other norms, walls that move one way are dropped at every bond alike.
- Walls that reach an end early are too small for any norm to keep, and yet make the late-time
  value. That value is conserved, so what a run has lost of it is known, and is added back.
- Successive runs differ in bond, in cutoff and in norm, and four of them must agree.
"""

import math
from collections.abc import Hashable, Iterable
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from threading import Event

import numpy as np
from threadpoolctl import threadpool_limits

from ...ensembles.layouts import Schedule, is_line
from ...noise.base import Noise
from ...question import Question
from ...read_outs import COLLISION, ReadOut
from ...support.progress import counted
from ...support.refusals import Refusal
from ..plans import Answer, Plan
from . import ladder
from .backward_run import Cone, Line
from .ladder import MARGIN, RUNS_COMPARED, Effort
from .settling import creeping_steps, likely_depth


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover gates on neighbouring sites of an open line, if a tolerance is given."""
    layout, n = question.layout, question.num_qubits
    if not isinstance(layout, Schedule) or not is_line(layout) or question.terms:
        return None
    if question.tolerance is None:
        raise Refusal("a matrix product state would be approximate, so it needs tolerance=")
    line, depth = Line(question), max(question.points.depths)
    gates = layout.slots_until(int(likely_depth(question))) * (
        min(1, depth / n) if question.is_unitary else 1
    )
    if gates > ladder.MAX_GATES:
        raise Refusal(f"depth {depth} is too deep for a matrix product state")
    per_gate = ladder.seconds_per_gate(question.tolerance, line.substrings)
    runs = min(len(question.subsystems.sizes), 4 * depth + 4) * min(len(question.points.values), 2)
    seconds = 2 + runs * (gates * per_gate + 1e-6 * n * line.start.width)
    return Plan(seconds, _Ladder(question, line, question.tolerance).answer)


class _Ladder:
    """Runs each read-out with rising effort, until the tolerance is met."""

    def __init__(self, question: Question, line: Line, tolerance: float) -> None:
        self._question, self._line, self._tolerance = question, line, tolerance
        self._solved: dict[Hashable, tuple[np.ndarray, np.ndarray]] = {}
        self._largest_bond = 0

    def answer(self) -> Answer:
        """Run each read-out once for all the depths that end on the same step of the period."""
        depths, period = np.array(self._question.points.depths), self._line.circuit.period
        read_outs = self._question.read_outs
        logs, errors = np.empty((2, len(depths), len(read_outs)))
        jobs = [(place, rest) for place in range(len(read_outs)) for rest in set(depths % period)]
        with threadpool_limits(1):  # the matrices are too small to share
            for place, rest in counted(jobs, "read-out", len(jobs)):
                chosen = depths % period == rest
                found = self._solve(read_outs[place], depths[chosen].tolist())
                logs[chosen, place], errors[chosen, place] = found
        name = f"{self._line.picture.name} matrix product state, bond {self._largest_bond}"
        return Answer(logs, name, errors)

    def _solve(self, read_out: ReadOut, depths: list[int]) -> tuple[np.ndarray, np.ndarray]:
        if self._question.layout.monitors and read_out.letters == COLLISION:
            # The solver takes measurements only while all basis states are equally likely.
            return np.full(len(depths), -len(read_out.sites)), np.zeros(len(depths))
        cone = self._line.cone(read_out, depths)
        keys = self._line.keys(cone, read_out)
        key = next((key for key in keys if key in self._solved), keys[0])
        if key not in self._solved:
            self._solved[key] = self._converged(cone, read_out)
        logs, errors = self._solved[key]
        return logs + cone.log2_outside, errors * (cone.num_gates > 0)

    def _converged(self, cone: Cone, read_out: ReadOut) -> tuple[np.ndarray, np.ndarray]:
        with closing(ladder.climb(partial(self._line.run, cone))) as climb:
            return self._first_to_agree(climb, cone, read_out)

    def _first_to_agree(
        self,
        climb: Iterable[tuple[Effort, tuple[np.ndarray, np.ndarray]]],
        cone: Cone,
        read_out: ReadOut,
    ) -> tuple[np.ndarray, np.ndarray]:
        runs = []
        for effort, (logs, lost) in climb:
            runs.append(logs)
            if len(runs) < RUNS_COMPARED:
                continue
            errors = ladder.estimated_errors(runs, effort, creeping_steps(self._question))
            if MARGIN * errors.max() <= self._tolerance and self._question.noise:
                whole = logs + cone.log2_outside
                errors += self._unrepaired(read_out, cone.depths, effort, whole)
                errors += 0 if self._line.repairs else _bits(lost - logs)
            if MARGIN * errors.max() <= self._tolerance:
                self._largest_bond = max(self._largest_bond, effort.bond)
                return logs, errors
        raise ladder.unvouched(self._tolerance, cone.depths[errors.argmax()], errors.max(), " bits")

    def _unrepaired(
        self, read_out: ReadOut, depths: list[int], effort: Effort, logs: np.ndarray
    ) -> np.ndarray:
        """Weak noise almost conserves the late-time value, but a loss of it cannot be added back.

        Return the bits that this may cost: what a noiseless run loses, as far as noise spares it.
        """
        per_step = len(read_out.sites) / 2 * math.log2(max(1 - self._question.noise.weakest, 1e-9))
        spared = per_step * np.array(depths)
        at_risk = (spared > -30) & (np.array(depths) > 0)
        bits = np.zeros(len(depths))
        if at_risk.any():
            cone = self._noiseless.cone(read_out, np.array(depths)[at_risk].tolist())
            lost = self._noiseless.run(cone, effort, Event())[1] + cone.log2_outside
            bits[at_risk] = _bits(lost + (spared - logs)[at_risk])
        return bits

    @cached_property
    def _noiseless(self) -> Line:
        return Line(replace(self._question, noise=Noise()))


def _bits(log2_share: np.ndarray) -> np.ndarray:
    """Return the bits that a small relative error makes."""
    return np.exp2(np.minimum(log2_share, 10)) / math.log(2)
