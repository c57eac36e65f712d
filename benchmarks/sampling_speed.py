"""simulate against the script that a Qiskit user would write, and against Qulacs if installed.

Depth 10N, sizes 1…N/2, θ = π/8. All run the same circuits, and must return the same purities. Our
times include drawing the gates; the others are handed theirs.
"""

import argparse
import importlib.util
import math
from functools import partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import partial_trace, purity
from qiskit_aer import AerSimulator
from timing import in_new_process, timed

import qiskit_permcirc as pc

THETA = math.pi / 8
SAMPLES = {10: 200, 16: 20, 20: 3}
KINDS = [("permutation", 2), ("permutation", 3), ("automaton", 2)]


def gate_lists(ensemble, samples):
    circuits = (ensemble.draw(10 * ensemble.num_qubits, seed=1, sample=i) for i in range(samples))
    return [
        [
            (step.operation.to_matrix(), [c.find_bit(q).index for q in step.qubits])
            for step in c.data
        ]
        for c in circuits
    ]


def with_qiskit(n, draws):
    simulator, purities = AerSimulator(method="statevector"), []
    for gates in draws:
        circuit = QuantumCircuit(n)
        circuit.ry(2 * THETA, range(n))
        for matrix, qubits in gates:
            circuit.append(UnitaryGate(matrix, check_input=False), qubits)
        circuit.save_statevector()
        state = simulator.run(circuit, shots=1).result().get_statevector()
        purities.append(
            [purity(partial_trace(state, range(a, n))).real for a in range(1, n // 2 + 1)]
        )
    return np.mean(purities, axis=0)


def with_qulacs(n, draws):
    import qulacs

    purities = []
    for gates in draws:
        state = qulacs.QuantumState(n)
        for qubit in range(n):
            qulacs.gate.RotY(qubit, 2 * THETA).update_quantum_state(state)
        for matrix, qubits in gates:
            qulacs.gate.DenseMatrix(qubits, matrix).update_quantum_state(state)
        cuts = (state.get_vector().reshape(-1, 2**a) for a in range(1, n // 2 + 1))
        purities.append([np.linalg.norm(cut.conj().T @ cut) ** 2 for cut in cuts])
    return np.mean(purities, axis=0)


def with_ours(ensemble, samples, engine, phi=0):
    n, state = ensemble.num_qubits, pc.states.tilted(THETA, phi)
    options = {"depths": 10 * n, "sizes": range(1, n // 2 + 1), "samples": samples, "seed": 1}
    return pc.simulate(ensemble, state, engine=engine, **options).purity[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true", help="only the peak memory at N = 26")
    if parser.parse_args().memory:
        for gate, phi in [("permutation", 0), ("permutation", 1), ("automaton", 1)]:
            seconds, peak, _ = in_new_process(
                partial(with_ours, pc.AllToAllEnsemble(26, gate), 2, "direct", phi)
            )
            print(f"N = 26, {gate}, φ = {phi}: {seconds / 2:.1f} s a sample, {peak:.2f} GB")
        return
    for gate, k in KINDS:
        for n, samples in SAMPLES.items():
            ensemble = pc.AllToAllEnsemble(n, gate, k)
            draws = gate_lists(ensemble, samples)
            rivals = {"baseline": partial(with_qiskit, n, draws)}
            rivals |= {e: partial(with_ours, ensemble, samples, e) for e in ("direct", "aer")}
            if importlib.util.find_spec("qulacs"):
                rivals["qulacs"] = partial(with_qulacs, n, draws)
            best, purities = dict.fromkeys(rivals, math.inf), {}
            for name in list(rivals) * 4:  # taking turns, so that a busy spell hits all alike
                seconds, purities[name] = timed(rivals[name])
                np.testing.assert_allclose(purities[name], purities["baseline"], rtol=1e-9)
                best[name] = min(best[name], seconds)
            baseline = best.pop("baseline")
            ratios = ", ".join(
                f"{name} {baseline / seconds:5.1f}×" for name, seconds in best.items()
            )
            print(
                f"{gate:11} k={k} N={n}: baseline {1e3 * baseline / samples:6.1f} ms, {ratios}",
                flush=True,
            )


if __name__ == "__main__":
    main()
