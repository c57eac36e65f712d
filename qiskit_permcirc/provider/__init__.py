"""The exact solver, offered as a Qiskit backend and as a Qiskit estimator."""
