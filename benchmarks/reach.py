"""The sizes that the manual gives as the reach of solve, each in a new process."""

from functools import partial

from qiskit.quantum_info import random_unitary
from timing import in_new_process

import qiskit_permcirc as pc

AllToAll, TILTED = pc.AllToAllEnsemble, pc.states.tilted("pi/8")
SETS = {  # qubits on counts, and on strings
    "automata that conserve charge": (pc.gates.conserving("charge", "automaton"), 500, 16),
    "CX or SWAP": (pc.gates.one_of([[0, 3, 2, 1], [0, 2, 1, 3]]), 200, 13),
    "Haar gates that conserve charge": (pc.gates.conserving("charge", "haar"), 50, 10),
    "a generic gate": (pc.gates.one_of([random_unitary(4, seed=1)]), 5, 5),
}


def report(name, ensemble, **options):
    call = partial(pc.solve, ensemble, pc.states.dicke(1) if "depths" in options else TILTED)
    seconds, peak, curves = in_new_process(partial(call, sizes=ensemble.num_qubits // 2, **options))
    print(f"{name}, N = {ensemble.num_qubits}: {seconds:.1f} s, {peak:.1f} GB, {curves.method}")


if __name__ == "__main__":
    for name, (gates, on_counts, on_strings) in SETS.items():
        report(name, AllToAll(on_counts, gates), times=5)
        report(name, pc.BrickworkEnsemble(on_strings, gates), depths=20)
