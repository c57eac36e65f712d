"""Running circuits on a Qiskit backend, and estimating purities and correlators from the shots."""
