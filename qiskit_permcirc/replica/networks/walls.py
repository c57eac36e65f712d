"""Open lines of two-site automata or Haar gates, exactly, by the motion of walls.

Run backwards, a read-out stays a mixture of three regions with two walls between them: swap,
collision and trace for automata; trace, swap and trace for Haar gates. A gate that meets a wall
moves it one site, with positive weights. So the values of all such read-outs are closed under a
layer, and one sweep forwards gives every depth and size.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...ensembles.layouts import Schedule, in_layers
from ...gates.base import Group
from ...question import Question
from ...states.kinds import HaarProduct, Product
from ...support.memory import require_memory
from ...support.numerics import log2
from ...support.progress import counted
from ...support.refusals import Refusal
from ..plans import Answer, Plan

_RANGE_BITS = 900  # past this, values are held as logarithms
_LONGEST_IPR = 1800  # sites; under Haar gates the ipr of more is below any double
_WINDOW = 64  # steps between tests for stillness

Span = tuple[int, int]  # a region's first site, and its length


class _Rule(NamedTuple):
    """The weights with which a gate shrinks or grows the middle region, or splits a lone wall."""

    shrink: float
    grow: float
    split: float | None


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover noiseless brickwork from a product state, for the first or last sites of the line."""
    layout, n, q = question.layout, question.num_qubits, question.state.local_dim
    steps = _parities(layout) if isinstance(layout, Schedule) else None
    is_product = isinstance(question.state, Product | HaarProduct)
    if steps is None or question.terms or not (question.is_unitary and is_product):
        return None
    is_haar = layout.gate_sets[0].averages_as == Group.HAAR
    spans = [_as_span(qubits) for qubits in question.subsystems.qubits]
    if not all(span and (is_haar or span[0] == 0 or sum(span) == n) for span in spans):
        raise Refusal(
            "the domain-wall method needs a subsystem of neighbouring sites, and for automata it "
            "must include an end of the line"
        )
    runs = [span for span in spans if span]
    if is_haar:
        rule, needed = _Rule(q / (q * q + 1), q / (q * q + 1), None), list(runs)
        for first, length in (run for run in runs if run[1] <= _LONGEST_IPR):
            needed += [(max(first, 1), length), (first + length, 0), (0, (first == 0) * length)]
    else:
        rule = _Rule(1 / (q + 1), q / (q + 1), (q - 1) / (q + 1))
        needed = [*runs, *((first or length, 0) for first, length in runs)]

    likely = min(max(question.points.depths), 12 * n + 600)
    reach = max(question.points.depths) * max(map(len, steps))
    windows = [
        _window([span for span in needed if (span[0] == 0) == at_end], n, reach)
        for at_end in (True, False)
    ]
    cells = sum(len(rows) * width for rows, width in windows)
    require_memory(40 * cells, f"the walls of {n} sites", "ask for fewer sizes or layers")
    in_logs = min(n / 2, reach) * math.log2(q) > _RANGE_BITS
    seconds = likely * max(map(len, steps)) * (1e-4 + cells * (4e-8 if in_logs else 4e-9))

    def run() -> Answer:
        logs = np.zeros(n) if is_haar else _log2_collisions(question.state)
        tables = [_Table(*window, rule, logs, in_logs) for window in windows]
        read = _haar_results if is_haar else _automaton_results
        found = {
            depth: read(question, _Values(tables), runs, touched)
            for depth, touched in _sweep(tables, steps, question.points.depths, likely)
        }
        return Answer(np.array([found[depth].ravel() for depth in question.points.depths]), "walls")

    return Plan(seconds, run)


def _parities(layout: Schedule) -> list[list[int]] | None:
    """Return, for each step, the first site of each of its layers, if all are rows of bricks."""
    kinds = {(gates.averages_as, gates.k) for gates in layout.gate_sets}
    if layout.fixed or layout.scatters or kinds not in ({(Group.HAAR, 2)}, {(Group.AUTOMATON, 2)}):
        return None
    rows = [[[j, j + 1] for j in range(first, layout.num_qubits - 1, 2)] for first in (0, 1)]
    steps = [
        [[sorted(slot.sites) for slot in layer] for layer in in_layers(step)]
        for step in layout.steps
    ]
    if not all(layer in rows for step in steps for layer in step):
        return None
    return [[rows.index(layer) for layer in step] for step in steps]


