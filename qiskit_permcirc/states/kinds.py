"""Product states, GHZ states, users' own states and their random relabellings."""

import hashlib
import math
from functools import cached_property, reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford

from ..circuits.preparation import final_amplitudes, fingerprint, with_known_gates
from ..support.files import Record
from ..support.numerics import complex_normals
from .base import SizedState, Sums, describe_amplitudes, participation_of, sums_of


class Product(SizedState):
    """One row of amplitudes per site; a single row stands for all."""

    def __init__(self, num_sites: int, local_dim: int, sites: np.ndarray) -> None:
        super().__init__(num_sites, local_dim)
        if sites.shape[1] != local_dim:
            raise ValueError(
                f"state has {sites.shape[1]} amplitudes per site but local_dim is {local_dim}; "
                "give states.product() one per level, or use states.plus()"
            )
        self.sites = np.broadcast_to(sites, (num_sites, local_dim))
        along_first = (sites @ sites[0].conj())[:, None] * sites[0]
        self.is_symmetric = bool(np.abs(sites - along_first).max() < 1e-14)

    def describe(self) -> Record:
        rows = self.sites[:1] if self.is_symmetric else self.sites
        return {"kind": "product", **describe_amplitudes(rows)}

    def circuit(self) -> QuantumCircuit:
        circuit = QuantumCircuit(self.num_sites, global_phase=np.angle(self.sites[:, 0]).sum())
        for qubit, (zero, one) in enumerate(self.sites):
            tilt = math.atan2(abs(one), abs(zero))
            circuit.u(2 * tilt, np.angle(one) - np.angle(zero), 0, qubit)
        return circuit

    def participation(self, alpha: float, x_basis: bool = False) -> float:
        return math.fsum(
            count * participation_of(site, alpha, x_basis) for site, count in self._distinct
        )

    def sums(self) -> Sums:
        sites = [(sums_of(site), count) for site, count in self._distinct]
        return Sums(
            math.fsum(count * site.log2_overlap for site, count in sites),
            math.fsum(count * site.overlap_phase for site, count in sites),
            math.prod(site.squares**count for site, count in sites),
            math.prod(site.cubes**count for site, count in sites),
        )

    @cached_property
    def _distinct(self) -> list[tuple[np.ndarray, int]]:
        if self.is_symmetric:
            return [(self.sites[0], self.num_sites)]
        rows, counts = np.unique(self.sites, axis=0, return_counts=True)
        return list(zip(rows, counts.tolist(), strict=True))

    def _vector(self) -> np.ndarray:
        return reduce(lambda low, site: np.outer(site, low).ravel(), self.sites, np.ones(1))


class HaarProduct(SizedState):
    """An independent Haar-random state on each site."""

    is_random = is_symmetric = True

    def describe(self) -> Record:
        return {"kind": "haar_product"}

    def draw(self, rng: np.random.Generator) -> Product:
        sites = complex_normals(rng.random((self.num_sites, 2 * self.local_dim)))
        sites /= np.linalg.norm(sites, axis=1, keepdims=True)
        return Product(self.num_sites, self.local_dim, sites)


