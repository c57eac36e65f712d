"""The replica solver behind Qiskit's own interfaces."""
