"""Exact purities behind Qiskit's backend interface."""

import uuid
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import BackendV2, Options
from qiskit.result import Result
from qiskit.result.models import ExperimentResult, ExperimentResultData
from qiskit.transpiler import Target

from ..axes import Subsystems
from ..circuits.observables import ipr_observable, swap_observable
from ..circuits.placeholders import (
    RANDOM_CIRCUIT,
    RANDOM_GATE,
    RandomCircuit,
    RandomGate,
    is_placeholder,
)
from ..circuits.preparation import operations
from ..circuits.templates import recipe_of, two_copies
from ..replica.solver import solve
from ..support.numerics import log2
from ..support.version import __version__
from . import dense
from .jobs import BackendJob
from .program import ObstacleError, split_preparation

_GATES = ("u", "h", "s", "sdg", "sx", "x", "y", "z", "cx", "cz", "swap", "reset")


class ReplicaBackend(BackendV2):
    """Runs one-copy templates, and returns exact mean purities in place of counts.

    A preparation followed by one all-to-all, graph or global template goes to :func:`solve`, at any
    size that it covers. Other templates have the limits of :class:`ReplicaEstimator`.
    """

    def __init__(self) -> None:
        super().__init__(name="replica", backend_version=__version__)
        self._target = Target(num_qubits=None)
        standard = get_standard_gate_name_mapping()
        for name in _GATES:
            self._target.add_instruction(standard[name])
        self._target.add_instruction(RandomGate, name=RANDOM_GATE)
        self._target.add_instruction(RandomCircuit, name=RANDOM_CIRCUIT)

    @property
    def target(self) -> Target:
        """Any number of qubits, all connected."""
        return self._target

    @property
    def max_circuits(self) -> None:
        """There is no limit."""
        return None

    @classmethod
    def _default_options(cls) -> Options:
        return Options(sizes=None, subsystems=None)

    def run(
        self, run_input: QuantumCircuit | Iterable[QuantumCircuit], **options: Any
    ) -> BackendJob:
        """Return a finished job, for one template or several.

        ``result().data(i)`` has the arrays ``purity``, ``renyi2`` and ``ipr``, with an entry for
        each of its ``subsystems``. Qubits keep the numbers that they had before ``transpile``.

        Args:
            run_input: The templates, transpiled for this backend or not.
            options: ``sizes`` or ``subsystems``, as for :func:`solve`.

        Raises:
            ValueError: An option is unknown, or there is no exact method for a template.
        """
        if unknown := set(options) - set(self.options):
            raise ValueError(
                f"unknown option {min(unknown)}; exact runs take sizes= or subsystems="
            )
        # An option given here replaces both stored ones, which exclude each other.
        chosen = options or dict(self.options)
        templates = [run_input] if isinstance(run_input, QuantumCircuit) else list(run_input)
        result = Result(
            backend_name=self.name,
            backend_version=__version__,
            job_id=str(uuid.uuid4()),
            success=True,
            results=[
                _experiment(t, chosen.get("sizes"), chosen.get("subsystems")) for t in templates
            ],
        )
        return BackendJob(self, result)


def _experiment(template: QuantumCircuit, sizes: Any, subsystems: Any) -> ExperimentResult:
    if template.parameters:
        raise ValueError("the template has unbound parameters; call assign_parameters first")
    # The transpiler may drop a swap and relabel the qubits instead.
    wires = template.layout.final_index_layout() if template.layout else range(template.num_qubits)
    asked = [list(qubits) for qubits in Subsystems.parse(len(wires), sizes, subsystems).qubits]
    renyi2, ipr = _exact_means(template, [[wires[q] for q in qubits] for qubits in asked])
    data = ExperimentResultData(subsystems=asked, purity=np.exp2(-renyi2), renyi2=renyi2, ipr=ipr)
    header = {"name": template.name, "metadata": template.metadata}
    return ExperimentResult(shots=0, success=True, data=data, header=header)


def _exact_means(
    template: QuantumCircuit, subsystems: Sequence[list[int]]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the annealed entropies and the inverse participation ratios."""
    # Imported here because they load Numba.
    from ..replica.string_chain import read_out
    from . import on_strings

    n = template.num_qubits
    try:
        preparation, rest = split_preparation(template)
        placeholder, wires = next(operations(rest), (None, []))
        if len(rest.data) == 1 and is_placeholder(placeholder) and len(wires) == n:
            return _by_solve(preparation, placeholder, wires, subsystems)
        strings = on_strings.mean_strings(preparation, rest, pauli_only=False)
        means = read_out(strings.values, strings.picture, subsystems)
    except ObstacleError as obstacle:
        if 2 * n > dense.MAX_QUBITS:
            raise ValueError(
                f"no exact method for this template, because {obstacle}. Any size works for a "
                f"preparation and one ensemble.template(); {on_strings.MAX_QUBITS} qubits with "
                f"Cliffords and Pauli-picture placeholders; {dense.MAX_QUBITS // 2} with anything. "
                "Otherwise draw() circuits and simulate them"
            ) from None
        state = dense.mean_state(two_copies(QuantumCircuit(n).compose(template)))
        observables = [
            make(n, qubits) for make in (swap_observable, ipr_observable) for qubits in subsystems
        ]
        means = np.array([state.expectation_value(observable).real for observable in observables])
    purity, ipr = np.minimum(means, 1).reshape(2, -1)
    return 0.0 - log2(purity), ipr


def _by_solve(
    preparation: QuantumCircuit, placeholder: Any, wires: list[int], subsystems: Sequence[list[int]]
) -> tuple[np.ndarray, np.ndarray]:
    ensemble, points = recipe_of(placeholder)
    site_of = np.argsort(wires).tolist()
    curves = solve(
        ensemble,
        QuantumCircuit(len(wires)).compose(preparation, site_of),
        subsystems=[[site_of[qubit] for qubit in qubits] for qubits in subsystems],
        **points.describe(),
    )
    return curves.renyi2[0], curves.ipr[0]
