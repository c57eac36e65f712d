"""Argument checks. Each error names the argument and what would do instead."""

import ast
import importlib
import math
import numbers
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import ModuleType
from typing import Any, TypeVar, overload

import numpy as np

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_CONSTANTS = {"pi": math.pi, "inf": math.inf, "infinity": math.inf, "nan": math.nan}
_Entry = TypeVar("_Entry")

Keywords = dict[str, Any]  # a user's arguments, on their way to the function that checks them


def integer(name: str, value: object, minimum: int = 0) -> int:
    """Return ``value`` as an int. NumPy integers and whole floats count; booleans do not."""
    number = None
    if isinstance(value, numbers.Integral):
        number = int(value)
    elif isinstance(value, numbers.Real) and float(value).is_integer():
        number = int(float(value))
    if isinstance(value, bool) or number is None or number < minimum:
        raise ValueError(f"{name} must be a whole number, {minimum} or more; got {value!r}")
    return number


def real(name: str, value: object, minimum: float = -math.inf, maximum: float = math.inf) -> float:
    """Return ``value`` as a float in a closed range. Text such as ``"pi/8"`` is read too."""
    number = _read_number(name, value) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, numbers.Real):
        raise ValueError(f"{name} must be a real number; got {value!r}")
    if not minimum <= float(number) <= maximum:
        limits = f" from {minimum:g} to {maximum:g}" if minimum > -math.inf else ""
        raise ValueError(f"{name} must be a number{limits}; got {value!r}")
    return float(number)


def positive(name: str, value: object) -> float:
    """Return a finite float above zero."""
    number = real(name, value)
    if not 0 < number < math.inf:
        raise ValueError(f"{name} must be a finite number above 0; got {value!r}")
    return number


def angle(name: str, value: object) -> float:
    """Return a finite angle in radians."""
    radians = real(name, value)
    if math.isinf(radians):
        raise ValueError(f"{name} must be a finite angle in radians; got {value!r}")
    return radians


def orders(alphas: object) -> tuple[float, ...]:
    """Return the distinct orders of entropy in ``alphas``."""
    return tuple(
        dict.fromkeys(real("alphas", a, 0) for a in listed([] if alphas is None else alphas))
    )


def choice(name: str, value: object, options: Sequence[str]) -> str:
    """Return the option that ``value`` names, in any letter case."""
    if isinstance(value, str) and value.strip().lower() in options:
        return value.strip().lower()
    raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")


@overload
def listed(value: Iterable[_Entry]) -> list[_Entry]: ...
@overload
def listed(value: object) -> list[object]: ...
def listed(value: object) -> Sequence[object]:
    """Return ``value`` as a list; a scalar is a list of one."""
    if isinstance(value, np.ndarray):
        return np.atleast_1d(value).tolist()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]


def reusable(arguments: Keywords) -> Keywords:
    """Return a call's arguments with each iterator as a list, so that they can be read twice."""

    def settled(value: object) -> object:
        return list(map(settled, value)) if isinstance(value, Iterator) else value

    return {name: settled(value) for name, value in arguments.items()}


def qubit_list(name: str, value: object, num_qubits: int) -> tuple[int, ...]:
    """Return distinct qubit indices below ``num_qubits``, in the order given."""
    qubits: dict[int, None] = {}
    for entry in listed(value):
        if isinstance(entry, numbers.Integral) and not 0 <= int(entry) < num_qubits:
            raise ValueError(f"{name} names qubit {entry}; use qubits 0 to {num_qubits - 1}")
        if isinstance(entry, bool) or not isinstance(entry, numbers.Integral):
            raise ValueError(f"{name} must list qubits as integers; got {entry!r}")
        if int(entry) in qubits:
            raise ValueError(f"{name} names qubit {entry} twice; list each qubit once")
        qubits[int(entry)] = None
    return tuple(qubits)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs the '{extra}' extra: in the qiskit-permcirc folder, "
            f'run pip install ".[{extra}]"'
        ) from error


def _read_number(name: str, text: str) -> float:
    """Work out ``+ - * /``, sqrt and pi by walking the syntax tree; no code is run."""

    def walk(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=constant):
                return _CONSTANTS[constant]
            case ast.Call(func=ast.Name(id="sqrt"), args=[operand]):
                return math.sqrt(walk(operand))
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](walk(operand))
            case ast.BinOp(left=left, op=op, right=right):
                return _OPERATORS[type(op)](walk(left), walk(right))
        raise ValueError

    plain = text.strip().lower().replace("π", "pi").replace("−", "-").replace("∞", "inf")
    if "," in plain:
        raise ValueError(f"{name} is one number, and the comma in {text!r} is ambiguous; use '.'")
    if re.search(r"/\s*[\d.]+\s*pi", plain):
        raise ValueError(f"{name}: {text!r} is ambiguous; write pi/2 or 1/(2*pi)")
    plain = re.sub(r"(?<=[\d.)])\s*(°|deg)$", "*pi/180", plain)
    plain = re.sub(r"(?<=[\d.)])\s*pi", "*pi", plain)
    plain = re.sub(r"(?<![\d.])0+(?=\d)", "", plain)
    try:
        return walk(ast.parse(plain, mode="eval").body)
    except (SyntaxError, KeyError, ValueError, ArithmeticError, RecursionError):
        raise ValueError(
            f"{name}: cannot read {text!r}; give a number such as 0.4, 1e-3 or 3*pi/8"
        ) from None
