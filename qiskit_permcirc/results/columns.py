"""A result as rows: one per point and subsystem, with every input that changes the numbers."""

import csv
import hashlib
import json
import math

import numpy as np
from numpy.typing import ArrayLike

from ..support import files
from ..support.files import Record
from .data import BY_ALPHA, FORMAT_VERSION, PLAIN_ARRAYS, CurveData, Result
from .tables import axis_of, subsystem_labels

_SETTINGS = ("engine", "trajectories", "backend", "protocol", "shots", "settings")


def columns(curves: CurveData) -> dict[str, object]:
    """Return each column, as a flat array or as one value for all rows.

    Scripts may go by position, so new columns come last.
    """
    shape = curves.purity.shape
    (axis, points), (name, labels) = axis_of(curves), subsystem_labels(curves)
    asked = question_fields(curves)
    later = {name: asked.pop(name) for name in ("gate_id", "rate", "then")}

    def flat(values: ArrayLike) -> np.ndarray:
        return np.broadcast_to(np.reshape(values, (shape[0], -1)), shape).ravel()

    def by_alpha(*names: str) -> dict[str, np.ndarray]:
        return {
            f"{name}_{alpha:g}": flat(values)
            for name in names
            for alpha, values in getattr(curves, name).items()
        }

    variance = curves.purity_variance
    return {
        axis: flat(points),
        name: np.tile(curves.sizes if name == "size" else labels, shape[0]),
        **{name: flat(getattr(curves, name)) for name in PLAIN_ARRAYS},
        **by_alpha(*(name for name in BY_ALPHA if not name.startswith("renyi"))),
        **{name: asked.pop(name) for name in ("ensemble", "gate", "num_qubits", "k", "state")},
        **run_fields(curves),
        "format_version": FORMAT_VERSION,
        **asked,
        **setting_fields(curves),
        "size": np.tile(curves.sizes, shape[0]),
        "renyi2_stderr": flat(curves.renyi2_stderr),
        "truncation_error": flat(curves.truncation_error),
        "purity_variance": None if variance is None else flat(variance),
        **by_alpha("renyi", "renyi_stderr"),
        **later,
    }


def question_fields(result: Result) -> Record:
    """Return what was asked, apart from the axes of the result. A long input goes by its hash."""
    inputs, ensemble = result.inputs, result.inputs["ensemble"]
    noise, layout = (
        inputs.get("noise", {"kind": "none"}),
        ensemble.get("edges") or ensemble.get("step"),
    )
    if "state" in inputs:
        state = inputs["state"]
        start = {"state": state["label"]}
        details = {
            "local_dim": inputs["local_dim"],
            **dict(zip(("theta", "phi"), _angles(state), strict=True)),
            "state_id": _short_hash({key: state[key] for key in state.keys() - {"label"}}),
            "rate": ensemble.get("monitor", {}).get("rate", 0.0),
            "then": ensemble.get("monitor", {}).get("then") or "",
        }
    else:
        start = {name: inputs[name] for name in ("perturbation", "probe")}
        details = {"perturbed_site": inputs["site"]}
    return {
        "ensemble": ensemble["name"],
        "gate": ensemble["gate"],
        "num_qubits": result.num_qubits,
        "k": ensemble.get("k"),
        **start,
        "periodic": ensemble.get("periodic", False),
        "layout_id": _short_hash(layout) if layout else "",
        **details,
        "noise": noise["kind"],
        "noise_p": noise.get("p", 0.0),
        "noise_id": _short_hash(noise) if noise["kind"] == "device" else "",
        "gate_id": _short_hash(ensemble["gate_set"]) if "gate_set" in ensemble else "",
    }


def run_fields(result: Result) -> Record:
    """Return how it was answered."""
    return {
        "method": result.method,
        "samples": result.samples,
        "seed": result.seed,
        "notes": "; ".join(result.notes),
    }


def setting_fields(result: Result) -> Record:
    """Return the settings of every route, with blanks for those of the others."""
    inputs = result.inputs
    return {
        "tolerance": inputs.get("tolerance", 0.0),
        **{name: inputs.get(name) for name in _SETTINGS},
        "qubits": " ".join(map(str, inputs.get("qubits") or ())),
        "mitigate_readout": inputs.get("mitigate_readout", False),
    }


def _angles(state: Record) -> tuple[float | None, float | None]:
    """Return θ and φ if every qubit is cos θ |0⟩ + exp(iφ) sin θ |1⟩."""
    if state.get("kind") != "product" or np.shape(state.get("amplitudes", [])) != (1, 2, 2):
        return None, None
    zero, one = (complex(*pair) for pair in state["amplitudes"][0])
    if zero.imag:
        zero, one = abs(zero), one * abs(zero) / zero
    theta = math.atan2(abs(one), zero.real)
    return round(theta, 13), round(math.atan2(one.imag, one.real), 13) + 0.0 if one else 0.0


def _short_hash(content: object) -> str:
    """It starts with a letter, so that no reader takes it for a number."""
    return "h" + hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:11]


def write_csv(content: dict[str, object], path: files.PathLike) -> None:
    """Write columns, of which the first is an array."""
    count = np.size(next(iter(content.values())))  # type: ignore[arg-type]
    texts = [value for value in content.values() if isinstance(value, str)]
    # The byte-order mark is how spreadsheets learn that a file is UTF-8.
    encoding = "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"
    cells = (
        value.tolist() if isinstance(value, np.ndarray) else [_guarded(value)] * count
        for value in content.values()
    )
    with files.replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(content)
        writer.writerows(zip(*cells, strict=True))


def _guarded(value: object) -> object:
    """Keep a spreadsheet from reading a name as a formula, a number or a date."""
    return "'" + value if isinstance(value, str) and value and not value[0].isalpha() else value
