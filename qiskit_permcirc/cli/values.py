"""Lists, ranges and states as people type them."""

import re
from pathlib import Path

from .. import states
from ..states.files import SUFFIXES
from ..states.named import StateLike
from ..states.reading import is_path
from ..support import checks

_MAX_RANGE = 10**6
_BRACKETED = r"[\[(]([^\[\]()]*)[\])]"
STATE_FORMS = (
    "tilted:THETA[,PHI], plus, haar-product, ghz, dicke:W[=AMPLITUDE],..., neel, "
    f"symmetrized:STATE, or a file ({', '.join(SUFFIXES)})"
)


def whole(text: str) -> int:
    """Read an integer, which may be written as 1e5."""
    try:
        return int(text)
    except ValueError:
        return checks.integer("the value", checks.real("the value", text))


def numbers(name: str, words: list[str] | None) -> list[float] | None:
    """Read ``0,5 10``, and ranges that include both ends: ``0..8``, ``0-8``, ``0:20:0.5``."""
    if words is None:
        return None
    text = " ".join(words).strip()
    if enclosed := re.fullmatch(r"\[(.*)\]|\(([^()]*)\)", text):
        text = enclosed[1] or enclosed[2] or ""
    mixed = name == "--times" and re.search(r"\d,\d", text) and re.search(r"\d[ ;]+\d", text)
    if mixed or re.search(r"\d,0\d", text):
        raise ValueError(
            f"{name}: a comma in {text!r} could be a decimal or thousands mark; write numbers as "
            "0.5 and 10000, with commas only between them"
        )
    values = [value for entry in re.findall(r"[^,;\s]+", text) for value in _expand(name, entry)]
    return [int(value) if value.is_integer() else value for value in values]


def _expand(name: str, entry: str) -> list[float]:
    ends = re.split(r"\.\.|:|–|(?<=\d)-(?=\d)", entry)
    if len(ends) == 1:
        return [checks.real(name, entry)]
    malformed = ValueError(f"{name}: {entry!r} is not a range; write FIRST:LAST[:STEP], rising")
    if len(ends) > 3 or not all(ends):
        raise malformed
    first, last, step = (checks.real(name, end) for end in [*ends, "1"][:3])
    if not (step > 0 and last >= first):
        raise malformed
    steps = (last - first) / step
    if not steps <= _MAX_RANGE:
        raise ValueError(f"{name}: {entry!r} has over {_MAX_RANGE:,} values; use a larger STEP")
    if abs(steps - round(steps)) > 1e-6 or (last > first and steps < 0.5):
        raise ValueError(
            f"{name}: steps of {step:g} from {first:g} do not land on {last:g}; "
            "a range is FIRST:LAST:STEP"
        )
    return [float(f"{first + step * index:.12g}") for index in range(round(steps) + 1)]


def qubit_lists(words: list[str] | None) -> list[list[float] | None] | None:
    """Read lists that are set apart by brackets, or else by spaces or semicolons."""
    if words is None:
        return None
    text = " ".join(words)
    if "[" not in text and "(" not in text:
        groups = re.findall(r"[^;\s]+", re.sub(r"\s*,\s*", ",", text))
    elif re.search(r"\d", re.sub(_BRACKETED, "", text)):
        raise ValueError("--subsystems: put every list in brackets, or none, as in 0,2 1..3")
    else:
        groups = re.findall(_BRACKETED, text)
    return [numbers("--subsystems", [group]) for group in groups]


def edges(words: list[str]) -> list[list[int]]:
    """Read ``0-1,1-2`` or ``(0,1),(1,2)``."""
    text = re.sub(r"[\[(]\s*(\d+)\s*,\s*(\d+)\s*[\])]", r"\1-\2", " ".join(words))
    pairs = re.findall(r"[^,;\s\[\]]+", text)
    if not all(re.fullmatch(r"\d+-\d+", pair) for pair in pairs):
        raise ValueError("--edges must be pairs of qubits, such as 0-1,1-2")
    return [[int(qubit) for qubit in pair.split("-")] for pair in pairs]


def state(text: str, num_qubits: int) -> StateLike:
    """Read a named state, or a file."""
    name, _, arguments = text.strip().partition(":")
    name = name.strip().lower().replace("_", "-")
    parts = re.findall(r"[^,]+", arguments.strip())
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
        case "plus" | "+", []:
            return states.plus()
        case "ghz", []:
            return states.ghz()
        case "neel" | "néel", []:
            return states.product([[1 - qubit % 2, qubit % 2] for qubit in range(num_qubits)])
        case "dicke", [_, *_]:
            return _dicke(parts)
    if is_path(text):
        return Path(text)
    raise ValueError(f"--state: cannot read {text!r}; give {STATE_FORMS}")


def _dicke(terms: list[str]) -> StateLike:
    texts = [term.partition("=")[::2] for term in terms]
    weights = [checks.integer("a Dicke weight", checks.real("--state", w)) for w, _ in texts]
    if len(set(weights)) < len(weights):
        raise ValueError("--state lists a Dicke weight twice")
    if not any(amplitude for _, amplitude in texts):
        return states.dicke(weights)
    return states.dicke({w: _amplitude(text) for w, (_, text) in zip(weights, texts, strict=True)})


def _amplitude(text: str) -> complex:
    try:
        return complex(re.sub(r"i$", "j", text.strip()))
    except ValueError:
        return checks.real("a Dicke amplitude", text)
