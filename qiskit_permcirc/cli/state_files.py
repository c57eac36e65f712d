"""States and circuits in files. Nothing here unpickles."""

import contextlib
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm2, qasm3, qpy

from ..states.named import StateLike
from ..support import checks, files

_FORMATS = {".qasm": "qasm2", ".qasm2": "qasm2", ".qasm3": "qasm3", ".qpy": "qpy"}
SUFFIXES = (*_FORMATS, ".npy")
CIRCUIT_FORMATS = ("text", "qasm2", "qasm3", "qpy")


def read_state(name: str) -> StateLike:
    """Read amplitudes or a preparation circuit; the content decides which format it is."""
    path = Path(name).expanduser()
    data = path.read_bytes()
    if data.startswith(b"\x93NUMPY"):
        return _parsed(path, "NumPy", lambda: np.load(io.BytesIO(data), allow_pickle=False))
    if data.startswith(b"QISKIT"):
        circuits = _parsed(path, "QPY", lambda: qpy.load(io.BytesIO(data)))
        if len(circuits) != 1:
            raise ValueError(f"{path} holds {len(circuits)} circuits; save just the one to use")
        circuit = circuits[0]
    else:
        circuit = _read_qasm(path, files.decode(data))
    circuit.name = path.name
    return circuit


def _read_qasm(path: Path, text: str) -> QuantumCircuit:
    # Comments go first: the parsers reject any that are not ASCII.
    code = re.sub(r"//.*|/\*(?s:.*?)\*/", lambda comment: "\n" * comment[0].count("\n"), text)
    version = re.match(r"\s*OPENQASM\s+(\d)", code)
    if version and version[1] == "2":
        options = {
            "include_path": [path.parent],
            "custom_instructions": qasm2.LEGACY_CUSTOM_INSTRUCTIONS,
        }
        return _parsed(path, "OpenQASM 2", lambda: qasm2.loads(code, **options))
    if version and version[1] != "3":
        raise ValueError(f"{path} is OpenQASM {version[1]}; only versions 2 and 3 can be read")
    if not version and not re.search(r"^\s*qubit\b", code, re.MULTILINE):
        raise ValueError(f"{path} is not OpenQASM, QPY or a NumPy .npy file")
    checks.import_extra("qiskit_qasm3_import", "qasm3", "reading OpenQASM 3")
    return _parsed(path, "OpenQASM 3", lambda: qasm3.loads(code))


def _parsed(path: Path, kind: str, parse: Callable[[], Any]) -> Any:
    """These parsers raise all sorts on damaged input, Rust panics included, and some print too."""
    try:
        with contextlib.redirect_stderr(io.StringIO()) as complaints:
            return parse()
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        detail = re.split(r"\n|\\n|\x1b|\\x1b", complaints.getvalue() or str(error))[0][:120]
        raise ValueError(f"{path} is truncated or is not readable {kind} ({detail})") from None


def circuit_format(path: str | None, chosen: str | None) -> str:
    """Return the format asked for, or the one that the file's name implies."""
    implied = {**_FORMATS, ".txt": "text"}.get(Path(path).suffix.lower()) if path else None
    if chosen and implied and chosen.rstrip("23") != implied.rstrip("23"):
        raise ValueError(f"--format {chosen} does not suit the name {path}; change one of them")
    if path and not (chosen or implied):
        raise ValueError(f"cannot tell a format from {path}; use .qasm, .qasm3, .qpy or --format")
    return chosen or implied or "text"


def circuit_bytes(circuit: QuantumCircuit, kind: str) -> bytes:
    """Return a circuit in one of ``CIRCUIT_FORMATS``."""
    if kind == "qpy":
        qpy.dump(circuit, buffer := io.BytesIO())
        return buffer.getvalue()
    if kind == "text":
        return f"{circuit.draw('text', fold=100)}\n".encode()
    text = (qasm2 if kind == "qasm2" else qasm3).dumps(circuit)
    return f"{text.rstrip()}\n// seed {circuit.metadata['seed']}\n".encode()
