"""Initial states. A named state takes its number of qubits from the ensemble that it meets.

Wherever a state goes, so does a ``Statevector``, an array or a preparation ``QuantumCircuit``.
"""

from .named import dicke, ghz, haar_product, product, symmetrized, tilted

__all__ = ["dicke", "ghz", "haar_product", "product", "symmetrized", "tilted"]
