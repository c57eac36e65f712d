"""The states that users name, and how any state is fitted to a number of sites."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, DensityMatrix, StabilizerState, Statevector

from ..support import checks
from ..support.files import PathLike
from ..support.printing import printable
from ..support.seeds import Purpose, Seed, resolve_seed, stream
from .base import SizedState
from .dicke_states import Dicke
from .kinds import Ghz, HaarProduct, Mixed, Product, Symmetrized
from .reading import complex_array, normalised, read_state


@dataclass(frozen=True, eq=False, repr=False)
class NamedState:
    """A recipe for a state on any number of qubits."""

    _label: str
    _build: Callable[[int, int], SizedState]
    _width: int | None = None
    _inner: object = None  # the state that this one relabels

    def circuit(self, num_qubits: int | None = None, *, seed: Seed = None) -> QuantumCircuit:
        """Return a circuit that prepares the state from ``|0…0⟩``.

        If the state is random, ``seed`` decides which one is drawn.
        """
        return self._draw(num_qubits, seed).circuit()

    def statevector(self, num_qubits: int | None = None, *, seed: Seed = None) -> Statevector:
        """Return the state as a ``Statevector``. If it is random, ``seed`` decides the draw."""
        return Statevector(self._draw(num_qubits, seed).vector())

    def __repr__(self) -> str:
        return printable(self._label)

    def _draw(self, num_qubits: int | None, seed: Seed) -> SizedState:
        sized = with_warnings(resolve(self, num_qubits))
        return sized.draw(stream(resolve_seed(seed), 0, Purpose.STATE))


StateLike: TypeAlias = (
    NamedState
    | QuantumCircuit
    | Statevector
    | StabilizerState
    | DensityMatrix
    | ArrayLike
    | PathLike
)


def tilted(theta: float | str, phi: float | str = 0) -> NamedState:
    """Return the product state with ``cos θ |0⟩ + exp(iφ) sin θ |1⟩`` on each qubit.

    Angles are in radians, and may be text such as ``"pi/8"`` or ``"22.5deg"``. Here θ is half the
    Bloch angle, so θ = 0 is a basis state and θ = π/4 is ``|+⟩``. Permutation gates entangle
    neither of those two.

    Raises:
        ValueError: An angle is not a finite number.
    """
    theta, phi = checks.angle("theta", theta), checks.angle("phi", phi)
    site = np.array([[math.cos(theta), np.exp(1j * phi) * math.sin(theta)]])
    label = f"tilted({theta:.6g}, {phi:.6g})" if phi else f"tilted({theta:.6g})"
    return NamedState(label, partial(Product, sites=site))


def plus() -> NamedState:
    """Return the product state with ``|+⟩ = (|0⟩ + |1⟩)/√2`` on each qubit.

    For qudits, each site is the equal superposition of all its levels. Permutation gates leave this
    state unchanged, so use ``gate="automaton"`` to entangle it.
    """
    return NamedState("plus", _plus)


def neel() -> NamedState:
    """Return the Néel state, in which even qubits are ``|0⟩`` and odd qubits are ``|1⟩``.

    It is a basis state, so permutation and automaton gates do not entangle it.
    """
    return NamedState("neel", _neel)


def product(amplitudes: ArrayLike) -> NamedState:
    """Return the product state with the given amplitudes.

    Give one row ``[a0, a1]`` to use on every site, or one such row for each site, starting with
    qubit 0. For qudits, a row has ``local_dim`` amplitudes.

    Raises:
        ValueError: A row is not normalised, or the shape is neither of these.
    """
    sites = complex_array("amplitudes", amplitudes)
    if sites.ndim not in (1, 2) or sites.shape[-1] < 2 or not sites.size:
        raise ValueError("amplitudes must be one row, such as [0.6, 0.8], or one row per site")
    num_sites = len(sites) if sites.ndim == 2 else None
    rows = normalised("each row of amplitudes", np.atleast_2d(sites))
    return NamedState("product", partial(Product, sites=rows), num_sites)


def haar_product() -> NamedState:
    """Return a product of independent Haar-random site states, drawn afresh for each sample."""
    return NamedState("haar_product", HaarProduct)


def ghz() -> NamedState:
    """Return the GHZ state ``(|0…0⟩ + |1…1⟩)/√2``. For qudits, the sum runs over all levels."""
    return NamedState("ghz", Ghz)


def dicke(amplitudes: Mapping[int, complex] | Iterable[int] | int) -> NamedState:
    """Return a Dicke state, or a superposition of Dicke states.

    The Dicke state of weight w is the equal superposition of all bit strings with w ones. Give one
    weight, a list of weights to superpose with equal amplitudes, or a dictionary from weights to
    amplitudes. For example, ``dicke(1)`` is the W state.

    Raises:
        ValueError: A weight is negative, or the amplitudes are not normalised.
    """
    bare = checks.listed(amplitudes)
    terms = amplitudes if isinstance(amplitudes, Mapping) else {w: len(bare) ** -0.5 for w in bare}
    weights = np.array([checks.integer("a Dicke weight", weight) for weight in terms])
    values = normalised("amplitudes", complex_array("amplitudes", list(terms.values())))
    label = f"dicke({', '.join(map(str, weights[:8]))}{', …' * (len(weights) > 8)})"
    return NamedState(label, partial(Dicke, weights=weights, amplitudes=values))


def symmetrized(state: StateLike) -> NamedState:
    """Return ``state`` with its sites shuffled at random, independently for each sample.

    This is a statistical mixture of the shuffled states, not a superposition of them. All
    subsystems of one size then have the same mean, which lets ``solve`` handle any product state,
    such as the Néel state, at large N.
    """
    label = f"symmetrized({label_of(state)})"
    return NamedState(label, partial(_symmetrize, state), _inner=state)


def own_width(state: StateLike, local_dim: int) -> int | None:
    """Return the number of sites that a state has of itself, if it has one."""
    if isinstance(state, NamedState):
        return state._width if state._inner is None else own_width(state._inner, local_dim)
    with warnings.catch_warnings(action="ignore"):  # they come when the state is resolved
        return read_state(state, local_dim).num_sites


def resolve(
    state: StateLike, num_sites: int | None = None, local_dim: int = 2, allow_mixed: bool = False
) -> SizedState:
    """Check a user's state, and fit it to a number of sites (its own, if none is given)."""
    if num_sites is not None:
        num_sites = checks.integer("num_qubits", num_sites, 1)
    if isinstance(state, NamedState):
        width = own_width(state, local_dim) or num_sites
        if width is None:
            raise ValueError(f"the state {state} fits any number of qubits; give num_qubits=")
        sized = state._build(width, local_dim)
    else:
        sized = read_state(state, local_dim)
    if isinstance(sized, Mixed) and not allow_mixed:
        raise ValueError(
            "state is a mixed DensityMatrix, and circuits start from a pure state; give a "
            "Statevector or a circuit, and noise= for errors. purity() takes a mixed state"
        )
    if num_sites not in (None, sized.num_sites):
        raise ValueError(
            f"state has {sized.num_sites} sites but num_qubits is {num_sites}; make them equal"
        )
    return sized


