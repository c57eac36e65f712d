"""Lists, ranges and states as people type them."""

import math
import re

from .. import states
from ..states.named import StateLike
from ..support import checks
from .state_files import SUFFIXES, read_state

_MAX_RANGE = 10**6
STATE_FORMS = (
    "tilted:THETA[,PHI], haar-product, ghz, dicke:W[=AMPLITUDE],..., neel, symmetrized:STATE, "
    f"or a file ({', '.join(SUFFIXES)})"
)


def numbers(name: str, words: list[str] | None) -> list[float] | None:
    """Read ``0,5 10``, and ranges that include both ends: ``0..8``, ``0-8``, ``0:20:0.5``."""
    if words is None:
        return None
    text = " ".join(words).strip("[]() ") if "/" not in "".join(words) else " ".join(words)
    if re.search(r"\d,\d", text) and re.search(r"\d[ ;]+\d", text) and name == "--times":
        raise ValueError(
            f"{name}: the commas in {text!r} could be decimal marks; write 0.5, not 0,5"
        )
    entries = re.split(r"[,;\s]+", text.strip(",; "))
    values = [value for entry in entries for value in _expand(name, entry)]
    return [int(value) if value.is_integer() else value for value in values]


def _expand(name: str, entry: str) -> list[float]:
    ends = re.split(r"\.\.|:|–|(?<=\d)-(?=\d)", entry)
    if len(ends) == 1:
        return [checks.real(name, entry)]
    if len(ends) == 2:
        ends.append("1")
    first, last, step, *extra = (checks.real(name, end) for end in ends)
    if extra or not (step > 0 and 0 <= (last - first) / step <= _MAX_RANGE):
        raise ValueError(f"{name}: {entry!r} is not a range; write FIRST:LAST[:STEP], rising")
    count = math.floor((last - first) / step + 1e-9) + 1
    return [float(f"{first + step * index:.12g}") for index in range(count)]


def edges(words: list[str]) -> list[list[int]]:
    """Read ``0-1,1-2``."""
    pairs = re.split(r"[,;\s]+", " ".join(words).strip(",; "))
    if not all(re.fullmatch(r"\d+-\d+", pair) for pair in pairs):
        raise ValueError("--edges must be pairs of qubits, such as 0-1,1-2")
    return [[int(qubit) for qubit in pair.split("-")] for pair in pairs]


def state(text: str, num_qubits: int) -> StateLike:
    """Read a named state, or a file."""
    name, _, arguments = text.strip().partition(":")
    name = name.strip().lower().replace("_", "-")
    parts = arguments.split(",") if arguments.strip() else []
    match name, parts:
        case "symmetrized", [_, *_]:
            return states.symmetrized(state(arguments, num_qubits))
        case "tilted", [theta, phi] if re.fullmatch(r"-?\d+,\d+", arguments):
            raise ValueError(
                f"--state: {text!r} is ambiguous; write {theta}.{phi}, or {theta}.0,{phi}.0"
            )
        case "tilted", [_] | [_, _]:
            return states.tilted(*parts)
        case "haar-product" | "haar", []:
            return states.haar_product()
        case "ghz", []:
            return states.ghz()
        case "neel" | "néel", []:
            return states.product([[1 - qubit % 2, qubit % 2] for qubit in range(num_qubits)])
        case "dicke", [_, *_]:
            return _dicke(parts)
    if text.lower().endswith(SUFFIXES):
        return read_state(text)
    raise ValueError(f"--state: cannot read {text!r}; give {STATE_FORMS}")


def _dicke(terms: list[str]) -> StateLike:
    """Weights with no amplitudes are an even superposition."""
    amplitudes: dict[int, complex] = {}
    for term in terms:
        weight, _, amplitude = term.partition("=")
        ones = checks.integer("a Dicke weight", checks.real("--state", weight))
        if ones in amplitudes:
            raise ValueError(f"--state lists the Dicke weight {ones} twice")
        try:
            amplitudes[ones] = complex(amplitude.strip() or len(terms) ** -0.5)
        except ValueError:
            amplitudes[ones] = checks.real("--state", amplitude)
    return states.dicke(amplitudes)
