"""Initial states. A named state takes its number of qubits from the ensemble that it meets.

Wherever a state goes, so does a preparation ``QuantumCircuit``, a ``Statevector``, a
``StabilizerState``, an array, or the path of a file with one of them.
"""

from .named import dicke, ghz, haar_product, neel, plus, product, symmetrized, tilted

__all__ = ["dicke", "ghz", "haar_product", "neel", "plus", "product", "symmetrized", "tilted"]
