"""The form of every result's JSON file."""

import base64
import dataclasses
import json
import math
import zlib
from collections.abc import Mapping
from typing import cast

import numpy as np

from ..support import files
from ..support.files import Record
from .data import Result


def write_json(result: Result, kind: str, version: int, path: files.PathLike) -> None:
    """Write one field per line, so that the inputs can be read at the top."""
    if str(path).lower().endswith(".csv"):
        raise ValueError(f"save writes JSON; for {path}, use to_csv")
    content = files.format_header(kind, version) | _fields(result)
    lines = [f' "{name}": {json.dumps(_plain(value))}' for name, value in content.items()]
    with files.replacing(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def read_json(path: files.PathLike) -> Record:
    """Return a file's content, before its format is checked."""
    if str(path).lower().endswith(".csv"):
        raise ValueError(f"{path}: CSV is for export only; read the result's .json file")
    return cast(Record, files.read_json(path))  # check_format refuses anything else


def common_fields(content: Record) -> Record:
    """Return the fields that every result has."""
    inputs = content["inputs"]
    for name in {"times", "alphas"} & set(inputs):
        inputs[name] = [float(value) for value in inputs[name]]
    if "depths" in inputs:
        inputs["depths"] = [math.inf if depth == "inf" else depth for depth in inputs["depths"]]
    check_question(inputs)
    fields = {field.name: content[field.name] for field in dataclasses.fields(Result)}
    return fields | {"notes": tuple(content["notes"])}


def check_question(inputs: Record) -> None:
    """Refuse stored inputs that lack what every result shows."""
    if "perturbation" in inputs:
        is_whole = {"site", "probe", "sites"} <= set(inputs)
    else:
        is_whole = "label" in inputs["state"] and "local_dim" in inputs
    if not is_whole or {"name", "gate", "num_qubits"} - set(inputs["ensemble"]):
        raise ValueError("its inputs are incomplete")


def unpacked(content: Record, shape: tuple[int, ...]) -> Record:
    """Return the fields of stored draws, each of which has this shape."""

    def array(value: str | Record) -> np.ndarray | dict[float, object]:
        if not isinstance(value, str):
            return {float(alpha): array(text) for alpha, text in value.items()}
        try:
            data = zlib.decompress(base64.b64decode(value))
        except zlib.error:
            raise ValueError("its draws cannot be unpacked") from None
        return np.frombuffer(data, "<f8").astype(float).reshape(len(content["numbers"]), *shape)

    arrays = {name: array(value) for name, value in content.items() if name != "numbers"}
    return {"numbers": np.array(content["numbers"], dtype=np.int64), **arrays}


def _fields(value: object) -> Record:
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}  # type: ignore[arg-type]


def _plain(value: object) -> object:
    """Strict JSON has no infinity and no NaN, so they are written as text."""
    if dataclasses.is_dataclass(value):
        return _plain(_packed(_fields(value)))
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _packed(draws: np.ndarray | Mapping) -> object:
    """As text, draws would take twice the room and ten times as long."""
    if isinstance(draws, Mapping):
        return {name: own if name == "numbers" else _packed(own) for name, own in draws.items()}
    return base64.b64encode(zlib.compress(draws.astype("<f8").tobytes(), 1)).decode()
