"""Purities and entropies after Clifford circuits, computed without a statevector."""
