"""simulate against the script that a Qiskit user would write, and against one Gram product.

Depth 10N, sizes 1…N/2, θ = π/8. Both sides run the same circuits, and must return the same
purities. Our times include drawing the gates; the script is handed its own.
"""

import argparse
import math
from functools import partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import partial_trace, purity
from qiskit_aer import AerSimulator
from timing import in_new_process, taking_turns

import qiskit_permcirc as pc

THETA = math.pi / 8
SAMPLES = {10: 400, 16: 20, 20: 3}
KINDS = [("permutation", 2), ("permutation", 3), ("automaton", 2), ("automaton", 3), ("haar", 2)]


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


def with_ours(ensemble, samples, engine, phi=0, whole_curve=False):
    n, state = ensemble.num_qubits, pc.states.tilted(THETA, phi)
    options = {"depths": 10 * n, "samples": samples, "seed": 1, "progress": False}
    options["sizes"] = None if whole_curve else range(1, n // 2 + 1)
    return pc.simulate(ensemble, state, engine=engine, **options).purity[0]


def against_the_script():
    for gate, k in KINDS:
        for n, samples in SAMPLES.items():
            ensemble = pc.AllToAllEnsemble(n, gate, k)
            rivals = {"script": partial(with_qiskit, n, gate_lists(ensemble, samples))}
            rivals |= {e: partial(with_ours, ensemble, samples, e) for e in ("direct", "aer")}
            best, purities = taking_turns(rivals, rounds=3)
            for found in purities.values():
                np.testing.assert_allclose(found, purities["script"], rtol=1e-9)
            script = best.pop("script")
            ratios = ", ".join(f"{name} {script / seconds:5.1f}×" for name, seconds in best.items())
            each = 1e3 * script / samples
            print(f"{gate:11} k={k} N={n}: script {each:6.1f} ms, {ratios}", flush=True)


def against_a_gram_product():
    """No engine with a statevector can do without the half system's reduced state."""
    for n, samples in [(16, 100), (20, 10)]:
        side = 2 ** (n // 2)
        cut = np.random.default_rng(1).normal(size=(side, 2 * side)).view(complex)

        def grams(cut=cut, samples=samples):
            for _ in range(samples):
                cut.conj().T @ cut

        for gate, k in KINDS[1:4]:
            ours = partial(with_ours, pc.AllToAllEnsemble(n, gate, k), samples, "direct", phi=1)
            best, _ = taking_turns({"gram": grams, "ours": ours}, rounds=3)
            each, ratio = 1e3 * best["gram"] / samples, best["ours"] / best["gram"]
            print(f"{gate:11} k={k} N={n}: Gram {each:5.1f} ms, direct takes {ratio:.1f}× that")


def memory():
    for gate, phi in [("permutation", 0), ("permutation", 1), ("automaton", 1)]:
        seconds, peak, _ = in_new_process(
            partial(with_ours, pc.AllToAllEnsemble(26, gate), 2, "direct", phi)
        )
        print(f"N = 26, {gate}, φ = {phi}: {seconds / 2:.1f} s a sample, {peak:.2f} GB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true", help="only the peak memory at N = 26")
    if parser.parse_args().memory:
        memory()
    else:
        against_a_gram_product()
        against_the_script()


if __name__ == "__main__":
    main()
