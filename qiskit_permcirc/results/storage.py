"""Results as JSON files."""

import base64
import dataclasses
import json
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..support import files
from ..support.files import Record
from .data import BY_ALPHA, FORMAT_VERSION, PLAIN_ARRAYS, CurveData
from .draws import Draws

_KIND = "page-curves"


def write_json(curves: CurveData, path: files.PathLike) -> None:
    """Write one field per line, so that the inputs can be read at the top."""
    if str(path).lower().endswith(".csv"):
        raise ValueError(f"save writes JSON; for {path}, use to_csv")
    content = files.format_header(_KIND, FORMAT_VERSION)
    content |= {field.name: getattr(curves, field.name) for field in dataclasses.fields(curves)}
    lines = [f' "{name}": {json.dumps(_plain(value))}' for name, value in content.items()]
    with files.replacing(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _plain(value: object) -> object:
    """Strict JSON has no infinity and no NaN, so they are written as text."""
    if isinstance(value, Draws):
        return _plain(_packed(value))
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def read_fields(path: files.PathLike) -> Record:
    """Return the fields of a stored result."""
    if str(path).lower().endswith(".csv"):
        raise ValueError(f"{path}: CSV is for export only; read the result's .json file")
    content = files.read_json(path)
    files.check_format(content, _KIND, FORMAT_VERSION, path)
    with files.blaming(path):
        return _fields_of(content)


def check_question(inputs: Record) -> None:
    """Refuse stored inputs that lack what every result shows."""
    missing = {"name", "gate", "num_qubits"} - set(inputs["ensemble"])
    if missing or "label" not in inputs["state"] or "local_dim" not in inputs:
        raise ValueError("its inputs are incomplete")


def _fields_of(content: Record) -> Record:
    inputs = content["inputs"]
    for name in {"times", "alphas"} & set(inputs):
        inputs[name] = [float(value) for value in inputs[name]]
    check_question(inputs)
    shape = (
        len(inputs.get("depths") or inputs.get("times") or [None]),
        len(inputs.get("sizes") or inputs["subsystems"]),
    )

    def array(name: str, values: Any) -> np.ndarray:
        numbers = np.array(values, dtype=float)
        may_be_unknown = name.startswith(("ipr", "participation", "total"))
        if numbers.shape != shape[: 1 if name.startswith("total") else 2] or (
            np.isnan(numbers).any() and not (may_be_unknown and "nan" in str(values))
        ):
            raise ValueError(f"{name} does not have a number for each point and subsystem")
        return numbers

    if content["format_version"] == 1:
        content |= {"renyi": {}, "renyi_stderr": {}, "purity_variance": None, "draws": None}
        content["truncation_error"] = np.zeros(shape)
    variance, draws = content["purity_variance"], content["draws"]
    return {
        **{name: content[name] for name in ("method", "samples", "shots", "package_version")},
        **{name: array(name, content[name]) for name in (*PLAIN_ARRAYS, "truncation_error")},
        **{
            name: {float(alpha): array(name, values) for alpha, values in content[name].items()}
            for name in BY_ALPHA
        },
        "purity_variance": None if variance is None else array("purity_variance", variance),
        "draws": None if draws is None else _unpacked(draws, shape),
        "inputs": inputs,
        "notes": tuple(content["notes"]),
    }


def _packed(draws: Draws) -> Record:
    """As text, draws would take twice the room and ten times as long."""

    def text(values: np.ndarray) -> str:
        return base64.b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()

    return {
        "numbers": draws.numbers,
        "purity": text(draws.purity),
        "ipr": text(draws.ipr),
        "entropy": {alpha: text(values) for alpha, values in draws.entropy.items()},
        "participation": {alpha: text(values) for alpha, values in draws.participation.items()},
    }


def _unpacked(content: Record, shape: tuple[int, ...]) -> Draws:
    def array(text: str) -> np.ndarray:
        try:
            data = zlib.decompress(base64.b64decode(text))
        except zlib.error:
            raise ValueError("its draws cannot be unpacked") from None
        return np.frombuffer(data, "<f8").astype(float).reshape(len(content["numbers"]), *shape)

    return Draws(
        np.array(content["numbers"], dtype=np.int64),
        array(content["purity"]),
        array(content["ipr"]),
        {float(alpha): array(text) for alpha, text in content["entropy"].items()},
        {float(alpha): array(text) for alpha, text in content["participation"].items()},
    )
