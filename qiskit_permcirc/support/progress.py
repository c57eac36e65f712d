"""One line of progress for a whole run, with a rough total from its first seconds.

A thread redraws the line, so it moves while the run sets up or is inside one long call.
"""

import shutil
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from tqdm import tqdm

T = TypeVar("T")

_DELAY, _REFRESH = 2.0, 0.5  # seconds


@dataclass
class _Stage:
    title: str
    total: float
    done: int = 0
    first_done: float = 0.0  # the pace is taken from then, since the first item may compile kernels


class _Display:
    def __init__(self, delay: float) -> None:
        self.stage: _Stage | None = None
        self.expected_end: float | None = None
        self._started, self._delay, self._stopped = time.monotonic(), delay, Event()
        self._thread = Thread(target=self._run, name="permcirc-progress", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _run(self) -> None:
        if self._delay and self._stopped.wait(self._delay):
            return
        with _new_bar() as bar:
            while not self._stopped.wait(_REFRESH):
                bar.n, text = self._status(self.stage, time.monotonic())
                bar.set_description_str(text)

    def _status(self, stage: _Stage | None, now: float) -> tuple[float, str]:
        """Trust the measured pace once there is one, and the run's own estimate until then."""
        elapsed, end = now - self._started, self.expected_end
        text = "setting up" if stage is None else f"{stage.title} {stage.done:,}"
        if stage is not None and stage.done > 1:
            pace = (now - stage.first_done) / (stage.done - 1)
            end = now + pace * (stage.total - stage.done)
        elif end is None:
            return 0.0, f"{text}, {_duration(elapsed)} so far"
        else:
            end = max(end, now + elapsed)  # with no pace to go by, never claim to be nearly done
        total = max(end - self._started, 1.1 * elapsed)
        return elapsed / total, f"{text}, {_duration(elapsed)} of about {_duration(total)}"


_display: ContextVar[_Display | None] = ContextVar("progress display", default=None)


@contextmanager
def shown(show: bool | None) -> Iterator[None]:
    """Show a run's progress on stderr. By default it appears after 2 s, where someone watches."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if _display.get() is not None or not (watched if show is None else show):
        yield
        return
    display = _Display(0 if show else _DELAY)
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
        display.stop()


def expect(seconds: float) -> None:
    """Say roughly how long the rest of the run will take."""
    if display := _display.get():
        display.expected_end = time.monotonic() + seconds


def counted(items: Iterable[T], title: str, total: float) -> Iterator[T]:
    """Yield the items, counting each as done when the next is asked for. Inner loops are silent."""
    display = _display.get()
    if display is None or display.stage is not None:
        yield from items
        return
    stage = display.stage = _Stage(title, total)
    try:
        for item in items:
            yield item
            stage.first_done = stage.first_done or time.monotonic()
            stage.done += 1
    finally:
        display.stage = None


def interruptibly(call: Callable[[], T]) -> T:
    """Make one long library call in a thread, so that Ctrl-C need not wait for its end."""
    outcome: SimpleQueue[T | Exception] = SimpleQueue()

    def work() -> None:
        try:
            outcome.put(call())
        except Exception as error:
            outcome.put(error)

    Thread(target=work, name="permcirc-call", daemon=True).start()
    while True:
        try:
            result = outcome.get(timeout=_REFRESH)
        except Empty:
            continue
        if isinstance(result, Exception):
            raise result
        return result


def _new_bar() -> "tqdm":
    if "ipykernel" in sys.modules:
        with warnings.catch_warnings(action="ignore"):  # without widgets, a text bar will do
            from tqdm.auto import tqdm
    else:
        from tqdm import tqdm  # type: ignore[no-redef]
    # Some terminals report no size, and tqdm would then hide the line.
    width = min(shutil.get_terminal_size().columns or 80, 80) - 1
    size = {} if "ipykernel" in sys.modules else {"ncols": width, "nrows": 24}
    form = "{percentage:3.0f}%|{bar:15}| {desc}"
    return tqdm(total=1, desc="setting up", bar_format=form, leave=False, **size)


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return (
                f"{seconds / length:.3g} {unit}"
                if unit == "days"
                else f"{seconds / length:.0f} {unit}"
            )
    return f"{seconds:.0f} s"
