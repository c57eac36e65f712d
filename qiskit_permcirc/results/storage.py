"""Results as JSON and CSV files."""

import csv
import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..support import files
from .data import CurveData
from .tables import axis_of, subsystem_labels

_KIND, _VERSION = "page-curves", 2
_ARRAYS = ("purity", "purity_stderr", "renyi2", "ipr", "ipr_stderr")
_BY_ALPHA = tuple(
    name + suffix
    for name in ("entropy", "participation", "total_participation")
    for suffix in ("", "_stderr")
)


def write_json(curves: CurveData, path: files.PathLike) -> None:
    """Write one field per line, so that the inputs can be read at the top."""
    if str(path).lower().endswith(".csv"):
        raise ValueError(f"save writes JSON; for {path}, use to_csv")
    content = files.format_header(_KIND, _VERSION)
    content |= {field.name: getattr(curves, field.name) for field in dataclasses.fields(curves)}
    lines = [f' "{name}": {json.dumps(_plain(value))}' for name, value in content.items()]
    with files.replacing(path) as scratch:
        scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _plain(value: Any) -> Any:
    """Strict JSON has no infinity, so it is written as the text "inf"."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def read_fields(path: files.PathLike) -> dict[str, Any]:
    """Return the fields of a stored result."""
    if str(path).lower().endswith(".csv"):
        raise ValueError(f"{path}: CSV is for export only; read the result's .json file")
    content = files.read_json(path)
    files.check_format(content, _KIND, _VERSION, path)
    with files.blaming(path):
        return _fields_of(content)


def check_question(inputs: dict[str, Any]) -> None:
    """Refuse stored inputs that lack what every result shows."""
    missing = {"name", "gate", "num_qubits"} - set(inputs["ensemble"])
    if missing or "label" not in inputs["state"] or "local_dim" not in inputs:
        raise ValueError("its inputs are incomplete")


def _fields_of(content: dict[str, Any]) -> dict[str, Any]:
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
        if (
            numbers.shape != shape[: 1 if name.startswith("total") else 2]
            or np.isnan(numbers).any()
        ):
            raise ValueError(f"{name} does not have a number for each point and subsystem")
        return numbers

    return {
        **{name: content[name] for name in ("method", "samples", "shots", "package_version")},
        **{name: array(name, content[name]) for name in _ARRAYS},
        **{
            name: {float(alpha): array(name, values) for alpha, values in content[name].items()}
            for name in _BY_ALPHA
        },
        "truncation_error": array(
            "truncation_error",
            content["truncation_error"] if content["format_version"] > 1 else np.zeros(shape),
        ),
        "inputs": inputs,
        "notes": tuple(content["notes"]),
    }


def write_csv(curves: CurveData, path: files.PathLike) -> None:
    """Write one row per point and subsystem."""
    axis, points = axis_of(curves)
    name, labels = subsystem_labels(curves)
    numbers = {column: getattr(curves, column) for column in _ARRAYS}
    for column in _BY_ALPHA:
        for alpha, values in getattr(curves, column).items():
            by_point = values.reshape(len(points), -1)
            numbers[f"{column}_{alpha:g}"] = np.broadcast_to(by_point, curves.purity.shape)
    ensemble = curves.inputs["ensemble"]
    run = {
        "ensemble": ensemble["name"],
        "gate": ensemble["gate"],
        "num_qubits": curves.num_qubits,
        "k": ensemble.get("k"),
        "state": curves.inputs["state"]["label"],
        "method": curves.method,
        "samples": curves.samples,
        "seed": curves.seed,
        "notes": "; ".join(curves.notes),
        "format_version": _VERSION,
    }
    # The byte-order mark is how spreadsheets learn that a file is UTF-8.
    encoding = "utf-8" if all(str(value).isascii() for value in run.values()) else "utf-8-sig"
    run_cells = [_as_text(value) if isinstance(value, str) else value for value in run.values()]
    with files.replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow([axis, name, *numbers, *run, "truncation_error"])
        for p, s in np.ndindex(curves.purity.shape):
            cells = (float(values[p, s]) for values in numbers.values())
            writer.writerow(
                [points[p], labels[s], *cells, *run_cells, curves.truncation_error[p, s]]
            )


def _as_text(text: str) -> str:
    """Keep a spreadsheet from reading a name as a formula, a number or a date."""
    return text if not text or text[0].isalpha() else "'" + text
