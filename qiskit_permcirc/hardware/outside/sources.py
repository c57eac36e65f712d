"""Other tools' results, rewritten as lists and :class:`Labelled` shots.

To add a format, write one function and give it a line in ``_FORMATS``.
"""

import base64
import contextlib
import math
import re
import zlib
from collections.abc import Callable, Mapping

import numpy as np
from qiskit.primitives import BitArray, DataBin, PubResult
from qiskit.result import Result

from ...support import checks
from .forms import Labelled, bit_names, described, is_binary, regular

_FLIPS = "measurement_flips."
_AXES = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def plain(data: object) -> object:
    """Return a result of a known kind in a plainer form, and anything else as it is."""
    data = _unwrapped(data)
    if isinstance(data, DataBin):
        return _data_bin(data)
    if isinstance(data, BitArray):
        return Labelled(data.to_bool_array(order="little"))
    if not isinstance(data, Mapping):
        return data
    for keys, kind, rewrite in _FORMATS:
        if all(key in data for key in keys) and not has_flips(data):  # a register may be "data"
            try:
                return rewrite(data)
            except (LookupError, TypeError, AttributeError):
                raise ValueError(
                    f"bits looks like {kind}, but is incomplete or laid out differently: it is "
                    f"{described(data)}. Give a list with each setting's counts"
                ) from None
    if sizes := getattr(data, "creg_sizes", None):  # Qiskit's Counts remember their registers
        return Labelled(data, bit_names(sizes))
    return data


def as_registers(data: Mapping) -> Labelled | None:
    """Join arrays ``[..., shot, bit]`` by register, as IBM's Executor gives them, if they are."""
    arrays = {}
    for name, value in data.items():
        array = regular(value)
        if not isinstance(name, str) or array is None or array.ndim < 2 or not is_binary(array):
            return None
        arrays[name] = array.astype(bool)
    if "pauli_signs" in arrays:
        raise ValueError(
            "bits has pauli_signs, so noise was injected for mitigation. The estimate needs plain "
            "shots of one state, so run the circuits without it"
        )
    for key in [key for key in arrays if key.startswith(_FLIPS)]:
        flips, name = arrays.pop(key), key.removeprefix(_FLIPS)
        shape = arrays[name].shape if name in arrays else ()
        if flips.ndim == len(shape) - 1:  # one row for all the shots of a setting
            flips = flips[..., None, :]
        if flips.shape not in (shape, (*shape[:-2], 1, *shape[-1:])):
            raise ValueError(
                f"bits has {key!r} of shape {flips.shape}, and no register {name!r} that fits it; "
                "give both as the Executor returned them"
            )
        arrays[name] ^= flips
    return _joined(arrays) if arrays else None


def has_flips(data: Mapping) -> bool:
    """Whether a dictionary holds the Executor's record of its measurement twirling."""
    return any(str(key).startswith(_FLIPS) for key in data)


def _unwrapped(data: object) -> object:
    if hasattr(data, "result") and callable(data.result):  # a job
        data = data.result()
    if isinstance(data, Result):
        return data.to_dict()
    if isinstance(data, PubResult):
        return data.data
    if hasattr(data, "fillna"):  # pandas would offer its columns as attributes
        return data
    if hasattr(data, "quasi_dists") and hasattr(data, "metadata"):
        return {"quasi_dists": data.quasi_dists, "metadata": data.metadata}
    if hasattr(data, "measured_qubits") and hasattr(data, "measurements"):
        return {"measurements": data.measurements, "measuredQubits": data.measured_qubits}
    return data


def _joined(arrays: Mapping[str, np.ndarray]) -> Labelled:
    """Put registers side by side as counts do: the first has the lowest bits."""
    if len({array.shape[:-1] for array in arrays.values()}) > 1:
        raise ValueError(
            f"bits is {described(arrays)}; as registers, they must all have the same shots"
        )
    names = bit_names((name, array.shape[-1]) for name, array in arrays.items())
    return Labelled(np.concatenate(list(arrays.values()), axis=-1), names)


def _data_bin(data: DataBin) -> Labelled:
    if not len(data) or not all(isinstance(field, BitArray) for field in data.values()):
        raise ValueError(
            f"bits is a result with the fields {list(data)}, which are not bits; use a sampler, "
            "and measure"
        )
    return _joined({name: field.to_bool_array(order="little") for name, field in data.items()})


def _results(data: Mapping) -> object:
    results = data["results"]
    if isinstance(results, list):
        return results
    tensors = {name: _tensor(tensor) for name, tensor in results.items()}
    return as_registers(tensors) or tensors


def _tensor(tensor: Mapping) -> np.ndarray:
    """The Executor's reply packs bits into base64, and some versions compress them too."""
    if tensor["dtype"] != "bool":
        raise ValueError(f"bits has a tensor of {tensor['dtype']}; measure the qubits as bits")
    packed, size = base64.b64decode(tensor["data"]), math.prod(tensor["shape"])
    with contextlib.suppress(zlib.error):
        packed = zlib.decompress(packed)
    if len(packed) != math.ceil(size / 8):
        raise ValueError("bits has a tensor whose data do not fill its shape; fetch it again")
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=size, bitorder="little")
    return bits.reshape(tensor["shape"])


def _experiment(experiment: Mapping) -> object:
    data, header = experiment["data"], experiment.get("header") or {}
    if experiment.get("success") is False:
        raise ValueError("bits is a result with a failed experiment; give the others' counts")
    if data and all(isinstance(entry, Mapping) and "samples" in entry for entry in data.values()):
        if len(data) == 1:
            return next(iter(data.values()))
        return _joined({name: _sampled_bits(register) for name, register in data.items()})
    width, names = header.get("memory_slots"), bit_names(header.get("creg_sizes") or ())
    if "counts" in data:
        return Labelled({_padded(key, width): n for key, n in data["counts"].items()}, names)
    if "memory" in data:
        return Labelled(_padded(data["memory"], width), names)
    raise ValueError(
        f"bits is a result with no counts in it, only the fields {list(data)}; measure the qubits"
    )


