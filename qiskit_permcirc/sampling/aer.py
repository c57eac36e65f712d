"""Evolution on Aer: a statevector, or a density matrix under noise."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveDensityMatrix, SaveStatevector, SetDensityMatrix, SetStatevector
from qiskit_aer.noise import NoiseModel, depolarizing_error

from ..circuits.drawn import DrawnGates
from ..states.base import SizedState
from ..states.kinds import Product

_SAVED_BYTES = 2**28  # one run returns at most this much; more points take further runs


class AerEngine:
    """Runs drawn gates untranspiled, which is fastest and keeps every swap."""

    def __init__(self, num_qubits: int, k: int, p: float, single_threaded: bool) -> None:
        self._num_qubits = num_qubits
        self._set, self._save = (
            (SetDensityMatrix, SaveDensityMatrix) if p else (SetStatevector, SaveStatevector)
        )
        self._states_per_run = max(1, _SAVED_BYTES // (16 << (2 if p else 1) * num_qubits))
        self._simulator = AerSimulator(
            method="density_matrix" if p else "statevector",
            max_parallel_threads=int(single_threaded),
            enable_truncation=False,
            zero_threshold=0.0,
            # Aer's one shared thread would serialise the workers of a thread pool.
            executor=ThreadPoolExecutor(1),
        )
        if p:
            noise = NoiseModel(basis_gates=["unitary", "u"])
            noise.add_all_qubit_quantum_error(depolarizing_error(p, k), "unitary")
            self._simulator.set_options(noise_model=noise)

    def evolve(
        self, state: SizedState, gates: DrawnGates, stops: list[int]
    ) -> Iterator[np.ndarray]:
        """Yield the state after each of the rising numbers of gates in ``stops``."""
        matrices, sites, done = gates.matrices(), gates.sites.tolist(), 0
        # Gates make a product state faster than Aer can be handed its amplitudes.
        circuit = (
            state.circuit() if isinstance(state, Product) else self._starting_from(state.vector())
        )
        for first in range(0, len(stops), self._states_per_run):
            batch = stops[first : first + self._states_per_run]
            for stop in batch:
                for index in range(done, stop):
                    circuit.append(
                        UnitaryGate(matrices[index], check_input=False), sites[index], copy=False
                    )
                circuit.append(self._save(self._num_qubits, label=str(stop)), circuit.qubits)
                done = stop
            result = self._simulator.run(circuit, shots=1).result()
            if not result.success:
                raise RuntimeError(f"Aer could not run the circuit: {result.status}")
            saved = [np.asarray(result.data(0)[str(stop)]) for stop in batch]
            yield from saved
            if done < stops[-1]:
                circuit = self._starting_from(saved[-1])

    def _starting_from(self, state: np.ndarray) -> QuantumCircuit:
        circuit = QuantumCircuit(self._num_qubits)
        circuit.append(self._set(state), circuit.qubits)
        return circuit
