"""Helpers for Qiskit circuits: state preparations, file formats and two-copy observables."""
