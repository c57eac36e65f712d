"""Advice in the command's own words."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .. import advice
from ..axes import Points, Reals
from ..ensembles.families import Ensemble, points_of

# Where a message means the argument, and not the ordinary word.
_POINT_ARGUMENT = re.compile(r"(?:^|(?<=leave out )|\b(?=\w+=))(depths?|times?)\b=?")


class _Flags(advice.Spelling):
    def __init__(self, command: str) -> None:
        self._command = command

    def name(self, argument: str) -> str:
        if (self._command, argument) == ("compare", "tolerance"):
            return "--solve-tolerance"  # its --tolerance is the verdict's
        return "--" + argument.replace("_", "-")

    def argument(self, name: str, value: object) -> str:
        return f"{self.name(name)} {value}"

    def call(self, route: str, arguments: Sequence[str]) -> str:
        flags = " ".join(arguments).replace("--solve-tolerance", "--tolerance")
        return f"permcirc {route.replace('.', ' ')} {flags}".strip()


@contextmanager
def advising_flags(command: str) -> Iterator[None]:
    """Have refusals name the command's flags, and not Python's arguments."""
    token = advice.SPELLING.set(_Flags(command))
    try:
        yield
    finally:
        advice.SPELLING.reset(token)


def points_in_flags(ensemble: Ensemble, depths: Reals, times: Reals, suffix: str = "s") -> Points:
    """Check depths or times as the library does, with errors that name the command's flags."""
    try:
        return points_of(ensemble, depths, times, suffix)
    except ValueError as error:
        raise ValueError(_POINT_ARGUMENT.sub(r"--\1", str(error))) from None
