"""The engines of ``simulate``, and the choice among them."""

from contextlib import suppress

from ...support import checks
from ...support.refusals import Refusal, joined
from ..sample import Request
from .aer import AerEngine
from .base import Engine
from .clifford import CliffordEngine
from .direct import DirectEngine
from .sparse import SparseEngine
from .trajectory import TrajectoryEngine

ENGINES: list[Engine] = [
    AerEngine(),
    SparseEngine(),
    DirectEngine(),
    CliffordEngine(),
    TrajectoryEngine(),
]
NAMES = (*(engine.name for engine in ENGINES), "auto")

_QUICK_ON_AER = 10  # seconds, as estimated for the whole run


class _Default(str):
    """A name that the user did not give."""


DEFAULT_ENGINE: str = _Default("aer")


def settle(
    name: str | None, request: Request, samples: int, resumed: str | None
) -> tuple[Engine, Request]:
    """Return the engine for a call. ``resumed`` is the one that its checkpoint names, if any."""
    is_open = name is None or isinstance(name, _Default)
    if resumed is not None and (is_open or checks.choice("engine", name, NAMES) == "auto"):
        return choose(resumed, request)
    if name is not None and not is_open:
        return choose(name, request)
    with suppress(Refusal):
        engine, taken = choose("aer", request)
        if not engine.strays(taken) and samples * engine.seconds(taken) < _QUICK_ON_AER:
            return engine, taken
    return choose("auto", request)


def choose(name: str, request: Request) -> tuple[Engine, Request]:
    """Return the named engine, or the cheapest exact one, and the request as it takes it."""
    name = checks.choice("engine", name, NAMES)
    by_name = {engine.name: engine for engine in ENGINES}
    wanted = [by_name[name]] if name in by_name else [e for e in ENGINES if e.is_exact]
    wanted = [by_name[engine.stand_in(request) or engine.name] for engine in wanted]
    able, reasons = [], []
    for engine in dict.fromkeys(wanted):
        try:
            able.append((engine, engine.accept(request)))
        except Refusal as refusal:
            reasons.append((f"engine={engine.name!r}", refusal))
    if not able:
        raise reasons[0][1] if len(reasons) == 1 else joined("no exact engine fits: ", reasons)
    return min(able, key=lambda pair: (pair[0].strays(pair[1]), pair[0].seconds(pair[1])))
