"""The question that all three routes answer, checked once."""

from dataclasses import dataclass, replace
from typing import Any

from .axes import Integers, Points, QubitLists, Reals, Subsystems
from .circuits.ensembles import Ensemble, describe, points_of
from .states.base import SizedState
from .states.named import StateLike, label_of, resolve
from .states.recognise import recognised
from .support import checks


@dataclass(frozen=True)
class Question:
    """How pure are these subsystems, at these points, from this state, under this ensemble?"""

    ensemble: Ensemble
    state: SizedState
    state_label: str
    points: Points
    subsystems: Subsystems
    notes: tuple[str, ...] = ()  # what was dropped from the state

    @classmethod
    def ask(
        cls,
        ensemble: Ensemble,
        state: StateLike,
        depths: Integers,
        times: Reals,
        sizes: Integers,
        subsystems: QubitLists,
        local_dim: int = 2,
    ) -> "Question":
        """Check a user's arguments."""
        points = points_of(ensemble, depths, times)
        parts = Subsystems.parse(ensemble.num_qubits, sizes, subsystems)
        sized = resolve(state, ensemble.num_qubits, checks.integer("local_dim", local_dim, 2))
        return cls(ensemble, sized, label_of(state), points, parts, sized.notes)

    def simplified(self) -> "Question":
        """Return the question with any structure in a user's state found."""
        return replace(self, state=recognised(self.state))

    def describe(self) -> dict[str, Any]:
        """Return the question as JSON fields."""
        return {
            "ensemble": describe(self.ensemble),
            "state": {"label": self.state_label, **self.state.describe()},
            "local_dim": self.state.local_dim,
            **self.points.describe(),
            **self.subsystems.describe(),
        }
