"""Skipping the steps of a matrix product state that has become stationary."""

from ...ensembles.layouts import Schedule
from ...question import Question
from .mps import MatrixProductState


class UnsettledError(ArithmeticError):
    """The state still moves, and the depth asked is too great to step to."""


def likely_depth(question: Question) -> float:
    """Return roughly the number of steps that a run takes."""
    settled = 12 * question.num_qubits + 600 + 30 / question.noise.weakest
    return min(max(question.points.depths), settled)


def creeping_steps(question: Question) -> float:
    """Return the steps over which changes too small for any cutoff could add up unseen.

    A fixed gate can be a tiny rotation, and a listed gate can be very rare. Groups do neither.
    """
    layout, depth = question.layout, max(question.points.depths)
    is_plain = all(gates.is_group for gates in layout.gate_sets)
    is_plain &= all(slot.gate.is_clifford for slot in layout.fixed)
    return 0 if is_plain or depth <= likely_depth(question) else depth


class Settling:
    """Compares a state with itself one window earlier.

    Once it has returned up to a factor, each further window only multiplies it by that factor.
    """

    def __init__(self, question: Question, cutoff: float) -> None:
        layout, n = question.layout, question.num_qubits
        assert isinstance(layout, Schedule)
        cycle = 12 * len(layout.steps)  # fixed gates often go round in 2, 3, 4 or 6 periods
        self._window, self._last = cycle * (1 + n // cycle), max(question.points.depths)
        # Weak noise and rare measurements move a state slowly, but far.
        rates = [question.noise.weakest, *(monitor.rate for monitor in layout.monitors)]
        rounding = 1e-15 * layout.slots_until(self._window)
        self._threshold = max(cutoff, rounding) * min(1, self._window * min(rates))
        self._patience = 10 * (likely_depth(question) + n * n)
        if self._last < 10 * self._patience:
            self._patience = self._last
        self._earlier: MatrixProductState | None = None
        self._log2_factor: float | None = None

    def skip(self, state: MatrixProductState, depth: int, room: int) -> int:
        """Move a state on by up to ``room`` steps, if it is stationary, and return how many.

        Call it at every depth from which the steps repeat.
        """
        if self._log2_factor is None and depth % self._window == 0:
            self._look(state)
        if self._log2_factor is None:
            if depth > self._patience:
                raise UnsettledError
            return 0
        state.log2_scale += room // self._window * self._log2_factor
        return room - room % self._window

    def _look(self, state: MatrixProductState) -> None:
        earlier, self._earlier = self._earlier, state.copy()
        if earlier is not None and state.distance_to(earlier) < self._threshold:
            grown = state.log2_scale - earlier.log2_scale
            is_only_error = abs(grown) < self._threshold * (100 + abs(state.log2_scale))
            self._log2_factor = 0.0 if is_only_error else grown
