"""Time and peak memory of ReplicaEstimator on wide circuits, each in a new process."""

from functools import partial

from qiskit.quantum_info import SparsePauliOp
from timing import in_new_process

import qiskit_permcirc as pc

TILTED = pc.states.tilted("pi/8")


def template(ensemble, depth):
    return TILTED.circuit(ensemble.num_qubits).compose(ensemble.template(depth))


def exact(circuit, observables):
    return pc.ReplicaEstimator().run([(circuit, observables)]).result()[0].data.evs


def xx(first):
    return SparsePauliOp.from_sparse_list([("XX", [first, first + 1], 1)], 100)


def means(count):
    values = exact(template(pc.BrickworkEnsemble(100), 8), [xx(j) for j in range(count)])
    return f"the middle one is {values[count // 2]:.9f}"


def variance():
    doubled, identity = (
        pc.two_copies(template(pc.BrickworkEnsemble(100), 8)),
        SparsePauliOp("I" * 100),
    )
    square, mean = exact(doubled, [xx(50) ^ xx(50), identity ^ xx(50)])
    return f"{square - mean**2:.9f}"


def swap():
    ensemble = pc.AllToAllEnsemble(128)
    purity = exact(pc.two_copies(template(ensemble, 256)), pc.swap_observable(128, range(6)))
    solved = pc.solve(ensemble, TILTED, depths=256, sizes=6).purity[0, 0]
    return f"{purity:.9f}, which is {abs(purity - solved):.0e} from solve"


def main():
    cases = {
        "10 means of XX": partial(means, 10),
        "99 means of XX": partial(means, 99),
        "the variance of XX": variance,
        "a swap of 6 qubits": swap,
    }
    for name, case in cases.items():
        seconds, peak, text = in_new_process(case)
        print(f"{name:19} {seconds:5.2f} s {peak:5.2f} GB  {text}", flush=True)


if __name__ == "__main__":
    main()
