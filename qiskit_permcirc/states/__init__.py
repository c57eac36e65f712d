"""Initial states.

The functions here return named states, which need no number of qubits: they take it from the
ensemble that you use them with. Their methods ``circuit(num_qubits)`` and
``statevector(num_qubits)`` give Qiskit's own objects.

Every function that takes a state also accepts a ``QuantumCircuit`` that prepares it, a
``Statevector``, a ``StabilizerState``, an array of amplitudes, or the path of a file that holds one
of these.
"""

from .named import dicke, ghz, haar_product, neel, plus, product, symmetrized, tilted

__all__ = ["dicke", "ghz", "haar_product", "neel", "plus", "product", "symmetrized", "tilted"]
