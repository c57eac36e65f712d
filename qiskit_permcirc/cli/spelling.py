"""Advice in the command's own words."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .. import advice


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
