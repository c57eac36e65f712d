"""Methods for many qubits: light-cone contraction, domain walls and matrix product states."""
