"""The high-level-synthesis plugin. Every ``transpile`` call imports it, and so the package.

That is why Numba, Aer and Matplotlib are imported where they are used, and SciPy as a bare
``import scipy``, which loads a subpackage on first use.
"""

from qiskit import QuantumCircuit
from qiskit.circuit import Operation
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from ..gates.synthesis import synthesize
from ..gates.table import BasisPermutationGate


class BasisPermutationSynthesis(HighLevelSynthesisPlugin):
    """Synthesis of :class:`BasisPermutationGate`, registered as ``basis_permutation.default``."""

    def run(
        self,
        high_level_object: Operation,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: list[int] | None = None,
        **options: object,
    ) -> QuantumCircuit | None:
        """Return the gate's circuit."""
        if not isinstance(high_level_object, BasisPermutationGate):
            return None  # loaded from QPY: it has lost its table, but has its definition
        return synthesize(high_level_object.table, high_level_object.phases)
