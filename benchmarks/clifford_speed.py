"""The Clifford engine at depth 10N, for the whole Page curve, against Qiskit and against Stim.

Each pair runs the same circuits and must agree. Our times include drawing the gates. The others are
handed theirs, Stim as a finished circuit.
"""

from functools import partial

import numpy as np
import stim
from sampling_speed import gate_lists, with_ours, with_qiskit
from timing import in_new_process, taking_turns

import qiskit_permcirc as pc


def against_the_script():
    ensemble, samples = pc.AllToAllEnsemble(20), 5
    script = partial(with_qiskit, 20, gate_lists(ensemble, samples))
    ours = partial(with_ours, ensemble, samples, "clifford", whole_curve=True)
    best, found = taking_turns({"script": script, "ours": ours}, rounds=3)
    np.testing.assert_allclose(found["ours"][1:11], found["script"], rtol=1e-9)
    report("N = 20, against the script", best["script"], best["ours"], samples)


def as_stim(circuit):
    lines = [f"H {qubit}" for qubit in range(1, circuit.num_qubits, 2)]
    for step in circuit.decompose().data:
        qubits = (str(circuit.find_bit(qubit).index) for qubit in step.qubits)
        lines.append(" ".join([step.name.upper(), *qubits]))
    return stim.Circuit("\n".join(lines))


def with_stim(n, circuits):
    """The inverse tableau's X parts are the stabilizers' columns. Ranks use Python's integers."""
    entropies = []
    for circuit in circuits:
        simulator = stim.TableauSimulator()
        simulator.do(circuit)
        x_to_x, _, z_to_x, *_ = simulator.current_inverse_tableau().to_numpy(bit_packed=True)
        basis, row = {}, [0]
        for site in range(n):
            for bits in (x_to_x[site], z_to_x[site]):
                column = int.from_bytes(bits.tobytes(), "little")
                while column and column.bit_length() in basis:
                    column ^= basis[column.bit_length()]
                if column:
                    basis[column.bit_length()] = column
            row.append(len(basis) - site - 1)
        entropies.append(row)
    return np.array(entropies)


def against_stim(n=1024, samples=10):
    ensemble = pc.AllToAllEnsemble(n)
    state = pc.states.product([[1, 0], [2**-0.5, 2**-0.5]] * (n // 2))
    circuits = [as_stim(ensemble.draw(10 * n, seed=1, sample=i)) for i in range(samples)]

    def ours():
        options = {"depths": 10 * n, "samples": samples, "seed": 1, "engine": "clifford"}
        return -np.log2(pc.simulate(ensemble, state, **options).draws.purity[:, 0])

    best, found = taking_turns({"stim": partial(with_stim, n, circuits), "ours": ours}, rounds=3)
    np.testing.assert_array_equal(found["ours"], found["stim"])
    report(f"N = {n}, against Stim", best["stim"], best["ours"], samples)


def report(name, baseline, ours, samples):
    each = (f"{1e3 * seconds / samples:.1f} ms" for seconds in (baseline, ours))
    print(f"{name}: {' and '.join(each)} a sample, {baseline / ours:.1f}×", flush=True)


def main():
    against_the_script()
    against_stim()
    wide = partial(with_ours, pc.AllToAllEnsemble(32), 2, "clifford", whole_curve=True)
    seconds, peak, _ = in_new_process(wide)
    print(f"N = 32: {seconds / 2:.1f} s a sample, {peak:.2f} GB")


if __name__ == "__main__":
    main()
