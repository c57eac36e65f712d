"""Entropies after Clifford gates, with no statevector."""
