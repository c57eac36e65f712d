"""The same depolarizing channel after every random gate."""

from dataclasses import dataclass

from ..ensembles.layouts import Layout
from ..states.base import SizedState
from ..support import checks
from ..support.files import Record
from .base import Noise


@dataclass(frozen=True)
class Depolarizing:
    """Depolarizing noise after each random gate.

    With probability ``p``, the gate's qubits are together replaced by the maximally mixed state.
    This is Aer's ``depolarizing_error(p, k)``, and gives a two-qubit gate an average infidelity of
    3p/4. The fixed gates of a template get no noise.

    Raises:
        ValueError: ``p`` is not from 0 to 1.
    """

    p: float

    def __post_init__(self) -> None:
        vars(self)["p"] = checks.real("p", self.p, 0, 1)


class _Uniform(Noise):
    def __init__(self, p: float) -> None:
        self.depolarizing = self.weakest = p

    def describe(self) -> Record:
        return {"noise": {"kind": "depolarizing", "p": self.depolarizing}}


def fit(model: Depolarizing, layout: Layout, state: SizedState) -> Noise:
    """Return the model as it acts on any layout."""
    return _Uniform(model.p) if model.p else Noise()
