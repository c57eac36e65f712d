"""Circuits in OpenQASM and QPY files."""

import io
import re
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, qpy

from ..support import checks, files

FORMATS = ("text", "qasm2", "qasm3", "qpy")
FORMAT_OF_SUFFIX = {".qasm": "qasm2", ".qasm2": "qasm2", ".qasm3": "qasm3", ".qpy": "qpy"}


def read_circuit(path: Path, data: bytes) -> QuantumCircuit | None:
    """Return the circuit in a file, or ``None`` if the file is neither QPY nor OpenQASM."""
    if not data.startswith(b"QISKIT"):
        return _read_qasm(path, _without_comments(files.decode(data)))
    with files.parsing(path, "QPY"):
        circuits = qpy.load(io.BytesIO(data))
    if len(circuits) != 1:
        raise ValueError(f"{path} holds {len(circuits)} circuits; save just the one to use")
    return circuits[0]


def circuit_format(path: str | None, chosen: str | None) -> str:
    """Return the format asked for, or the one that the file's name implies."""
    implied = {**FORMAT_OF_SUFFIX, ".txt": "text"}.get(Path(path).suffix.lower()) if path else None
    if chosen and implied and chosen.rstrip("23") != implied.rstrip("23"):
        raise ValueError(f"--format {chosen} does not suit the name {path}; change one of them")
    if path and not (chosen or implied):
        raise ValueError(f"cannot tell a format from {path}; use .qasm, .qasm3, .qpy or --format")
    return chosen or implied or "text"


def circuit_bytes(circuit: QuantumCircuit, kind: str) -> bytes:
    """Return a drawn circuit in one of ``FORMATS``."""
    if kind == "qpy":
        qpy.dump(circuit, buffer := io.BytesIO())
        return buffer.getvalue()
    if kind == "text":
        return f"{circuit.draw('text', fold=100)}\n".encode()
    text = (qasm2 if kind == "qasm2" else qasm3).dumps(circuit)
    return f"{text.rstrip()}\n// seed {circuit.metadata['seed']}\n".encode()


def _without_comments(text: str) -> str:
    """The parsers reject any comment that is not ASCII. Line numbers stay as they are."""
    return re.sub(r"//.*|/\*(?s:.*?)\*/", lambda comment: "\n" * comment[0].count("\n"), text)


def _read_qasm(path: Path, code: str) -> QuantumCircuit | None:
    if declared := re.match(r"\s*OPENQASM\s+(\d)", code):
        version = declared[1]
    elif re.search(r'(^|;)\s*(qubit\b|include\s+"stdgates)', code, re.MULTILINE):
        version = "3"
    elif re.search(r"(^|;)\s*qreg\b", code, re.MULTILINE):
        version = "2"
    else:
        return None
    if version not in "23":
        raise ValueError(f"{path} is OpenQASM {version}; only versions 2 and 3 can be read")
    return _read_qasm2(path, code) if version == "2" else _read_qasm3(path, code)


def _read_qasm2(path: Path, code: str) -> QuantumCircuit:
    code = _with_includes(code, path.parent, frozenset())
    # Qiskit's list supplies the gates that files use undeclared, but would replace declared ones.
    own = set(re.findall(r"\bgate\s+(\w+)", code))
    supplied = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
    with files.parsing(path, "OpenQASM 2"):
        return qasm2.loads(code, include_path=[], custom_instructions=supplied)


def _with_includes(code: str, folder: Path, open_now: frozenset[str]) -> str:
    """Paste in the included files, but for the standard one, each on the line that names it."""

    def content(statement: re.Match[str]) -> str:
        name = statement[1]
        if name == "qelib1.inc" or name in open_now or not (folder / name).is_file():
            return statement[0]
        text = _without_comments(files.decode((folder / name).read_bytes()))
        return _with_includes(text, folder, open_now | {name}).replace("\n", " ")

    return re.sub(r"""\binclude\s*["']([^"']+)["']\s*;""", content, code)


def _read_qasm3(path: Path, code: str) -> QuantumCircuit:
    importer = checks.import_extra("qiskit_qasm3_import", "qasm3", "reading OpenQASM 3")
    parser = checks.import_extra("openqasm3", "qasm3", "reading OpenQASM 3")
    with files.parsing(path, "OpenQASM 3"):
        program = parser.parse(code)
    try:
        return importer.convert(program)
    except Exception as error:
        detail = str(getattr(error, "message", error))
        if place := re.match(r"(?:L)?(\d+)[,:]", detail):
            line = code.split("\n")[int(place[1]) - 1].strip()[:60]
            detail = f"line {place[1]}, '{line}': {detail.partition(': ')[2]}"
        raise ValueError(
            f"{path} has OpenQASM 3 that is unsupported by Qiskit's importer ({detail}); write it "
            "with plain gates and numbers, or save the circuit as QPY"
        ) from None
