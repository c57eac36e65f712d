"""Gate sets as people type them."""

import re
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..circuits.files import read_circuit
from ..gates import conserving, one_of
from ..gates.named import NAMED, GateLike
from ..support import checks

GATE_FORMS = (
    f"{', '.join(NAMED)}, conserving:QUANTITY[:GATE] such as conserving:charge:automaton, or "
    "one-of:GATE[=WEIGHT],...[:phases] such as one-of:cx=0.7,swap=0.3"
)
_ENTRY = r"(?:\([^()]*\)|\[[^\[\]]*\]|[^,])+"  # up to a comma that no bracket encloses


def gate_set(text: str) -> GateLike:
    """Read a name, the gates that conserve a quantity, or a list."""
    name, _, rest = (part.strip() for part in text.partition(":"))
    name = name.lower().replace("_", "-")
    if name in NAMED and not rest:
        return name
    if name == "conserving" and rest:
        quantity, _, gate = (part.strip() for part in rest.lower().partition(":"))
        labels = re.findall(r"[^,\s\[\]]+", quantity)
        return conserving(labels if len(labels) > 1 else quantity, gate or "permutation")
    if name == "one-of" and rest:
        listed = re.sub(r"\s*:\s*phases$", "", rest, flags=re.IGNORECASE)
        entries = [entry.partition("=") for entry in re.findall(_ENTRY, listed)]
        weights = [checks.real("a weight in --gate", share) for *_, share in entries if share]
        if weights and len(weights) < len(entries):
            raise ValueError("--gate: give every gate a weight, or none")
        members = [_member(entry[0].strip()) for entry in entries]
        return one_of(members, weights or None, phases=listed != rest)
    raise ValueError(f"--gate: cannot read {text!r}; give {GATE_FORMS}")


def _member(text: str) -> Gate | QuantumCircuit | np.ndarray | list[int]:
    if re.fullmatch(r"\[[\d,\s]+\]", text):
        return list(map(int, re.findall(r"\d+", text)))
    name, _, angles = text.lower().removesuffix(")").partition("(")
    gate = get_standard_gate_name_mapping().get(name.strip())
    if isinstance(gate, Gate):
        given = [checks.real(f"an angle of {name}", own) for own in angles.split(",") if own]
        if len(given) != len(gate.params):
            example = f"{name}({','.join(['pi/4'] * len(gate.params))})".removesuffix("()")
            raise ValueError(f"--gate: {text!r} has the wrong number of angles; write {example}")
        return gate.base_class(*given)
    path = Path(text).expanduser()
    if path.is_file() and path.suffix.lower() == ".npy":
        return np.load(path)
    if path.is_file() and (circuit := read_circuit(path, path.read_bytes())) is not None:
        return circuit
    raise ValueError(
        f"--gate: {text!r} is not a gate; give Qiskit's name such as cx or rzz(pi/4), a table such "
        "as [0,1,3,2], a circuit's file, or a matrix as a .npy file"
    )
