"""Exact purities behind Qiskit's backend interface."""

import uuid
from collections.abc import Iterable

from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import BackendV2, Options
from qiskit.result import Result
from qiskit.result.models import ExperimentResult, ExperimentResultData
from qiskit.transpiler import Target

from .. import advice
from ..axes import Integers, QubitLists, Subsystems
from ..gates.placeholders import (
    RANDOM_CIRCUIT,
    RANDOM_GATE,
    RANDOM_MEASUREMENT,
    RandomCircuit,
    RandomGate,
    RandomMeasurement,
)
from ..gates.shared import SharedDraw
from ..replica.solver import SETTINGS, answer_in_parts, seconds_to_answer
from ..results.curves import exact_curves
from ..support.progress import shown
from ..support.version import __version__
from .jobs import BackendJob
from .program import question_of

_ARRAYS = ("purity", "renyi2", "ipr", "truncation_error")
_GATES = ("u", "h", "s", "sdg", "sx", "x", "y", "z", "cx", "cz", "swap", "reset")


class ReplicaBackend(BackendV2):
    """A Qiskit backend that returns the exact mean purities of a template, in place of counts.

    Run a circuit with :class:`RandomGate` placeholders on it. Give one copy of the circuit, and not
    the result of :func:`two_copies`. The backend has the same methods and limits as :func:`solve`.
    """

    def __init__(self) -> None:
        super().__init__(name="replica", backend_version=__version__)
        self._target = Target(num_qubits=None)
        standard = get_standard_gate_name_mapping()
        for name in _GATES:
            self._target.add_instruction(standard[name])
        self._target.add_instruction(RandomGate, name=RANDOM_GATE)
        self._target.add_instruction(RandomCircuit, name=RANDOM_CIRCUIT)
        self._target.add_instruction(RandomMeasurement, name=RANDOM_MEASUREMENT)

    @property
    def target(self) -> Target:
        """The supported instructions, on any number of fully connected qubits."""
        return self._target

    @property
    def max_circuits(self) -> None:
        """``None``, since a job can hold any number of circuits."""
        return None

    @classmethod
    def _default_options(cls) -> Options:
        return Options(sizes=None, subsystems=None, tolerance=None)

    def run(
        self, run_input: QuantumCircuit | Iterable[QuantumCircuit], **options: object
    ) -> BackendJob:
        """Solve one template or several, and return a job that has already finished.

        For template i, ``job.result().data(i)`` has the arrays ``purity``, ``renyi2``, ``ipr`` and
        ``truncation_error``, with one entry for each of its ``subsystems``. Qubits keep the numbers
        that they had before ``transpile``.

        Args:
            run_input: The templates, transpiled for this backend or not.
            options: ``sizes`` or ``subsystems``, and ``tolerance``, as for :func:`solve`.

        Raises:
            ValueError: An option is unknown, or there is no exact method for a template.
        """
        if unknown := set(options) - set(self.options):
            raise ValueError(
                f"unknown option {min(unknown)}; exact runs take sizes=, subsystems= and tolerance="
            )
        chosen = dict(self.options)
        if options.keys() & {"sizes", "subsystems"}:  # these two exclude each other
            chosen |= {"sizes": None, "subsystems": None}
        chosen |= options
        templates = [run_input] if isinstance(run_input, QuantumCircuit) else list(run_input)
        result = Result(
            backend_name=self.name,
            backend_version=__version__,
            job_id=str(uuid.uuid4()),
            success=True,
            results=[_experiment(template, **chosen) for template in templates],
        )
        return BackendJob(self, result)


def _experiment(
    template: QuantumCircuit, sizes: Integers, subsystems: QubitLists, tolerance: float | None
) -> ExperimentResult:
    if template.parameters:
        raise ValueError("the template has unbound parameters; call assign_parameters first")
    # The transpiler may drop a swap and relabel the qubits instead.
    wires = template.layout.final_index_layout() if template.layout else range(template.num_qubits)
    asked = [list(qubits) for qubits in Subsystems.parse(len(wires), sizes, subsystems).qubits]
    parts = Subsystems(
        tuple(map(len, asked)), tuple(tuple(wires[q] for q in qubits) for qubits in asked)
    )
    question = question_of(template, parts)
    if any(isinstance(gates, SharedDraw) for gates in question.layout.gate_sets):
        raise ValueError(
            "the template shares a draw between several places; give it before two_copies"
        )
    route = advice.Route(
        "run", lambda call: seconds_to_answer(question, call.get("tolerance")), SETTINGS
    )
    with shown(None), advice.advising(route, {"tolerance": tolerance}):
        found = answer_in_parts(question, tolerance)
    curves = exact_curves(found.method, {}, *found.as_purities())
    arrays = {name: getattr(curves, name)[0] for name in _ARRAYS}
    data = ExperimentResultData(subsystems=asked, method=curves.method, **arrays)
    header = {"name": template.name, "metadata": template.metadata}
    return ExperimentResult(shots=0, success=True, data=data, header=header)
