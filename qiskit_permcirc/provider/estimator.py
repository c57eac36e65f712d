"""Exact ensemble means behind Qiskit's estimator interface."""

from collections.abc import Iterable, Mapping

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BaseEstimatorV2, DataBin, PrimitiveResult, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub, EstimatorPubLike
from qiskit.primitives.containers.observables_array import ObservableLike, ObservablesArray
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp

from ..circuits.preparation import operations
from ..noise import Depolarizing
from ..support.memory import require_memory
from ..support.progress import shown
from .jobs import EstimatorJob
from .means import means_of


class ReplicaEstimator(BaseEstimatorV2):
    """A Qiskit estimator that returns expectation values averaged exactly over the random gates.

    It takes the same PUBs as Qiskit's estimators. The circuit is a template, or :func:`two_copies`
    of one, and the observable is any sum of Paulis. It uses the exact methods of :func:`solve`, and
    on up to 10 qubits it can handle every template.

    Args:
        noise: :class:`Depolarizing` noise after each random gate, independently on each copy.

    Example:
        >>> circuit = pc.states.tilted("pi/8").circuit(8)
        >>> circuit = circuit.compose(pc.BrickworkEnsemble(8).template(3))
        >>> job = pc.ReplicaEstimator().run([(circuit, "IIIXXIII")])
        >>> round(float(job.result()[0].data.evs), 6)
        0.35425
    """

    _noise: Depolarizing | None = None  # for pickles of releases that had no noise

    def __init__(self, noise: Depolarizing | None = None) -> None:
        if not isinstance(noise, Depolarizing | None):
            raise TypeError(f"noise must be Depolarizing(p) or None; got {noise!r}")
        self._noise = noise

    def run(
        self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None
    ) -> EstimatorJob:
        """Compute the means, and return a job that has already finished.

        The means are exact, so ``stds`` are zero whatever ``precision`` you ask for.

        Raises:
            ValueError: A PUB is invalid or has no exact method; the message names the obstacle.
        """
        parsed = [_parse(pub, precision) for pub in pubs]
        with shown(None):
            results = [_run_pub(pub, observables, self._noise) for pub, observables in parsed]
        return EstimatorJob(PrimitiveResult(results, metadata={"version": 2}))


def _parse(pub: EstimatorPubLike, precision: float | None) -> tuple[EstimatorPub, np.ndarray]:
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


def _as_paulis(observable: ObservableLike, width: int) -> SparsePauliOp:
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


def _run_pub(pub: EstimatorPub, observables: np.ndarray, noise: Depolarizing | None) -> PubResult:
    values = pub.parameter_values.as_array(pub.circuit.parameters)
    rows = values.reshape(pub.parameter_values.size, pub.circuit.num_parameters)
    distinct, numbers = np.unique(rows, axis=0, return_inverse=True)
    numbers, observables = np.broadcast_arrays(numbers.reshape(values.shape[:-1]), observables)
    evs = np.empty(pub.shape)
    for number, row in enumerate(distinct if evs.size else ()):
        bound, asked = pub.circuit.assign_parameters(row), list(observables[numbers == number])
        evs[numbers == number] = means_of(*_without_idle_qubits(bound, asked), noise)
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