class Ghz(SizedState):
    """The even sum of the states in which all sites agree."""

    is_symmetric = True

    def describe(self) -> Record:
        return {"kind": "ghz"}

    def circuit(self) -> QuantumCircuit:
        circuit = QuantumCircuit(self.num_sites)
        circuit.h(0)
        for qubit in range(1, self.num_sites):
            circuit.cx(qubit - 1, qubit)
        return circuit

    def participation(self, alpha: float, x_basis: bool = False) -> float:
        return math.log2(self.local_dim) * (self.num_sites - 1 if x_basis else 1)

    def sums(self) -> Sums:
        log2_overlap = (1 - self.num_sites) * math.log2(self.local_dim) / 2
        return Sums(log2_overlap, 0, 1, self.local_dim**-0.5)

    def _vector(self) -> np.ndarray:
        vector = np.zeros(self.local_dim**self.num_sites, dtype=complex)
        vector[:: (len(vector) - 1) // (self.local_dim - 1)] = self.local_dim**-0.5
        return vector


class Vector(SizedState):
    """A user's amplitudes."""

    def __init__(self, num_sites: int, local_dim: int, amplitudes: np.ndarray) -> None:
        super().__init__(num_sites, local_dim)
        self._amplitudes = amplitudes

    def describe(self) -> Record:
        return {"kind": "statevector", **describe_amplitudes(self._amplitudes)}

    def vector(self) -> np.ndarray:
        return self._amplitudes


class Mixed(SizedState):
    """A user's density matrix. Only the entropies of one state take it."""

    def __init__(self, num_sites: int, local_dim: int, matrix: np.ndarray) -> None:
        super().__init__(num_sites, local_dim)
        self.matrix = matrix

    def describe(self) -> Record:
        return {"kind": "density_matrix", **describe_amplitudes(self.matrix)}


class Prepared(SizedState):
    """A user's entangling circuit. It runs only if amplitudes are asked for."""

    def __init__(self, flat: QuantumCircuit) -> None:
        super().__init__(flat.num_qubits, 2)
        self.flat = flat

    def describe(self) -> Record:
        by_name, opened = fingerprint(self.flat), fingerprint(self.circuit())
        definitions = {} if opened == by_name else {"definitions": opened}
        return {"kind": "circuit", "sha256": by_name, **definitions}

    def circuit(self) -> QuantumCircuit:
        return with_known_gates(self.flat)

    def _vector(self) -> np.ndarray:
        return self._amplitudes

    @cached_property
    def _amplitudes(self) -> np.ndarray:
        amplitudes = final_amplitudes(self.flat)
        return amplitudes / np.linalg.norm(amplitudes)


class Stabilizer(Prepared):
    """A user's tableau. Its circuit is made only where one is needed."""

    def __init__(self, clifford: Clifford) -> None:
        SizedState.__init__(self, clifford.num_qubits, 2)
        self.clifford = clifford

    def describe(self) -> Record:
        digest = hashlib.sha256(np.packbits(self.clifford.stab).tobytes())
        return {"kind": "stabilizer", "sha256": digest.hexdigest()}

    @cached_property
    def flat(self) -> QuantumCircuit:  # type: ignore[override]
        """A circuit that prepares the state."""
        return self.clifford.to_circuit()


class Symmetrized(SizedState):
    """A pure state under a uniformly random relabelling of its sites."""

    is_random = is_symmetric = True

    def __init__(self, inner: SizedState) -> None:
        super().__init__(inner.num_sites, inner.local_dim)
        self.inner, self.notes = inner, inner.notes

    def describe(self) -> Record:
        return {"kind": "symmetrized", "of": self.inner.describe()}

    def draw(self, rng: np.random.Generator) -> SizedState:
        n, q = self.num_sites, self.local_dim
        order = np.argsort(rng.random(n))
        if isinstance(self.inner, Product):
            return Product(n, q, self.inner.sites[order])
        return Relabelled(self.inner, order)

    def participation(self, alpha: float, x_basis: bool = False) -> float:
        return self.inner.participation(alpha, x_basis)

    def sums(self) -> Sums:
        return self.inner.sums()


class Relabelled(SizedState):
    """Site j holds what site ``order[j]`` of another state holds."""

    def __init__(self, inner: SizedState, order: np.ndarray) -> None:
        super().__init__(inner.num_sites, inner.local_dim)
        self.inner, self.order = inner, order

    def describe(self) -> Record:
        return {"kind": "relabelled", "order": self.order.tolist(), "of": self.inner.describe()}

    def circuit(self) -> QuantumCircuit:
        wires = np.argsort(self.order).tolist()
        return QuantumCircuit(self.num_sites).compose(self.inner.circuit(), wires)

    def _vector(self) -> np.ndarray:
        tensor = self.inner.vector().reshape((self.local_dim,) * self.num_sites)
        return tensor.T.transpose(self.order).T.ravel()


def is_product(state: SizedState) -> bool:
    """Whether every draw of the state is a :class:`Product`."""
    return isinstance(
        state.inner if isinstance(state, Symmetrized) else state, Product | HaarProduct
    )
