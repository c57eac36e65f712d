"""Evolution on Aer: a statevector, or a density matrix under noise."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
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
        self._prepared: SizedState | None = None
        self._preparation = QuantumCircuit(num_qubits)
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
        if state is not self._prepared:
            # Gates make a product state faster than Aer can be handed its amplitudes.
            circuit = (
                state.circuit() if isinstance(state, Product) else self._holding(state.vector())
            )
            self._prepared, self._preparation = state, circuit
        start, done = self._preparation, 0
        qubits = start.qubits
        # Building instructions first is twice as fast as appending gates.
        steps = [
            CircuitInstruction(UnitaryGate(matrix, check_input=False), [qubits[j] for j in sites])
            for matrix, sites in zip(gates.matrices(), gates.sites.tolist(), strict=True)
        ]
        for first in range(0, len(stops), self._states_per_run):
            batch, instructions = stops[first : first + self._states_per_run], list(start.data)
            for stop in batch:
                save = CircuitInstruction(self._save(len(qubits), label=str(stop)), qubits)
                instructions += [*steps[done:stop], save]
                done = stop
            circuit = QuantumCircuit.from_instructions(instructions, qubits=qubits)
            result = self._simulator.run(circuit, shots=1).result()
            if not result.success:
                raise RuntimeError(f"Aer could not run the circuit: {result.status}")
            saved = [np.asarray(result.data(0)[str(stop)]) for stop in batch]
            yield from saved
            if done < stops[-1]:
                start = self._holding(saved[-1])

    def _holding(self, state: np.ndarray) -> QuantumCircuit:
        circuit = QuantumCircuit(self._num_qubits)
        circuit.append(self._set(state), circuit.qubits)
        return circuit
