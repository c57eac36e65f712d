"""The one reader of users' own states: every accepted form becomes a :class:`SizedState`."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.quantum_info import Clifford, DensityMatrix, StabilizerState, Statevector
from qiskit.result import Result

from ..circuits.preparation import final_amplitudes, operations, read_preparation
from ..support import qiskit_json
from ..support.files import PathLike, Record
from . import files
from .base import SizedState
from .kinds import Mixed, Prepared, Product, Stabilizer, Vector

if TYPE_CHECKING:
    import pandas

# How far from 1 a norm may be. It is then divided out.
_DOUBLE_TOLERANCE = 1e-6
_SINGLE_TOLERANCE = math.sqrt(np.finfo(np.float32).eps)
_FORMS = (
    "a named state such as states.ghz(), a QuantumCircuit, a Statevector, a StabilizerState, a "
    "DensityMatrix, an array, or the path of a file"
)
_ONE_TRAJECTORY = (
    "the state is that of one random shot, since its simulation had noise, a reset or an earlier "
    "measurement; for the mean over shots use save_density_matrix()"
)


def is_path(state: object) -> TypeGuard[PathLike]:
    """Whether a state is given as a file."""
    if isinstance(state, str):
        return state.lower().endswith(files.SUFFIXES) or os.path.isfile(state)
    return isinstance(state, os.PathLike)


def read_state(state: object, local_dim: int) -> SizedState:
    """Check a state that has a number of sites of its own."""
    if is_path(state):
        content = files.load(state)
        try:
            return read_state(content, local_dim)
        except (TypeError, ValueError) as error:
            if isinstance(error, MemoryError):
                raise
            raise ValueError(f"{Path(state)}: {error}") from None
    if isinstance(state, Result):
        state = state.to_dict()
    if hasattr(state, "fillna"):  # from pandas, where labels and not places name the states
        state = _from_pandas(state)
    if isinstance(state, Mapping):
        content = qiskit_json.rebuilt(state)
        sized = read_state(saved := _unwrapped(content), local_dim)
        if not isinstance(saved, DensityMatrix) and _is_one_trajectory(content):
            sized.notes = (*sized.notes, _ONE_TRAJECTORY)
        return sized
    if isinstance(state, StabilizerState | Clifford | Instruction | QuantumCircuit):
        if local_dim != 2:
            raise ValueError("a circuit prepares qubits; give the state of qudits as an array")
        if isinstance(state, StabilizerState | Clifford):
            return Stabilizer(state if isinstance(state, Clifford) else state.clifford)
        return _from_circuit(_as_circuit(state))
    if isinstance(state, Statevector | DensityMatrix):
        if len(state.dims()) > 1 and set(state.dims()) != {local_dim}:
            raise ValueError(
                f"state has sites of dimension {state.dims()}, not local_dim={local_dim}"
            )
        read = _from_density_matrix if isinstance(state, DensityMatrix) else _from_array
        return read(complex_array("state", state.data), local_dim)
    if hasattr(state, "toarray"):  # SciPy's sparse arrays
        state = state.toarray()
    if callable(state) or not (hasattr(state, "__array__") or isinstance(state, list | tuple)):
        shown = repr(state) if isinstance(state, str) else f"a {type(state).__name__}"
        raise TypeError(f"state must be {_FORMS}; got {shown}")
    return _from_array(complex_array("state", state), local_dim)


def complex_array(name: str, values: object) -> np.ndarray:
    """Return finite amplitudes."""
    try:
        array = np.asarray(values, dtype=complex)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a regular array of numbers") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity; give finite amplitudes")
    return array


def normalised(name: str, amplitudes: np.ndarray) -> np.ndarray:
    """Divide each row by its norm, which only rounding may have moved from 1."""
    norms = np.linalg.norm(amplitudes, axis=-1, keepdims=True)
    errors = np.abs(norms - 1)
    if errors.max() > _DOUBLE_TOLERANCE and errors.max() > _tolerance(amplitudes):
        norm = norms.flat[errors.argmax()]
        raise ValueError(f"{name} must be normalised, but has norm {norm:.9g}; divide by it")
    return amplitudes / norms


def _tolerance(values: np.ndarray) -> float:
    """Qiskit's classes widen single precision, so it shows in the values and not in their type."""
    with np.errstate(over="ignore"):
        is_single = np.array_equal(values.astype(np.complex64), values)
    return _SINGLE_TOLERANCE if is_single else _DOUBLE_TOLERANCE


