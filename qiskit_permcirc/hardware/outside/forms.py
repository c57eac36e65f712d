"""The few plain forms that every source of shots is reduced to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

Key = str | int | tuple[int, ...]
# Each bit's register and its index there. A register that is a number is the qubit itself.
Names = tuple[tuple[str | int, int], ...]


@dataclass(frozen=True)
class Labelled:
    """Shots or counts, with what their source says about them."""

    content: object
    names: Names | None = None
    shots: int | None = None
    basis: str | None = None


class TextTable(list):
    """The rows of a text file. People lay those out either way, and nothing in them says which."""


class Setting(NamedTuple):
    """Rows of bits, or keys. Keys are read last, since only all of them show their base."""

    outcomes: np.ndarray | list[Key]
    repeats: np.ndarray
    names: Names | None = None
    basis: str | None = None


def bit_names(sizes: Iterable[tuple[str | int, int]]) -> Names:
    """Name each bit of registers that lie side by side."""
    return tuple((name, index) for name, size in sizes for index in range(size))


def is_binary(array: np.ndarray) -> bool:
    """Whether an array holds only zeros and ones."""
    return array.dtype.kind != "U" and bool(((array == 0) | (array == 1)).all())


def regular(values: object) -> np.ndarray | None:
    """Return numbers or text as one array, if they make one."""
    first = values
    while isinstance(first, list | tuple) and first:
        first = first[0]
        if hasattr(first, "fillna"):  # an array would lose the labels of pandas
            return None
    if not (isinstance(first, Real | str | np.generic) or hasattr(first, "__array__")):
        return None
    try:
        array = np.asarray(values)
    except ValueError:
        return None
    return array if array.dtype.kind in "biufU" else None


def described(data: object) -> str:
    """Say what was found, for an error."""
    if isinstance(data, Mapping):
        entries = [f"{key!r} ({_kind(data[key])})" for key in list(data)[:6]]
        more = f" and {len(data) - 6} more" if len(data) > 6 else ""
        return f"a dictionary with the keys {', '.join(entries)}{more}"
    return f"a value of type {_kind(data)}"


def _kind(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"{value.dtype} array of shape {value.shape}"
    return f"list of {len(value)}" if isinstance(value, list) else type(value).__name__
