"""Exact ensemble means behind Qiskit's estimator interface."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BaseEstimatorV2, DataBin, PrimitiveResult, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub, EstimatorPubLike
from qiskit.primitives.containers.observables_array import ObservablesArray
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp

from ..circuits.preparation import operations
from ..support.memory import require_memory
from ..support.refusals import Refusal
from .jobs import EstimatorJob
from .program import single_copy
from .states import MAX_DENSE_QUBITS, MAX_STRING_QUBITS, mean_state, squared_paulis


class ReplicaEstimator(BaseEstimatorV2):
    """Takes the PUBs of Qiskit's estimators, and returns the exact mean over a template's draws.

    It covers any observable on up to 10 qubits, which includes :func:`two_copies` of 5. It also
    covers sums of P⊗P, such as :func:`swap_observable`, on two copies of up to 12 qubits, where a
    preparation is followed by Cliffords and placeholders other than permutations with k ≥ 3.
    """

    def run(
        self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None
    ) -> EstimatorJob:
        """Return a finished job. Any ``precision`` is met, and ``stds`` are zero.

        Raises:
            ValueError: A PUB is invalid or has no exact method; the message names the obstacle.
        """
        parsed = [_parse(pub, precision) for pub in pubs]
        results = [_run_pub(pub, observables) for pub, observables in parsed]
        return EstimatorJob(PrimitiveResult(results, metadata={"version": 2}))


def _parse(pub: Any, precision: float | None) -> tuple[EstimatorPub, np.ndarray]:
    """Read the observables ourselves, since Qiskit's coercion drops coefficients below 1e-8."""
    if isinstance(pub, tuple | list) and len(pub) > 1 and isinstance(pub[0], QuantumCircuit):
        width = pub[0].num_qubits
        given = ObservablesArray(
            pub[1], num_qubits=width, validate=False
        ).sparse_observables_array()
        pub = EstimatorPub.coerce(
            (pub[0], np.full(given.shape, "I" * width, object), *pub[2:]), precision
        )
    else:
        pub = EstimatorPub.coerce(pub, precision)
        given = pub.observables.sparse_observables_array()
    observables = np.empty(given.shape, dtype=object)
    for index, observable in np.ndenumerate(given):
        observables[index] = _as_paulis(observable, pub.circuit.num_qubits)
    return pub, observables


def _as_paulis(observable: Any, width: int) -> SparsePauliOp:
    if isinstance(observable, str):
        observable = {observable: 1}
    if isinstance(observable, Mapping):
        terms = [SparseObservable(key) * value for key, value in observable.items()]
        observable = sum(terms[1:], terms[0]) if terms else SparseObservable.zero(width)
    if isinstance(observable, SparseObservable):
        projectors = (sum(c not in "XYZ" for c in term[0]) for term in observable.to_sparse_list())
        require_memory(
            32 * width * sum(2**count for count in projectors),
            "the observable",
            "use fewer projectors",
        )
        observable = SparsePauliOp.from_sparse_observable(observable)
    if not isinstance(observable, SparsePauliOp | Pauli):
        raise TypeError(f"cannot use a {type(observable).__name__} as an observable")
    if observable.num_qubits != width:
        raise ValueError(f"an observable has {observable.num_qubits} qubits, its circuit {width}")
    paulis = SparsePauliOp(observable).simplify(atol=0, rtol=0)
    if np.abs(paulis.coeffs.imag).max() > 1e-12 * np.abs(paulis.coeffs).max():
        raise ValueError("an observable is not Hermitian; give it real coefficients")
    return paulis


def _run_pub(pub: EstimatorPub, observables: np.ndarray) -> PubResult:
    circuits = pub.parameter_values.bind_all(pub.circuit)
    numbers, observables = np.broadcast_arrays(
        np.arange(circuits.size).reshape(circuits.shape), observables
    )
    evs = np.empty(pub.shape)
    for number, circuit in enumerate(circuits.flat):
        evs[numbers == number] = _means(circuit, list(observables[numbers == number]))
    metadata = {"target_precision": pub.precision or 0.0, "circuit_metadata": pub.circuit.metadata}
    return PubResult(DataBin(evs=evs, stds=np.zeros_like(evs), shape=pub.shape), metadata)


def _without_idle_qubits(
    circuit: QuantumCircuit, observables: list[SparsePauliOp]
) -> tuple[QuantumCircuit, list[SparsePauliOp]]:
    """An idle qubit stays in |0⟩. The others return to their order from before ``transpile``."""
    steps = list(operations(circuit))
    busy = {qubit for _, qubits in steps for qubit in qubits} or {0}
    order = circuit.layout.initial_index_layout() if circuit.layout else range(circuit.num_qubits)
    kept = [qubit for qubit in order if qubit in busy]
    if kept == list(range(circuit.num_qubits)) or any(op.num_clbits for op, _ in steps):
        return circuit, observables
    narrow, idle = QuantumCircuit(len(kept)), sorted(set(order) - busy)
    for operation, qubits in steps:
        narrow.append(operation, [kept.index(qubit) for qubit in qubits])

    def narrowed(observable: SparsePauliOp) -> SparsePauliOp:
        z, x = observable.paulis.z, observable.paulis.x
        survives = ~x[:, idle].any(axis=1)
        paulis = PauliList.from_symplectic(
            z[:, kept] & survives[:, None], x[:, kept] & survives[:, None]
        )
        return SparsePauliOp(paulis, observable.coeffs * survives)

    return narrow, list(map(narrowed, observables))


def _means(circuit: QuantumCircuit, observables: list[SparsePauliOp]) -> list[float]:
    circuit, observables = _without_idle_qubits(circuit, observables)
    try:
        template = single_copy(circuit)
        terms = [_squared_strings(observable) for observable in observables]
        values = squared_paulis(template)
        return [float(values[strings] @ coefficients) for strings, coefficients in terms]
    except Refusal as obstacle:
        if circuit.num_qubits > MAX_DENSE_QUBITS:
            raise ValueError(
                f"no exact method for this circuit of {circuit.num_qubits} qubits. Above "
                f"{MAX_DENSE_QUBITS}, it must be two_copies of at most {MAX_STRING_QUBITS} "
                "qubits, with only Cliffords and Pauli-picture placeholders after the preparation, "
                f"and sums of P⊗P as observables; but {obstacle}. Use ReplicaBackend or solve(), "
                "or draw() circuits for Qiskit's estimators"
            ) from None
    state = mean_state(circuit)
    return [float(state.expectation_value(observable).real) for observable in observables]


def _squared_strings(observable: SparsePauliOp) -> tuple[np.ndarray, np.ndarray]:
    """Return the index of P, and the coefficient, for each term P⊗P."""
    first, second = np.hsplit(observable.paulis.z + np.int8(2) * observable.paulis.x, 2)
    if (first != second).any():
        raise Refusal("an observable has a term that is not P⊗P")
    return first @ 4 ** np.arange(first.shape[1]), observable.coeffs.real