def _unwrapped(content: object) -> object:
    """Return the state in a result, in a result's data, or in what ``to_dict`` gives."""
    if not isinstance(content, Mapping):
        return content
    if "stabilizer" in content and "destabilizer" in content:
        return Clifford.from_dict(dict(content))
    if set(content) in ({"real", "imag"}, {"re", "im"}):
        imaginary, real = (complex_array("state", content[key]) for key in sorted(content))
        return real + 1j * imaginary
    if content and all(isinstance(key, str) and re.fullmatch("[01]+", key) for key in content):
        return _from_labels(dict(content))
    results = content.get("results", [{"data": content}])
    saved = [
        DensityMatrix(value) if label == "density_matrix" else value
        for result in results
        for label, value in result["data"].items()
        if label in ("statevector", "density_matrix")
        or isinstance(value, Statevector | DensityMatrix | StabilizerState | Clifford)
    ]
    if len(saved) != 1:
        raise ValueError(
            f"state is a result or a dictionary with {len(saved)} statevectors, density matrices "
            "or stabilizer states in it; give one, as from a plain save_statevector()"
        )
    return saved[0]


def _is_one_trajectory(content: object) -> bool:
    results = content.get("results", ()) if isinstance(content, Mapping) else ()
    return any(
        facts.get("measure_sampling") is False or facts.get("noise") in ("circuit", "kraus")
        for facts in (result.get("metadata") or {} for result in results)
    )


def _from_pandas(table: "pandas.Series | pandas.DataFrame") -> dict[str, complex] | np.ndarray:
    values = np.asarray(table)
    if len(values) == 1 and values.ndim == 2:
        table, values = table.T, values.T
    return files.by_label(list(map(str, table.index)), values.tolist())


def _from_labels(amplitudes: Record) -> np.ndarray:
    widths = set(map(len, amplitudes))
    if len(widths) > 1 or not 0 < max(widths) <= 30:
        raise ValueError("the keys of state must be bit strings of one width, from 1 to 30")
    vector = np.zeros(2 ** widths.pop(), dtype=complex)
    for label, value in amplitudes.items():
        vector[int(label, 2)] = complex(*value) if isinstance(value, list) else complex(value)
    if abs(np.linalg.norm(vector) - 1) > _SINGLE_TOLERANCE and not vector.imag.any():
        raise ValueError(
            "state is a dictionary whose values are not normalised amplitudes; counts and "
            "probabilities determine no state, so give those to purity_from_shots"
        )
    return vector


def _as_circuit(state: Instruction | QuantumCircuit) -> QuantumCircuit:
    if isinstance(state, QuantumCircuit):
        return state
    circuit = QuantumCircuit(state.num_qubits, state.num_clbits)
    circuit.append(state, circuit.qubits, circuit.clbits)
    return circuit


def _from_circuit(circuit: QuantumCircuit) -> SizedState:
    flat, notes = read_preparation(circuit)
    if not flat.num_qubits:
        raise ValueError("the state's circuit has no qubits")
    state: SizedState
    if any(len(qubits) > 1 for _, qubits in operations(flat)):
        state = Prepared(flat)
    else:
        wires = [QuantumCircuit(1) for _ in range(flat.num_qubits)]
        for operation, (qubit,) in operations(flat):
            wires[qubit].append(operation, [0])
        sites = np.array([final_amplitudes(wire) for wire in wires])
        state = Product(flat.num_qubits, 2, sites / np.linalg.norm(sites, axis=1, keepdims=True))
    state.notes = notes
    return state


def _from_array(array: np.ndarray, local_dim: int) -> SizedState:
    amplitudes = array.squeeze()
    if amplitudes.ndim == 2 and len(amplitudes) == amplitudes.shape[1]:
        raise ValueError(
            f"state has the shape {array.shape}, which is ambiguous; give a flat vector of "
            "amplitudes, or a density matrix as DensityMatrix(array)"
        )
    num_sites = round(math.log(max(amplitudes.size, 1), local_dim))
    if amplitudes.shape != (local_dim**num_sites,) or num_sites == 0:
        raise ValueError(
            f"state must be a flat vector of {local_dim}^N amplitudes; got shape {array.shape}"
        )
    return Vector(num_sites, local_dim, normalised("state", amplitudes))


def _from_density_matrix(matrix: np.ndarray, local_dim: int) -> SizedState:
    tolerance, trace = _tolerance(matrix), matrix.trace().real
    if abs(trace - 1) > tolerance or np.abs(matrix - matrix.conj().T).max() > tolerance:
        raise ValueError(
            f"the DensityMatrix must be Hermitian with trace 1; its trace is {trace:g}"
        )
    column = matrix[:, matrix.diagonal().real.argmax()]
    pure = _from_array(column / np.linalg.norm(column), local_dim)
    distance = np.linalg.norm(matrix / trace - np.outer(pure.vector(), pure.vector().conj()))
    if distance < (1e-12 if tolerance == _DOUBLE_TOLERANCE else 1e-5):
        return pure
    if np.linalg.eigvalsh(matrix)[0] < -tolerance:
        raise ValueError("the DensityMatrix has a negative eigenvalue, so it is no state")
    return Mixed(pure.num_sites, local_dim, matrix / trace)
