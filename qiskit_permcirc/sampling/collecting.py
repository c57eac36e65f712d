"""Gathering a run's samples, from its checkpoint and from its workers."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing

import numpy as np

from ..support.files import PathLike
from ..support.journal import Journal
from ..support.memory import require_memory
from ..support.progress import counted, expect
from .work import Batch, Work
from .workers import run_here, run_on


def checkpoint_at(path: PathLike | None) -> Journal:
    """Return the log of finished samples. With no path it keeps nothing."""
    return Journal(path, "checkpoint", 2)


def require_room(work: Work, samples: int) -> None:
    """Refuse more samples than memory holds."""
    numbers = sum(map(math.prod, work.shapes()))
    require_memory(16 * samples * numbers, f"samples={samples}", "ask for fewer")


def collected(
    work: Work, samples: int, executor: Executor | None, log: Journal
) -> tuple[list[np.ndarray], set[float]]:
    """Return the arrays of all samples, and the orders α that a cutoff has decided in any.

    They are in order, so that their sum rounds alike however they were computed.
    """
    draws = [np.empty((samples, *shape)) for shape in work.shapes()]
    missing, cut_off = np.ones(samples, dtype=bool), set[float]()

    def keep(batch: Batch) -> None:
        missing[batch.numbers] = False
        cut_off.update(batch.cut_off)
        for stored, values in zip(draws, batch.values, strict=True):
            if values.size:
                stored[batch.numbers] = values

    def one_by_one(batches: Iterable[Batch]) -> Iterator[None]:
        for batch in batches:
            keep(batch)
            extra = {"cut_off": sorted(batch.cut_off)} if batch.cut_off else {}
            for row, number in enumerate(batch.numbers):
                if log.path:
                    rows = work.to_rows([own[row] for own in batch.values])
                    log.append({"sample": number, "values": rows, **extra})
                yield

    for record in log.records:
        if record["sample"] < samples:
            values = [own[None] for own in work.from_rows(record["values"])]
            keep(Batch([record["sample"]], values, record.get("cut_off", ())))
    wanted = np.flatnonzero(missing).tolist()
    expect(len(wanted) * work.seconds())
    run = run_here(work, wanted) if executor is None else run_on(executor, work, wanted)
    with closing(run):
        deque(counted(one_by_one(run), "sample", len(wanted)), maxlen=0)
    return draws, cut_off