def _as_span(qubits: Sequence[int]) -> Span | None:
    if isinstance(qubits, range) or not qubits:
        return 0, len(qubits)
    return (min(qubits), len(qubits)) if max(qubits) - min(qubits) < len(qubits) else None


def _window(spans: list[Span], n: int, reach: int) -> tuple[range, int]:
    """Return the first sites, and the number of lengths, that these spans can come to depend on."""
    firsts, lengths = zip(*spans or [(0, 0)], strict=True)
    rows = range(max(min(firsts) - reach - 1, 0), min(max(firsts) + reach + 1, n) + 1)
    return rows if any(firsts) else range(1), min(max(lengths) + 2 * reach + 2, n) + 2


def _log2_collisions(state: object) -> np.ndarray:
    if isinstance(state, HaarProduct):
        return np.full(state.num_sites, math.log2(2 / (state.local_dim + 1)))
    assert isinstance(state, Product)
    return np.log2(np.sum(np.abs(state.sites) ** 4, axis=1))


class _Table:
    """The value of each read-out, by the first site and the length of its middle region.

    Entries at the window's edge go stale, but no wanted entry is in their light cone.
    """

    def __init__(
        self, rows: range, width: int, rule: _Rule, site_logs: np.ndarray, in_logs: bool
    ) -> None:
        self.rows, self._rule, self._in_logs, self.num_sites = rows, rule, in_logs, len(site_logs)
        totals, firsts = np.concatenate([[0], np.cumsum(site_logs)]), np.array(rows)[:, None]
        logs = totals[np.minimum(firsts + np.arange(width), self.num_sites)] - totals[firsts]
        self.values = logs if in_logs else np.exp2(logs)
        to_end = self.num_sites - firsts[:, 0]
        self._at_end = np.flatnonzero(to_end < width), to_end[to_end < width]

    def log2_at(self, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Return log₂ of some entries."""
        values = self.values[firsts - self.rows.start, lengths]
        return values if self._in_logs else log2(values)

    def is_close_to(self, earlier: np.ndarray) -> bool:
        """Whether rounding alone could have made the difference."""
        scale = 1 + np.abs(earlier) if self._in_logs else earlier + 1e-300
        return bool(np.all(np.abs(self.values - earlier) <= 1e-13 * scale))

    def apply_layer(self, first_site: int) -> None:
        """Apply gates on the pairs from ``first_site`` on. A wall at an end of the line stays."""
        z, (shrink, grow, split) = self.values, self._rule
        resting = (first_site - self.rows.start) % 2  # the first row whose left wall meets no gate
        kept = z[self._at_end]
        right_walls = [(z[resting::2], 1)]
        if resting and not self.rows.start:
            right_walls.append((z[:1], 2))
        for rows, odd in right_walls:
            rows[:, odd:-1:2] = self._mixed(
                (shrink, rows[:, odd - 1 : -2 : 2]), (grow, rows[:, odd + 1 :: 2])
            )
        z[self._at_end] = kept
        before, met, after = z[resting:-2:2], z[resting + 1 : -1 : 2], z[resting + 2 :: 2]
        met[:, 1:-1] = self._mixed((shrink, after[:, :-2]), (grow, before[:, 2:]))
        if split is not None:
            met[:, 0] = self._mixed(
                (shrink, before[:, 0]), (shrink, after[:, 0]), (split, before[:, 2])
            )

    def _mixed(self, *terms: tuple[float, np.ndarray]) -> np.ndarray:
        (weight, values), *others = terms
        total = values + math.log2(weight) if self._in_logs else weight * values
        for weight, values in others:
            if self._in_logs:
                np.logaddexp2(total, values + math.log2(weight), out=total)
            else:
                total += weight * values
        return total


class _Values(NamedTuple):
    tables: list[_Table]  # for regions that begin at site 0, and for the others

    def log2_at(self, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        logs = np.empty(len(firsts))
        for table, chosen in zip(self.tables, (firsts == 0, firsts > 0), strict=True):
            logs[chosen] = table.log2_at(firsts[chosen], lengths[chosen])
        return logs


def _sweep(
    tables: list[_Table], steps: list[list[int]], depths: Sequence[int], likely: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each depth once the tables are there, with the sites that a gate has touched."""
    n, waiting = tables[0].num_sites, sorted(set(depths), reverse=True)
    touched, earlier = np.zeros(n, dtype=bool), list[np.ndarray]()
    for depth in counted(range(waiting[0] + 1), "step", likely):
        if depth % (_WINDOW * len(steps)) == 0:
            if earlier and all(map(_Table.is_close_to, tables, earlier)):
                break
            earlier = [table.values.copy() for table in tables]
        if depth == waiting[-1]:
            yield waiting.pop(), touched
        for first in steps[depth % len(steps)] if waiting else ():
            touched[first : n - (n - first) % 2] = True
            for table in tables:
                table.apply_layer(first)
    yield from ((depth, touched) for depth in waiting)


def _automaton_results(
    question: Question, values: _Values, spans: list[Span], touched: np.ndarray
) -> np.ndarray:
    firsts, lengths = np.array(spans).T
    cuts = firsts + (firsts == 0) * lengths
    return np.array([values.log2_at(cuts, np.zeros_like(cuts)), values.log2_at(firsts, lengths)])


def _haar_results(
    question: Question, values: _Values, spans: list[Span], touched: np.ndarray
) -> np.ndarray:
    """A Haar gate turns a site's collision into (swap + trace)/(q + 1).

    So the ipr sums the purities of all subsets. Walls that annihilate are free fermions: each of
    those purities is a Pfaffian of the purities of runs, and their sum is one Pfaffian.
    """
    untouched = np.concatenate([[0], np.cumsum(_log2_collisions(question.state) * ~touched)])
    inside = np.flatnonzero(touched)
    low, high = (inside[0], inside[-1] + 1) if len(inside) else (0, 0)
    firsts, lengths = np.array(spans).T
    starts, stops = np.clip(firsts, low, high), np.clip(firsts + lengths, low, high)
    ipr, is_short = np.full(len(spans), -np.inf), lengths <= _LONGEST_IPR
    for start in set(starts[is_short].tolist()):
        chosen = is_short & (starts == start)
        counts = stops[chosen] - start
        purities = np.zeros((counts.max() + 1,) * 2)
        left, right = np.triu_indices(len(purities), 1)
        purities[left, right] = np.exp2(values.log2_at(start + left, right - left))
        per_site = math.log2(question.state.local_dim + 1)
        ipr[chosen] = _log2_subset_sums(purities, counts) - counts * per_site
    ipr += untouched[firsts + lengths] - untouched[firsts]
    return np.array([values.log2_at(firsts, lengths), ipr])


def _log2_subset_sums(purities: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Sum the Pfaffians of all the even sets of walls among the first ``count + 1``.

    That is the Pfaffian of the matrix plus one of alternating signs, if the number of walls is
    even; an odd number takes one more that pairs with none.
    """
    logs = np.empty(len(counts))
    for padding in set(((counts + 1) % 2).tolist()):
        chosen = (counts + 1) % 2 == padding
        size = counts[chosen].max() + 1 + padding
        places = np.arange(size)
        signs = np.triu((-1.0) ** np.add.outer(places, places), 1)
        upper = np.pad(purities, (padding, 0))[:size, :size] - signs
        matrix, pivots = upper - upper.T, []
        while len(matrix):
            pivots.append(matrix[0, 1])
            pair = matrix[:2, 2:]
            matrix = matrix[2:, 2:]
            matrix += (pair[::-1].T * [1 / pivots[-1], -1 / pivots[-1]]) @ pair
        logs[chosen] = np.cumsum(np.log2(pivots))[(counts[chosen] + padding - 1) // 2]
    return logs
