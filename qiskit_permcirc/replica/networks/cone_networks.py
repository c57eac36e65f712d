"""The tensor network of a light cone, from a sum of product states."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from ...question import Question
from ...support.refusals import Refusal
from ..pictures.base import Picture
from ..pictures.local_maps import LocalMap
from ..sites import letters_on_sites, products_of
from .bundles import Bundle
from .light_cone import REACHED, Circuit, ConeGate
from .tensors import Indices

_MAX_SUBSTRINGS = 2**20  # of one gate

Support = tuple[int, ...]  # the species, or slots, that can have any weight
Wires = dict[int, tuple[int, Support]]  # each site's loose index, and its support


@dataclass
class Network:
    """Tensors, each as its place on the line, a key for its values, and its indices.

    Attributes:
        wires: Where the state joins it. Their tensors have their site as their key.
        log2_factors: For each product of the state, its complex share from the other sites.
        is_zero: Whether the gates leave nothing of the read-out.
    """

    parts: list[tuple[float, Hashable, Indices]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    wires: Wires = field(default_factory=dict)
    log2_factors: Sequence[complex] = ()
    is_zero: bool = False

    def new_index(self, size: int) -> int:
        """Return an index of this size."""
        self.sizes.append(size)
        return len(self.sizes) - 1

    def in_order(self) -> tuple[tuple[Hashable, ...], tuple[Indices, ...]]:
        """Return the keys and the indices of the tensors, along the line."""
        parts = sorted(self.parts, key=lambda part: part[0])
        # Indices of size one are left out: they would pile up past NumPy's limit on axes.
        indices = tuple(tuple(j for j in own if self.sizes[j] > 1) for *_, own in parts)
        return tuple(key for _, key, _ in parts), indices


class Builder:
    """Builds a question's networks, and holds the values of their tensors.

    Attributes:
        tensors: The values, by key. Equal tensors have one key.
    """

    def __init__(self, question: Question, picture: Picture) -> None:
        if any(picture.size**gates.k > _MAX_SUBSTRINGS for gates in question.layout.gate_sets):
            raise Refusal("the gates are too wide to contract")
        self._products = products_of(question, picture)
        self._circuit, self._weights = (
            Circuit(question, picture),
            letters_on_sites(question, picture),
        )
        self.itemsize = max(sites.itemsize for _, sites in self._products)
        bare = np.array([np.einsum("lns,ns->ln", self._weights, own) for _, own in self._products])
        with np.errstate(divide="ignore"):
            self._log2_bare = np.log2(bare.astype(complex))
        self.tensors: dict[Hashable, np.ndarray] = {}
        self._pieces: dict[Hashable, tuple[list[Hashable], list[Support]]] = {}

    def gates(self, bundle: Bundle, depth: int, most: float) -> list[ConeGate] | None:
        """Return the gates of a light cone, last first, unless there are more than ``most``."""
        gates, codes = list[ConeGate](), bundle.closed.codes(self._circuit.num_sites)
        codes[list(bundle.open_sites)] = REACHED
        for count, layers in enumerate(self._circuit.backwards(codes, depth)):
            step = self._circuit.as_first(layers) if count == depth - 1 else layers
            gates += [gate for layer in step for gate in layer]
            if len(gates) > most:
                return None
            if not gates and count >= self._circuit.period:  # nothing will ever be felt
                break
        return gates

    def network(self, bundle: Bundle, gates: list[ConeGate]) -> Network:
        """Return the network. Its first indices are the open ones."""
        network, codes = Network(), bundle.closed.codes(self._circuit.num_sites)
        wires = network.wires
        for site, support in zip(bundle.open_sites, self.open_supports(bundle), strict=True):
            wires[site] = network.new_index(len(support)), support
        for gate in gates:
            for site in (site for site in gate.sites if site not in wires):
                weights = self._weights[codes[site], site]
                support = tuple(np.flatnonzero(weights).tolist()) or (0,)
                wires[site] = network.new_index(len(support)), support
                network.parts.append((site, self._vector(weights, support), (wires[site][0],)))
            self._add_gate(network, gate)
            if network.is_zero:
                return Network(is_zero=True)
        network.parts += [(site, site, (index,)) for site, (index, _) in wires.items()]
        bare = self._log2_bare[:, codes, np.arange(len(codes))]
        bare[:, list(wires)] = 0
        network.log2_factors = bare.sum(axis=1) + np.log2([share for share, _ in self._products])
        return network

    def with_state(
        self, network: Network, keys: Sequence[Hashable], product: int
    ) -> tuple[Hashable, ...]:
        """Return the keys of a network's tensors, for one product of the state."""
        sites = self._products[product][1]
        return tuple(
            self._vector(sites[key], network.wires[key][1]) if isinstance(key, int) else key
            for key in keys
        )

    def open_supports(self, bundle: Bundle) -> list[Support]:
        """Return the species that each open leg must carry. A Pauli letter is one species."""
        species = self._circuit.picture.weights.argmax(axis=1)[bundle.letters]
        return [tuple(np.unique(column).tolist()) for column in species.T]

    def entries(self, bundle: Bundle) -> tuple[np.ndarray, np.ndarray]:
        """Return each read-out's place in the contracted network, and its weight."""
        species = self._circuit.picture.weights.argmax(axis=1)[bundle.letters]
        places = np.zeros(len(species), np.int64)
        for support, column in zip(self.open_supports(bundle), species.T, strict=True):
            places = places * len(support) + np.searchsorted(support, column)
        return places, self._weights[bundle.letters, list(bundle.open_sites), species].prod(axis=1)

    def _vector(self, values: np.ndarray, support: Support) -> Hashable:
        key = values.tobytes(), support
        if key not in self.tensors:
            self.tensors[key] = values[list(support)]
        return key

    def _add_gate(self, network: Network, gate: ConeGate) -> None:
        wires = network.wires
        above, supports = zip(*(wires[site] for site in gate.sites), strict=True)
        if (gate.number, supports) not in self._pieces:
            tensors, below = _pruned(
                self._circuit.maps[gate.number], supports, self._circuit.picture.size
            )
            keys: list[Hashable] = [(gate.number, supports, half) for half in range(len(tensors))]
            self.tensors |= dict(zip(keys, tensors, strict=True))
            self._pieces[gate.number, supports] = keys, below
        keys, below = self._pieces[gate.number, supports]
        network.is_zero = not all(below)
        inputs = tuple(network.new_index(len(support)) for support in below)
        wires.update(zip(gate.sites, zip(inputs, below, strict=True), strict=True))
        place = sum(gate.sites) / len(gate.sites)
        if len(keys) == 1:
            network.parts.append((place, keys[0], (*above, *inputs)))
        else:
            slot = network.new_index(len(self.tensors[keys[1]]))
            network.parts += [(place, keys[0], (*above, slot)), (place, keys[1], (slot, *inputs))]


def _pruned(
    local: LocalMap, above: Sequence[Support], species: int
) -> tuple[list[np.ndarray], list[Support]]:
    """Return a gate as one tensor or as two joined by its slots, without entries of no weight."""
    k, (scatter, gather) = len(above), local.factors
    offsets = (np.array(support) * species**place for place, support in enumerate(above))
    scatter = scatter[reduce(np.add.outer, offsets)]
    live = scatter.any(axis=tuple(range(k))) & gather.any(axis=1)
    if not live.any():
        return [np.zeros(())], [()] * k
    scatter, gather = scatter[..., live], gather[live].T.reshape((species,) * k + (-1,)).T
    felt = np.nonzero(gather.any(axis=0))
    below = [tuple(np.unique(column).tolist()) for column in felt]
    gather = gather[np.ix_(range(len(gather)), *below)]
    if 2 * len(gather) > gather[0].size:
        return [np.tensordot(scatter, gather, 1)], below
    return [scatter, gather], below
