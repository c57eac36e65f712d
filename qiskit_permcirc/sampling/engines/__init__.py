"""The engines of ``simulate``, and the choice among them."""

from ...support import checks
from ...support.refusals import Refusal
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
    able, refusals = _try(wanted, request)
    if able:
        return min(able, key=lambda pair: pair[0].seconds(pair[1]))
    others, _ = _try([engine for engine in ENGINES if engine not in wanted], request)
    cures = [*(f"engine='{engine.name}'" for engine, _ in others), "solve()"]
    raise type(refusals[0])(f"{refusals[0]}, or use {' or '.join(cures)}")


def _try(
    engines: list[Engine], request: Request
) -> tuple[list[tuple[Engine, Request]], list[Refusal]]:
    able, refusals = [], []
    for engine in engines:
        try:
            able.append((engine, engine.accept(request)))
        except Refusal as refusal:
            refusals.append(refusal)
    return able, refusals
