"""The smallest layouts with any gates, on the density matrix of two copies."""
