"""The method for few qubits and any depth: it stores one value for every string of species."""
