"""Error messages that say what would work instead.

When a route refuses a call, this module tries other arguments and other routes. It suggests a
change (a *cure*) only after that route has confirmed that it would accept the changed call.
"""

import dataclasses
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from .axes import Points, Subsystems
from .ensembles.families import AllToAllEnsemble, BrickworkEnsemble, Ensemble, GlobalEnsemble
from .ensembles.monitored import MonitoredEnsemble
from .support.checks import Keywords
from .support.refusals import Refusal

# Seconds. A call that takes longer is no cure, and a smaller question is only a place to start.
_PATIENCE, _PATIENCE_FOR_LESS = 900, 5
_FEWER_QUBITS = (1000, 200, 60, 20, 16, 12, 10, 8, 6, 4)
_SMALLER_SIZES = (900, 12, 8, 4)
_SHALLOWER = (12, 6, 3, 1)
# Another route must take these as they are. It may ignore the rest, such as samples or tolerance.
_OF_THE_QUESTION = (
    *("ensemble", "state", "depths", "times", "sizes", "subsystems"),
    *("noise", "local_dim", "alphas", "perturbation", "site", "probe", "sites"),
)


class Setting(NamedTuple):
    """Arguments that change how a route answers, and not what it is asked.

    Attributes:
        effect: What the user gets, in a few words.
        is_rough: Whether it may fail to resolve the answer.
    """

    changes: Mapping[str, object]
    effect: str
    is_rough: bool = False


class Route(NamedTuple):
    """A function that can be asked whether it would take a call.

    Attributes:
        seconds: Takes the call's arguments, and returns its rough time or raises ``ValueError``.
    """

    name: str
    seconds: Callable[[Keywords], float]
    settings: Sequence[Setting] = ()


class Cure(NamedTuple):
    """A call that works: a route, and the arguments to change. ``None`` leaves one out."""

    route: str
    changes: Mapping[str, object]
    effect: str


class Spelling:
    """How advice names calls and arguments. This is Python's way; the command has its own."""

    def name(self, argument: str) -> str:
        """Return the name of an argument."""
        return argument

    def argument(self, name: str, value: object) -> str:
        """Return an argument with its value."""
        return f"{name}={'math.inf' if value == math.inf else repr(value)}"

    def call(self, route: str, arguments: Sequence[str]) -> str:
        """Return a call of another route."""
        return f"{route}({', '.join(arguments)})"


_PYTHON = Spelling()
SPELLING = ContextVar("spelling of advice", default=_PYTHON)
# The routes never import each other, so each enters itself here.
ROUTES: list[Route] = []


@contextmanager
def advising(route: Route, arguments: Keywords) -> Iterator[None]:
    """Give any refusal of this call the best cures that work, in place of its own."""
    try:
        yield
    except Refusal as refusal:
        with warnings.catch_warnings(action="ignore"):  # the user has had them already
            cures = _cures(route, arguments, refusal.hint)
        spelling = SPELLING.get()
        advice = ", or ".join(_worded(cure, route.name, spelling) for cure in cures) or refusal.cure
        ending = f". {advice[:1].upper()}{advice[1:]}." if advice else ""
        raise refusal.reworded(refusal.cause + ending) from None


def _cures(own: Route, arguments: Keywords, hint: Mapping[str, object]) -> list[Cure]:
    """Return a way to the same answer. Failing that, return a rough way and a smaller question."""
    family = [route for route in ROUTES if ("." in route.name) == ("." in own.name)]
    routes = [own, *(route for route in family if route is not own and own in ROUTES)]
    shared = {name: arguments[name] for name in _OF_THE_QUESTION if name in arguments}

    def first(
        changes: Mapping[str, object],
        among: list[Route],
        is_rough: bool = False,
        patience: float = _PATIENCE,
    ) -> list[Cure]:
        for route in among:
            for setting in _settings_of(route, route is own, changes):
                both = {**changes, **setting.changes}
                is_new = route is not own or not _holds_already(arguments, both)
                call = (arguments if route is own else shared) | both
                if is_new and setting.is_rough == is_rough and _takes(route, call, patience):
                    return [Cure(route.name, _needed(both, arguments), setting.effect)]
        return []

    if hint and (hinted := first(hint, [own])):
        return hinted
    if _takes(own, arguments, math.inf):  # it failed only as it ran, so its own word is no test
        routes, arguments_to_shrink = routes[1:], {}
    else:
        arguments_to_shrink = arguments
    if same_answer := first({}, routes):
        return same_answer
    smaller = (
        first(changes, [own], patience=_PATIENCE_FOR_LESS)
        for changes in _smaller_questions(arguments_to_shrink)
    )
    return first({}, routes, is_rough=True) + next(filter(None, smaller), [])


