"""One order of the bits for all settings, found from the names of their registers."""

import re
from collections.abc import Sequence

import numpy as np

from .forms import Names


def aligned(
    rows: list[np.ndarray], names: Sequence[Names | None]
) -> tuple[list[np.ndarray], list[str]]:
    """Return each setting's rows with their bits in one order, and any doubt about that order."""
    # Names that do not cover the bits, as with bits outside any register, say nothing of them.
    names = [
        own if own and len(own) == part.shape[1] else None
        for own, part in zip(names, rows, strict=True)
    ]
    orders = list(dict.fromkeys(own for own in names if own))
    if not orders:
        return rows, []
    are_qubits = isinstance(orders[0][0][0], int)
    other = next((order for order in orders if set(order) != set(orders[0])), None)
    if other and (are_qubits or _moves_a_bit(orders)):
        raise ValueError(
            f"bits has settings that measure {_listed(orders[0])} and others that measure "
            f"{_listed(other)}; keep the same {'qubits' if are_qubits else 'registers'} in each"
        )
    # Qiskit gives every unnamed register a new name, so names that differ are no fault.
    if other or (len(orders) == 1 and not are_qubits):
        return rows, _doubts_of_position(orders)
    if None in names and len(orders) > 1:
        raise ValueError(
            "bits has registers whose order changes, and settings with no names to join them by; "
            "give every setting in the same form"
        )
    common = tuple(sorted(orders[0], key=lambda bit: (_natural(bit[0]), bit[1])))
    columns = {order: [order.index(bit) for bit in common] for order in orders}
    rows = [part[:, columns[own]] if own else part for part, own in zip(rows, names, strict=True)]
    if _numbers(common) == list(range(len(_registers(common)))):
        return rows, []
    cause = (
        "measures other qubits than 0, 1, …" if are_qubits else "has registers in changing order"
    )
    return rows, [
        f"bits {cause}, so they were sorted by name. subsystem and bases count the bits from 0 in "
        f"the order {_listed(common)}"
    ]


def _doubts_of_position(orders: list[Names]) -> list[str]:
    for order in orders:
        if (numbers := _numbers(order)) != sorted(numbers):
            return [
                f"bits has its registers in the order {_listed(order)}. As in counts, subsystem "
                "and bases count the bits from 0 in that order, and not by the numbers in the names"
            ]
    return []


def _moves_a_bit(orders: list[Names]) -> bool:
    places = {(bit, place) for order in orders for place, bit in enumerate(order)}
    return len(places) > len({bit for bit, _ in places})


def _registers(order: Names) -> list[str | int]:
    return list(dict.fromkeys(name for name, _ in order))


def _natural(name: str | int) -> list[str | int]:
    """Split a name into text and numbers, so that c2 sorts before c10."""
    parts = re.split(r"(\d+)", str(name))
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _numbers(order: Names) -> list[int]:
    """Return the registers' numbers, if their names differ in one number and nothing else."""
    parts = [_natural(name) for name in _registers(order)]
    if len(set(map(len, parts))) > 1:
        return []
    places = list(zip(*parts, strict=True))
    varying = [place for place in places if len(set(place)) > 1] or places[1:2]
    return [part for part in varying[0] if isinstance(part, int)] if len(varying) == 1 else []


def _listed(order: Names) -> str:
    return str(_registers(order))