def with_warnings(state: SizedState) -> SizedState:
    """Warn of what was dropped from a state, where there is no result to keep the notes."""
    for note in state.notes:
        warnings.warn(note, stacklevel=3)
    return state


def label_of(state: StateLike) -> str:
    """Return a short name for a state, for tables and plots."""
    if isinstance(state, NamedState):
        return state._label  # unlike its repr, this is the same on every terminal
    if isinstance(state, str | os.PathLike):
        # Amplitudes have one label from any source, which logs compare.
        path = Path(state)
        return "statevector" if path.suffix.lower() == ".npy" else path.name
    if isinstance(state, QuantumCircuit):
        # Qiskit's automatic names differ from run to run.
        return "circuit" if state.name.startswith("circuit-") else state.name
    return "stabilizer" if isinstance(state, StabilizerState | Clifford) else "statevector"


def _plus(num_sites: int, local_dim: int) -> SizedState:
    return Product(num_sites, local_dim, np.full((1, local_dim), local_dim**-0.5, complex))


def _neel(num_sites: int, local_dim: int) -> SizedState:
    return Product(num_sites, local_dim, np.eye(local_dim, dtype=complex)[np.arange(num_sites) % 2])


def _symmetrize(state: StateLike, num_sites: int, local_dim: int) -> SizedState:
    inner = resolve(state, num_sites, local_dim)
    return inner if inner.is_symmetric else Symmetrized(inner)