def _needed(changes: Mapping[str, object], arguments: Keywords) -> Mapping[str, object]:
    """Never advise leaving out an argument that the user did not give."""
    return {
        name: value
        for name, value in changes.items()
        if value is not None or arguments.get(name) is not None
    }


def _settings_of(route: Route, is_own: bool, changes: Mapping[str, object]) -> list[Setting]:
    """The user's own settings come first, once something else about the call has changed."""
    others = [
        setting
        for setting in route.settings
        if changes.keys().isdisjoint(setting.changes) and (setting.changes or not is_own)
    ]
    return [Setting({}, ""), *others] if is_own and changes else others


def _takes(route: Route, arguments: Keywords, patience: float) -> bool:
    call = {name: value for name, value in arguments.items() if value is not None}
    try:
        if "num_qubits" in call:
            call["ensemble"] = _resized(call["ensemble"], call.pop("num_qubits"))
        return route.seconds(call) < patience
    except (ValueError, TypeError):
        return False


def _resized(ensemble: Ensemble, num_qubits: int) -> Ensemble:
    if isinstance(ensemble, MonitoredEnsemble):
        return dataclasses.replace(ensemble, ensemble=_resized(ensemble.ensemble, num_qubits))
    if not isinstance(ensemble, AllToAllEnsemble | BrickworkEnsemble | GlobalEnsemble):
        raise ValueError("edges and templates have a width of their own")
    return dataclasses.replace(ensemble, num_qubits=num_qubits)


def _holds_already(arguments: Keywords, changes: Mapping[str, object]) -> bool:
    given = {name: arguments.get(name) for name in changes}
    return (
        all(isinstance(value, str | float | None) for value in given.values()) and given == changes
    )


def _smaller_questions(arguments: Keywords) -> Iterator[Mapping[str, object]]:
    """Yield changes that ask for less, the mildest first."""
    ensemble = arguments.get("ensemble")
    if not isinstance(ensemble, Ensemble):
        return
    sizes = arguments.get("sizes") if "state" in arguments else 0  # spreading has no subsystems
    asked = Subsystems.parse(ensemble.num_qubits, sizes, arguments.get("subsystems"))
    no_lists = {"subsystems": None} if asked.listed else {}
    if arguments.get("alphas") is not None:
        yield {"alphas": None}
    if arguments.get("depths") is not None:
        deepest = max(Points.parse(arguments["depths"], None).values)
        # Planning for every size would take longer than a refusal should.
        one_size = {"sizes": ensemble.num_qubits // 2, **no_lists} if len(asked.sizes) > 4 else {}
        yield from ({"depths": depth, **one_size} for depth in _SHALLOWER if depth < deepest)
    yield from ({"sizes": size, **no_lists} for size in _SMALLER_SIZES if size < max(asked.sizes))
    if arguments.get("noise") is not None:
        yield {"noise": None}
    has_sizes = asked.listed or arguments.get("sizes") is not None
    for n in (n for n in _FEWER_QUBITS if n < ensemble.num_qubits):
        needs_sizes = has_sizes and max(map(max, filter(None, asked.qubits)), default=0) >= n
        changes: dict[str, object] = {"sizes": n // 2, **no_lists} if needs_sizes else {}
        changes |= {"site": n // 2} if arguments.get("site", 0) >= n else {}
        changes |= {} if arguments.get("sites") is None else {"sites": None}
        yield {"num_qubits": n, **changes}


def _worded(cure: Cure, own: str, spelling: Spelling) -> str:
    changes = cure.changes.items()
    given = [spelling.argument(name, value) for name, value in changes if value is not None]
    dropped = " and ".join(spelling.name(name) for name, value in changes if value is None)
    if cure.route != own:
        action = f"use {spelling.call(cure.route, given)}"
    elif given:
        action = f"pass {' and '.join(given)}" + f" in place of {dropped}" * bool(dropped)
    else:
        action = f"leave out {dropped}"
    return f"{action} {cure.effect}".strip()
