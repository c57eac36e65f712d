"""Mean CX counts on random tables, beside Qiskit's unitary synthesis at optimization level 3."""

import numpy as np
from qiskit import QuantumCircuit, transpile
from timing import timed

import qiskit_permcirc as pc


def qiskit_cx(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.unitary(gate.to_matrix(), circuit.qubits)
    # With no routing stage, a swap has to be built and cannot be relabelled away.
    options = {"optimization_level": 3, "routing_method": "none", "seed_transpiler": 1}
    return transpile(circuit, basis_gates=["u", "cx"], **options).count_ops().get("cx", 0)


def main():
    for kind in ("permutation", "automaton"):
        for k in (2, 3, 4, 5):
            gates = [
                pc.GlobalEnsemble(k, kind).draw(seed=1, sample=i).data[0].operation
                for i in range(100)
            ]
            ours = np.mean([gate.definition.count_ops().get("cx", 0) for gate in gates])
            theirs = np.mean(list(map(qiskit_cx, gates)))
            print(f"{kind:11} k={k}: ours {ours:6.2f}, Qiskit {theirs:6.2f}")
    wide = pc.GlobalEnsemble(10, "automaton").draw(seed=1).data[0].operation
    seconds, circuit = timed(lambda: wide.definition)
    print(f"automaton   k=10: {circuit.count_ops()['cx']} CX in {seconds:.2f} s")


if __name__ == "__main__":
    main()
