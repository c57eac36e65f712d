"""Running drawn gates on Aer, untranspiled, which is fastest and keeps every swap."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit, Measure, Qubit, Reset
from qiskit.circuit.library import UnitaryGate
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveDensityMatrix, SaveStatevector, SetDensityMatrix, SetStatevector
from qiskit_aer.noise import NoiseModel, depolarizing_error

from ...ensembles.drawn import DrawnGates
from ...states.base import SizedState
from ...states.kinds import Product
from ...support.helper_process import HelperProcess

_SAVED_BYTES = 2**28  # one run returns at most this much; more points take further runs


class Simulator:
    """Aer, with depolarizing noise ``p`` on the gates that are labelled as random."""

    def __init__(self, p: float, widths: set[int], single_threaded: bool) -> None:
        # Aer's one shared thread would serialise the workers of a thread pool.
        self._thread = ThreadPoolExecutor(1)
        self._aer = AerSimulator(
            method="density_matrix" if p else "statevector",
            max_parallel_threads=int(single_threaded),
            enable_truncation=False,
            zero_threshold=0.0,
            executor=self._thread,
        )
        if p:
            noise = NoiseModel(basis_gates=["unitary", "u"])
            for k in widths:
                noise.add_all_qubit_quantum_error(depolarizing_error(p, k), _random_label(k))
            self._aer.set_options(noise_model=noise)

    def run(self, circuit: QuantumCircuit, labels: list[str], seed: int) -> list[np.ndarray]:
        """Return the states that the circuit saves under these labels."""
        result = self._aer.run(circuit, shots=1, seed_simulator=seed).result()
        if not result.success:
            raise RuntimeError(f"Aer could not run the circuit: {result.status}")
        return [np.asarray(result.data(0)[label]) for label in labels]

    def close(self) -> None:
        """Let Aer's thread end."""
        self._thread.shutdown(wait=False)


class InAnotherProcess:
    """A :class:`Simulator` that can be stopped."""

    def __init__(self, p: float, widths: set[int], single_threaded: bool) -> None:
        self._arguments, self._helper = (p, widths, single_threaded), HelperProcess()

    def run(self, circuit: QuantumCircuit, labels: list[str], seed: int) -> list[np.ndarray]:
        """Return the states that the circuit saves under these labels."""
        return self._helper.call(partial(_run_once, self._arguments, circuit, labels, seed))

    def close(self) -> None:
        """End the process, whatever it is doing."""
        self._helper.close()


def _run_once(
    arguments: tuple[float, set[int], bool], circuit: QuantumCircuit, labels: list[str], seed: int
) -> list[np.ndarray]:
    return Simulator(*arguments).run(circuit, labels, seed)


class Evolver:
    """Turns draws into Aer's circuits."""

    def __init__(self, aer: Simulator | InAnotherProcess, num_qubits: int, is_mixed: bool) -> None:
        self._aer, self._num_qubits, self._is_mixed = aer, num_qubits, is_mixed
        self._prepared: SizedState | None = None
        self._preparation = QuantumCircuit(num_qubits)
        self._set, self._save = (
            (SetDensityMatrix, SaveDensityMatrix) if is_mixed else (SetStatevector, SaveStatevector)
        )
        self._states_per_run = max(1, _SAVED_BYTES // (16 << (1 + is_mixed) * num_qubits))

    def evolve(
        self, state: SizedState, gates: DrawnGates, stops: list[int], rng: np.random.Generator
    ) -> Iterator[np.ndarray]:
        """Yield the state after each of the rising numbers of gates in ``stops``.

        ``rng`` seeds the outcomes of any measurements.
        """
        if state is not self._prepared:
            # Gates make a product state faster than Aer can be handed its amplitudes.
            circuit = (
                state.circuit() if isinstance(state, Product) else self._holding(state.vector())
            )
            self._prepared, self._preparation = state, circuit
        start, done = self._preparation, 0
        qubits, bit = start.qubits, Clbit()
        # Building instructions first is twice as fast as appending gates.
        steps = [self._instructions(gates, index, qubits, bit) for index in range(len(gates))]
        for first in range(0, len(stops), self._states_per_run):
            batch, instructions = stops[first : first + self._states_per_run], list(start.data)
            for stop in batch:
                save = CircuitInstruction(self._save(len(qubits), label=str(stop)), qubits)
                instructions += [*chain.from_iterable(steps[done:stop]), save]
                done = stop
            circuit = QuantumCircuit.from_instructions(instructions, qubits=qubits)
            saved = self._aer.run(circuit, list(map(str, batch)), int(rng.integers(2**31)))
            yield from saved
            if done < stops[-1]:
                start = self._holding(saved[-1])

    def _instructions(
        self, gates: DrawnGates, index: int, qubits: list[Qubit], bit: Clbit
    ) -> list[CircuitInstruction]:
        own = [qubits[site] for site in gates.sites(index)]
        if measurement := gates.measurements.get(index):
            resets = [CircuitInstruction(Reset(), own)] * measurement.resets
            return [CircuitInstruction(Measure(), own, [bit]), *resets]
        is_noisy = self._is_mixed and gates.recipe(index).is_random
        label = _random_label(gates.tables.widths[index]) if is_noisy else None
        return [CircuitInstruction(UnitaryGate(gates.matrix(index), label, check_input=False), own)]

    def _holding(self, state: np.ndarray) -> QuantumCircuit:
        circuit = QuantumCircuit(self._num_qubits)
        circuit.append(self._set(state), circuit.qubits)
        return circuit


def _random_label(k: int) -> str:
    return f"random on {k}"
