"""Any open line, to a tolerance: f runs forwards as a matrix product state, and is read everywhere.

On two copies f is close to a mixture of regions, each with f(P) = 0 or 1 on every site. The norm
measures f(P) from 1/2, so that all such regions are equally long, and none is dropped too soon.
"""

from contextlib import closing, suppress
from functools import cache, partial
from threading import Event

import numpy as np
from threadpoolctl import threadpool_limits

from ...ensembles.layouts import Schedule, is_line, widest
from ...question import Question
from ...states.operators import Perturbed
from ...support.memory import require_memory
from ...support.progress import counted
from ...support.refusals import Refusal
from ..gate_maps import placed_maps
from ..networks import ladder
from ..networks.mps import MAX_SUBSTRINGS, MatrixProductState, in_frames
from ..networks.settling import Settling, UnsettledError, creeping_steps, likely_depth
from ..pictures import in_picture
from ..pictures.base import Picture
from ..pictures.local_maps import LocalMap
from ..plans import Answer, Plan
from ..sites import perturbed_values, probes_of, site_values


def plan(question: Question, to_beat: float) -> Plan | None:
    """Cover gates on neighbouring sites of an open line, if a tolerance is given."""
    if not isinstance(question.state, Perturbed) or not is_line(question.layout):
        return None
    if (tolerance := question.tolerance) is None:
        raise Refusal("a matrix product state would be approximate, so it needs tolerance=")
    question, picture = in_picture(question)
    layout, depths = question.layout, question.points.depths
    assert isinstance(layout, Schedule)
    gates, substrings = (
        layout.slots_until(int(likely_depth(question))),
        picture.size ** widest(layout),
    )
    if substrings > MAX_SUBSTRINGS:
        raise Refusal("the gates are too wide for a matrix product state")
    if gates > ladder.MAX_GATES:
        raise Refusal(f"depth {max(depths)} is too deep for a matrix product state")

    def answer() -> Answer:
        runs, climb = [], ladder.climb(partial(_run, question, picture))
        with threadpool_limits(1), closing(climb):  # the matrices are too small to share
            for effort, means in counted(climb, "run", ladder.RUNS_COMPARED + 1):
                runs.append(means)
                if len(runs) < ladder.RUNS_COMPARED:
                    continue
                errors = ladder.estimated_errors(runs, effort, creeping_steps(question))
                if ladder.MARGIN * errors.max() <= tolerance:
                    name = f"{picture.name} matrix product state, bond {effort.bond}"
                    return Answer.of_means(runs[-1], name, errors)
        raise ladder.unvouched(tolerance, depths[errors.max(axis=1).argmax()], errors.max(), "")

    return Plan(0.5 + gates * ladder.seconds_per_gate(tolerance, substrings), answer)


def _run(question: Question, picture: Picture, effort: ladder.Effort, over: Event) -> np.ndarray:
    """Return ``[point, read-out]``, with NaN at depths that were not reached."""
    assert isinstance(question.state, Perturbed)
    n, depths = question.num_qubits, question.points.depths
    entries = effort.bond**2 * (n * picture.size + 4 * picture.size ** widest(question.layout))
    require_memory(8 * entries, f"bond {effort.bond}", "raise the tolerance")
    frame = np.diag(np.sqrt(picture.multiplicity))
    frame[0] = -perturbed_values(question.state, picture)[0] / 2 * frame.diagonal()
    frame[0, 0] = 1 if question.copies == 1 else np.sqrt(0.25 / effort.isotropy)

    @cache
    def factors(local: LocalMap, order: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        spread, gather = local.factors
        return in_frames(gather.T, spread.T, order, [frame] * len(order))

    steps = [
        [[(min(at), *factors(own, tuple(np.argsort(at)))) for own, at in layer] for layer in step]
        for step in placed_maps(question, picture)
    ]
    start = site_values(question.state, picture) @ frame
    state = MatrixProductState(start, effort.bond, effort.cutoff)
    (sites, weights), back = probes_of(question, picture), np.linalg.inv(frame)
    found = dict.fromkeys(depths, np.full(len(sites), np.nan))
    depth, settling = 0, Settling(question, effort.cutoff)
    with suppress(UnsettledError):
        for wanted in sorted(found):
            while depth < wanted and not over.is_set():
                depth += settling.skip(state, depth, wanted - depth - 1)
                for layer in steps[depth % len(steps)]:
                    state.apply_layer(layer)
                depth += 1
            if depth == wanted:
                marginals = state.marginals(back @ picture.trace)
                found[depth] = np.vecdot(marginals[sites] @ back, weights)
    return np.array([found[depth] for depth in depths])
