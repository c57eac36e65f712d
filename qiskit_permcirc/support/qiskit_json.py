"""Qiskit's objects from the JSON that IBM's ``RuntimeEncoder`` writes.

IBM's own decoder imports whatever class a file names. This one builds a fixed few, and leaves any
other as the dictionary that it is.
"""

import base64
import io
import zlib

import numpy as np
from qiskit import qpy
from qiskit.primitives import BitArray, DataBin
from qiskit.quantum_info import DensityMatrix, Statevector

from . import files

_STATES = {kind.__name__: kind for kind in (Statevector, DensityMatrix)}


def read_objects(path: files.PathLike) -> object:
    """Return the content of a JSON file, with Qiskit's objects rebuilt."""
    content = files.read_json(path)
    with files.parsing(path, "JSON of Qiskit's objects"):
        return rebuilt(content)


def rebuilt(value: object) -> object:
    """Return parsed JSON with its tagged objects rebuilt. A result becomes the data that it has."""
    if isinstance(value, list):
        return [rebuilt(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    if "__type__" not in value:
        return {key: rebuilt(entry) for key, entry in value.items() if key != "__int_keys__"}
    content = value.get("__value__")
    match value["__type__"], value.get("__class__"), content:
        case "complex", _, [real, imaginary]:
            return complex(real, imaginary)
        case "ndarray", _, str(text):
            return np.load(_unpacked(text), allow_pickle=False)
        case "ndarray", _, list():
            return np.array(rebuilt(content))
        case "QuantumCircuit", _, str(text):
            return qpy.load(_unpacked(text))[0]
        case "BitArray", _, dict():
            return BitArray(**{name: rebuilt(field) for name, field in content.items()})
        case "DataBin", _, {"field_names": names, "fields": fields, "shape": shape}:
            return DataBin(**{name: rebuilt(fields[name]) for name in names}, shape=tuple(shape))
        case "SamplerPubResult" | "PubResult" | "EstimatorPubResult", _, {"data": data}:
            return rebuilt(data)
        case "PrimitiveResult", _, {"pub_results": results}:
            return rebuilt(results)
        case "Result" | "SamplerResult", _, dict():
            return rebuilt(content)
        case "settings", str(name), {"data": data} if name in _STATES:
            return _STATES[name](rebuilt(data))
    return value


def _unpacked(text: str) -> io.BytesIO:
    return io.BytesIO(zlib.decompress(base64.b64decode(text)))
