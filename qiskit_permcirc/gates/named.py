"""From what a user or a file gives as ``gate`` to a set of gates, and back."""

import hashlib
import json
import warnings
from functools import lru_cache

from ..support import checks, files
from ..support.files import Record
from .base import GateSet, Group
from .cliffords import UniformCliffords
from .lists import listed_gates
from .sectors import SectorGates, conserving

GateLike = str | GateSet

NAMED: dict[str, GateSet] = {
    gates.label: gates for gates in (*map(SectorGates, Group), UniformCliffords())
}
_FORMAT = "gate-set", 1


class _Default(int):
    """A number that the user did not give."""


DEFAULT_K: int = _Default(2)


def checked(gate: GateLike, k: int, width_name: str = "k") -> tuple[GateLike, int]:
    """Check a user's ``gate`` and ``k``, and return them as an ensemble keeps them."""
    is_given, k = not isinstance(k, _Default), checks.integer(width_name, k, 1)
    if not isinstance(gate, GateSet):
        try:
            return checks.choice("gate", gate, list(NAMED)), k
        except ValueError as error:
            cure = "For other gates use pc.gates.conserving(...) or pc.gates.one_of([...])"
            raise ValueError(f"{error}. {cure}") from None
    if is_given and gate.k not in (0, k):
        raise ValueError(
            f"gate acts on {gate.k} qubits, but {width_name} is {k}; "
            + ("leave out k" if width_name == "k" else f"give a set on {k} qubits")
        )
    for note in gate.sized(k).notes():
        warnings.warn(note, stacklevel=4)
    return gate, gate.k or k


def sized(gate: GateLike, k: int) -> GateSet:
    """Return the set on k qubits, from a checked ``gate`` or from its :func:`as_text`."""
    return (_read(gate) if isinstance(gate, str) else gate).sized(k)


def describe(gate: GateLike) -> Record:
    """Return JSON fields: ``gate`` for people, and ``gate_set`` where that does not say it all."""
    gates = _read(gate) if isinstance(gate, str) else gate
    record = gates.describe()
    whole = {} if record is None else {"gate_set": files.format_header(*_FORMAT) | record}
    return {"gate": gates.label, **whole}


def from_record(record: Record) -> GateSet:
    """Return the set that a ``gate_set`` field describes."""
    files.check_format(record, *_FORMAT, "a stored gate set")
    if record["set"] == "one_of":
        return listed_gates(record)
    return conserving(record["quantity"], record["gate"])


def as_text(gate: GateLike) -> str:
    """Return a name, or JSON. Text is all that QPY keeps of a placeholder."""
    fields = describe(gate)
    return json.dumps(fields["gate_set"]) if "gate_set" in fields else fields["gate"]


@lru_cache(maxsize=256)
def short_name(gates: GateSet) -> str:
    """Return the label, with a hash where two sets could share it."""
    digest = hashlib.sha256(as_text(gates).encode()).hexdigest()[:16]
    return gates.label if gates.describe() is None else f"{gates.label} {digest}"


@lru_cache(maxsize=256)
def _read(text: str) -> GateSet:
    return NAMED[text] if text in NAMED else from_record(json.loads(text))