def _padded(keys: object, width: int | None) -> object:
    """Turn a result's hexadecimal keys into bit strings, if it says how wide they are."""
    if isinstance(keys, list):
        return [_padded(key, width) for key in keys]
    return f"{int(str(keys), 16):0{width}b}" if width and str(keys).startswith("0x") else keys


def _register(register: Mapping) -> object:
    return Labelled(_sampled_bits(register) if "num_bits" in register else register["samples"])


def _sampled_bits(register: Mapping) -> np.ndarray:
    """Return ``[..., shot, bit]`` from a register of IBM's REST reply."""
    if "num_bits" not in register:
        raise ValueError("bits has a register with samples and no num_bits; add its width")
    width = checks.integer("num_bits in bits", register["num_bits"], 1)
    samples = np.array(register["samples"], dtype=object)
    rows = {}
    for sample in set(samples.flat):
        is_text = isinstance(sample, str) and re.fullmatch("0x[0-9a-fA-F]+|[01]+", sample)
        value = int(sample, 16 if "x" in sample else 2) if is_text else sample
        if not isinstance(value, int) or value >> width:
            raise ValueError(
                f"bits has the sample {sample!r}, which is no outcome of num_bits={width}; give "
                "the reply as IBM sent it"
            )
        rows[sample] = [value >> place & 1 for place in range(width)]
    bits = np.array([rows[sample] for sample in samples.flat], dtype=bool)
    return bits.reshape(*samples.shape, width)


def _quasi_dists(data: Mapping) -> list[Labelled]:
    facts = data.get("metadata") or [{}] * len(data["quasi_dists"])
    pairs = zip(data["quasi_dists"], facts, strict=True)
    return [Labelled(values, shots=fact.get("shots")) for values, fact in pairs]


def _own_entry(data: Mapping) -> object:
    content = data["counts"] if "counts" in data else data["memory"]
    return Labelled(content, basis=data.get("basis"))


def _braket(task: Mapping) -> Labelled:
    """Rows and keys both run from left to right along ``measuredQubits``."""
    qubits = [checks.integer("measuredQubits in bits", qubit) for qubit in task["measuredQubits"]]
    names = bit_names((qubit, 1) for qubit in qubits)
    if task.get("measurements") is None:
        chances = task["measurementProbabilities"]
        shots = (task.get("taskMetadata") or {}).get("shots")
        result = Labelled({key[::-1]: chance for key, chance in chances.items()}, names, shots)
        fits = all(len(key) == len(qubits) for key in chances)
    else:
        rows = regular(task["measurements"])
        result = Labelled(rows, names)
        fits = rows is not None and rows.shape[1:] == (len(qubits),) and is_binary(rows)
    if not fits or len(set(qubits)) < len(qubits):
        raise ValueError(
            f"bits has measuredQubits {qubits}, but its shots do not hold one bit for each of "
            "those qubits; give the result as Braket saved it"
        )
    return result


def _random_meas(data: Mapping) -> list[Labelled]:
    """Julia holds |0⟩ and |1⟩ as 1 and 2. It saves one setting so, and a group as 1 and 0."""
    results = np.asarray(data["measurement_results"])
    found = set(np.unique(results).tolist())
    if results.ndim not in (2, 3) or not (found <= {0, 1} or found <= {1, 2}):
        raise ValueError(
            f"bits has measurement_results of shape {results.shape} with the values "
            f"{sorted(found)[:4]}; give [NU, NM, N], with 0 and 1 or with 1 and 2"
        )
    bits = (results != 1).reshape(-1, *results.shape[-2:])
    for name, length in zip(("NU", "NM", "N"), bits.shape, strict=True):
        if name in data and (stated := np.asarray(data[name]).item()) != length:
            raise ValueError(
                f"bits has {name} = {stated}, but measurement_results of shape {results.shape}; "
                "save it as [NU, NM, N]"
            )
    turns = np.asarray(data.get("measurement_settings", data.get("local_unitaries", ())))
    has_turns = turns.size == 4 * len(bits) * bits.shape[2]
    bases = _pauli_labels(turns.reshape(len(bits), -1, 2, 2)) if has_turns else None
    return [Labelled(rows, basis=bases[s] if bases else None) for s, rows in enumerate(bits)]


def _pauli_labels(turns: np.ndarray) -> list[str] | None:
    """Name the bases of unitaries ``[setting, qubit]``, if all measure along X, Y or Z."""
    first = turns[..., 0, :]
    bloch = np.abs(np.einsum("sqi,aij,sqj->sqa", first, _AXES, first.conj()))
    if not np.allclose(bloch.max(axis=-1), 1):
        return None
    return ["".join("XYZ"[axis] for axis in row[::-1]) for row in bloch.argmax(axis=-1)]


_FORMATS: list[tuple[tuple[str, ...], str, Callable[[Mapping], object]]] = [
    (("measuredQubits",), "a Braket result", _braket),
    (("measurement_results",), "a RandomMeas.jl file", _random_meas),
    (("schema_version", "data"), "the reply of IBM's Executor", lambda reply: reply["data"]),
    (("results",), "a Qiskit result", _results),
    (("quasi_dists",), "a sampler's result", _quasi_dists),
    (("counts",), "a setting's counts", _own_entry),
    (("memory",), "a setting's memory", _own_entry),
    (("samples",), "a register of IBM's reply", _register),
    (("data",), "an entry of a Qiskit result", _experiment),
]
