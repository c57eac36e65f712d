"""The engines of ``simulate``, and the choice among them."""

from ...support import checks
from ...support.refusals import Refusal, joined
from ..sample import Request
from .aer import AerEngine
from .base import Engine
from .clifford import CliffordEngine
from .direct import DirectEngine
from .trajectory import TrajectoryEngine

ENGINES: list[Engine] = [AerEngine(), DirectEngine(), CliffordEngine(), TrajectoryEngine()]
NAMES = (*(engine.name for engine in ENGINES), "auto")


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
    return min(able, key=lambda pair: (pair[0].loses_digits(pair[1]), pair[0].seconds(pair[1])))
