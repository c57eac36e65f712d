"""The arguments that ``solve``, ``simulate`` and ``measure`` share, checked in one place.

The code calls those three functions the *routes*, and their checked arguments the *question*. A
*point* is one depth or one time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from .axes import Integers, Points, QubitLists, Reals, Subsystems
from .ensembles.families import Ensemble, describe, layout_of, points_of
from .ensembles.groups import require_fit
from .ensembles.layouts import Layout, is_unitary
from .ensembles.qudits import in_qubits
from .noise import fitted
from .noise.base import Noise
from .read_outs import ReadOut, Terms, purities
from .states.base import SizedState
from .states.named import StateLike, label_of, resolve
from .states.qudits import InQubits
from .states.recognise import recognised
from .states.unentangled import notes_on_zero_entropy
from .support import checks
from .support.checks import Keywords
from .support.files import Record
from .support.refusals import Refusal


@dataclass(frozen=True)
class Question:
    """How pure are these subsystems, at these points, from this state, under these gates?

    Attributes:
        inputs: What the user asked, as JSON fields. Simplifying the question leaves it alone.
        notes: What was dropped from the state, or left out of the noise.
        tolerance: The bits that truncation may cost ``solve``; ``None`` for none.
        terms: What the solver reads in place of the subsystems' purities, if anything.
        is_rescaled: Whether the solver should round differently, to show what rounding costs.
    """

    layout: Layout
    state: SizedState
    points: Points
    subsystems: Subsystems
    noise: Noise = field(default_factory=Noise)
    inputs: Record = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    tolerance: float | None = None
    terms: Terms | None = None
    is_rescaled: bool = False

    @classmethod
    def ask(
        cls,
        ensemble: Ensemble,
        state: StateLike,
        depths: Reals,
        times: Reals,
        sizes: Integers,
        subsystems: QubitLists,
        noise: object = None,
        local_dim: int = 2,
    ) -> "Question":
        """Check a user's arguments."""
        layout, points = layout_of(ensemble), points_of(ensemble, depths, times)
        parts = Subsystems.parse(layout.num_qubits, sizes, subsystems)
        local_dim = checks.integer("local_dim", local_dim, 2)
        require_fit(layout, local_dim)
        sized = resolve(state, layout.num_qubits, local_dim)
        errors = fitted(noise, layout, sized)
        inputs = {
            "ensemble": describe(ensemble),
            "state": {"label": label_of(state), **sized.describe()},
            "local_dim": local_dim,
            **points.describe(),
            **parts.describe(),
            **errors.describe(),
        }
        return cls(layout, sized, points, parts, errors, inputs, (*sized.notes, *errors.notes))

    @classmethod
    def of(cls, arguments: Keywords) -> "Question":
        """Check the arguments of a call, ignoring those that are not about the question."""
        axes = (arguments.get(name) for name in ("depths", "times", "sizes", "subsystems", "noise"))
        depths, times, sizes, subsystems, noise = axes
        start = arguments["ensemble"], arguments["state"]
        return cls.ask(
            *start, depths, times, sizes, subsystems, noise, arguments.get("local_dim", 2)
        )

    @property
    def num_qubits(self) -> int:
        """The number of sites, N."""
        return self.layout.num_qubits

    @cached_property
    def read_outs(self) -> Sequence[ReadOut]:
        """What the solver must find at each point."""
        return purities(self.subsystems) if self.terms is None else self.terms.read_outs

    @property
    def copies(self) -> int:
        """The number of copies of the state that are read."""
        return 2 if self.terms is None else self.terms.copies

    @property
    def is_unitary(self) -> bool:
        """Whether every draw is a unitary circuit."""
        return not self.noise and is_unitary(self.layout)

    def notes_on_zeros(self) -> list[str]:
        """Return the reason why no entanglement was found, if the gates could not have made any."""
        return [] if self.noise else notes_on_zero_entropy(self.layout, self.state)

    def simplified(self) -> "Question":
        """Return the question with any structure in a user's state found."""
        return replace(self, state=recognised(self.state))

    def in_qubits(self) -> "Question":
        """Return the question with each qudit held in qubits, for the routes that run circuits."""
        if (q := self.state.local_dim) == 2:
            return self
        state = InQubits(recognised(self.state))
        if self.noise and q != 1 << state.block:
            raise Refusal(
                f"noise on the qubits that hold a qudit would lead out of its {q} levels",
                "use solve, or leave out noise",
            )
        layout, subsystems = in_qubits(self.layout, q), self.subsystems.in_blocks(state.block)
        return replace(self, layout=layout, state=state, subsystems=subsystems)

    def at(self, values: Sequence[float]) -> "Question":
        """Return the question at other depths or times."""
        return replace(self, points=replace(self.points, values=tuple(values)))
