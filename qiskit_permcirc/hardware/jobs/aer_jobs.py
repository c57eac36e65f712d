"""Jobs on Aer: a fake device's noise, what a job will cost, and running a long one stoppably."""

from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

from qiskit.exceptions import QiskitError
from qiskit.providers import BackendV2
from qiskit.quantum_info import Clifford

from ...circuits.preparation import operations
from ...devices.targets import gate_names, with_only
from ...support.helper_process import HelperProcess
from ...support.memory import TooLargeError, require_memory
from .backend_jobs import Job, JobResult, Pub, rows_of

_DENSE = ("automatic", "statevector", "density_matrix")
_LONG_JOB = 5.0  # seconds, from which a helper process repays its start


def used_qubits(pubs: list[Pub]) -> frozenset[int]:
    """Return the qubits that some circuit acts on. Aer simulates no others."""
    return frozenset(q for circuit, *_ in pubs for _, qubits in operations(circuit) for q in qubits)


def simulator_with_noise(backend: BackendV2, used: frozenset[int]) -> BackendV2:
    """Aer's model of a whole large device takes longer to build and pass than a job to run."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import NoiseModel, device

    part = with_only(backend.target, lambda _, qubits: used.issuperset(qubits))
    model = NoiseModel(basis_gates=backend.operation_names)
    for qubits, error in device.basic_device_readout_errors(target=part):
        model.add_readout_error(error, qubits)
    for name, qubits, error in device.basic_device_gate_errors(target=part):
        model.add_quantum_error(error, name, qubits)
    return AerSimulator(noise_model=model, target=backend.target)


def with_all_its_gates(simulator: BackendV2) -> BackendV2:
    """Aer rejects a gate of its own target if the noise model's basis does not list it."""
    if not hasattr(getattr(simulator.options, "noise_model", None), "add_basis_gates"):
        return simulator
    target = simulator.target
    missing = {*gate_names(target, 1), *gate_names(target, 2)}
    missing -= set(simulator.configuration().basis_gates)
    if missing:
        simulator = deepcopy(simulator)
        model = simulator.options.noise_model
        model.add_basis_gates(sorted(missing))
        simulator.set_options(noise_model=model)
    return simulator


def seconds_of(simulator: BackendV2, pubs: list[Pub], shots: int) -> float:
    """Return a job's rough time. With noise, Aer runs every shot or else a density matrix."""
    is_noisy, seconds = bool(getattr(simulator.options, "noise_model", None)), 0.0
    for pub in pubs:
        n = len(used_qubits([pub]))
        # Other methods, which automatic picks where no statevector fits, are far quicker.
        size = 2.0 ** (n if _method(simulator) in _DENSE and n <= 32 else min(n, 10))
        per_gate = 2e-9 * size * (4 * min(size, shots) if is_noisy else 1) + 2e-5
        seconds += rows_of([pub]) * (len(pub[0].data) * per_gate + 4e-6 * shots)
    return seconds


def run(simulator: BackendV2, pubs: list[Pub], shots: int, seed: int) -> Job:
    """Run a job, unless its state would not fit in memory."""
    _require_room(simulator, max(pubs, key=lambda pub: len(used_qubits([pub]))))
    # A subclass may be the user's own, which another process could not import.
    is_portable = type(simulator).__module__.startswith("qiskit_aer.")
    is_portable &= getattr(simulator.options, "executor", None) is None
    if not is_portable or seconds_of(simulator, pubs, shots) < _LONG_JOB:
        return _started(simulator, pubs, shots, seed)
    with closing(HelperProcess()) as helper:
        return helper.call(partial(_finished, simulator, pubs, shots, seed))


def _started(simulator: BackendV2, pubs: list[Pub], shots: int, seed: int) -> Job:
    from qiskit_aer.primitives import SamplerV2

    return SamplerV2.from_backend(simulator, seed=seed).run(pubs, shots=shots)


@dataclass(frozen=True)
class _Finished:
    name: str
    outcome: JobResult

    def job_id(self) -> str:
        return self.name

    def status(self) -> str:
        return "DONE"

    def result(self) -> JobResult:
        return self.outcome


def _finished(simulator: BackendV2, pubs: list[Pub], shots: int, seed: int) -> Job:
    job = _started(simulator, pubs, shots, seed)
    return _Finished(job.job_id(), job.result())


def _method(simulator: BackendV2) -> str:
    return getattr(simulator.options, "method", None) or "automatic"


def _require_room(simulator: BackendV2, pub: Pub) -> None:
    n, method = len(used_qubits([pub])), _method(simulator)
    cure = "use fewer qubits, or AerSimulator(method='matrix_product_state')"
    try:
        if method in _DENSE:
            width = 2 * n if method == "density_matrix" else n
            require_memory(16 << width, f"simulating the shots of {n} qubits", cure)
    except TooLargeError:
        if method != "automatic" or not _is_clifford(pub):
            raise


def _is_clifford(pub: Pub) -> bool:
    circuit, *rows = pub
    bound = circuit.assign_parameters(rows[0][0]) if rows else circuit
    try:
        Clifford(bound.remove_final_measurements(inplace=False))
    except QiskitError:
        return False
    return True
