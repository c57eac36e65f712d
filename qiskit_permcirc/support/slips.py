"""Errors for misspelt keyword arguments, such as ``depth=`` for ``depths=``.

A public function collects them in ``**misspelt: Never``, which type checkers let nobody fill, and
hands them to :func:`refuse_slips`. A wrapper would add a frame, and so misplace every warning.
"""

import difflib
import inspect
from collections.abc import Callable, Iterable
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])


def hiding_slips(function: _Function) -> _Function:
    """Leave ``**misspelt`` out of the signature that ``help`` and the manual show."""
    signature = inspect.signature(function)
    named = [own for own in signature.parameters.values() if own.kind != own.VAR_KEYWORD]
    vars(function)["__signature__"] = signature.replace(parameters=named)
    return function


def refuse_slips(function: Callable[..., object], misspelt: Iterable[str]) -> None:
    """Raise a ``TypeError`` for an unknown argument, naming the one that was probably meant."""
    for name in misspelt:
        known = list(inspect.signature(function).parameters)
        close = [own for own in known if own in (name + "s", name.removesuffix("s"))]
        close += difflib.get_close_matches(name, known, n=1, cutoff=0.8)
        cure = f"did you mean '{close[0]}'?" if close else f"it takes {', '.join(known)}"
        raise TypeError(
            f"{function.__name__}() got an unexpected keyword argument '{name}'; {cure}"
        )
