"""``compare``: a statistical test of whether two results agree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..support import checks
from . import purity_evidence, verdicts
from .curves import PageCurves
from .spreading import evidence as spreading_evidence
from .spreading.result import Spreading
from .tables import Block, as_html, as_text


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of :func:`compare`. Print it to see a table and the verdict.

    Attributes:
        agrees: Whether no disagreement was found, so that every score is within ``threshold``. It
            is also true for an inconclusive verdict.
        z_scores: The differences ``b.purity − a.purity`` in standard errors, indexed
            ``[point, subsystem]``. For spreading they are the scores of ``otoc``.
        ipr_z_scores: The same for the inverse participation ratios. For spreading it is empty.
        scores: The scores of every array that was compared, by the array's name.
        threshold: The largest score allowed. Two correct results stay within it at least 99% of
            the time.
        verdict: ``"disagree"`` if a score exceeds the threshold. Otherwise ``"agree"`` if the
            error bars are small enough to reveal a difference of ``tolerance``, and
            ``"inconclusive"`` if they are not.
        resolution: The largest difference that could have gone unnoticed. It is relative for
            purities, and absolute for spreading.
        samples_needed: For an inconclusive verdict, roughly how many samples would settle it.
        paired: Whether both results used the same circuits, and were compared circuit by circuit.
    """

    agrees: bool
    z_scores: np.ndarray
    ipr_z_scores: np.ndarray
    threshold: float
    _table: str | list[Block] = ""  # text in pickles of release 0.1.0
    verdict: str = "inconclusive"
    resolution: float = math.inf
    samples_needed: int | None = None
    paired: bool = False
    scores: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle from an earlier release has only the scores of Page curves."""
        named = {"purity": state["z_scores"], "ipr": state["ipr_z_scores"]}
        vars(self).update({"scores": named} | state)

    def __bool__(self) -> bool:
        return self.agrees

    def __repr__(self) -> str:
        return as_text([self._table] if isinstance(self._table, str) else self._table)

    def _repr_html_(self) -> str | None:
        return None if isinstance(self._table, str) else as_html(self._table)


def compare(
    a: PageCurves | Spreading, b: PageCurves | Spreading, tolerance: float = 0.1
) -> Comparison:
    """Test whether two results agree within their statistical errors.

    The test covers the depths or times, and the subsystems or sites, that both results have. The
    single row of a global ensemble is compared with every row of the other result.

    Each difference gets a score, which is its size in standard errors. The errors are widened where
    rare circuits that the sample missed could explain the difference. This keeps the test reliable
    for skewed samples, and for samples with no spread at all. A ``truncation_error`` counts as a
    standard error.

    Two sampled results with the same ensemble, state and seed used the same circuits. They are
    compared circuit by circuit, on the draws that both have, so the spread between circuits
    cancels.

    Args:
        a: A result of :func:`solve`, :func:`simulate` or :func:`measure`, or of their counterparts
            in ``pc.spreading``.
        b: Another result of the same class.
        tolerance: The verdict is ``"agree"`` only if the data could have revealed a difference
            this small. It is relative for purities. For spreading it is absolute, and applies to
            ``otoc``, ``echo`` and ``correlator``.

    Returns:
        A comparison, which prints as a table. Its ``verdict`` is ``"agree"``, ``"disagree"`` or
        ``"inconclusive"``.

    Raises:
        TypeError: The two are not both :class:`PageCurves`, or both :class:`Spreading`.
        ValueError: They have no depth, time, subsystem or site in common, or one of them has only
            a single sample.

    Example:
        >>> question = {"ensemble": pc.AllToAllEnsemble(6), "state": pc.states.ghz(), "depths": 9}
        >>> sampled = pc.simulate(**question, samples=2000, engine="auto", seed=1)
        >>> pc.compare(pc.solve(**question), sampled).verdict
        'agree'
    """
    kind = Spreading if isinstance(a, Spreading) else PageCurves
    for name, result in (("a", a), ("b", b)):
        if not isinstance(result, kind):
            wanted = f"a {kind.__name__}, as a is" if name == "b" else "a PageCurves or a Spreading"
            raise TypeError(f"{name} must be {wanted}; got {type(result).__name__}")
        if result.samples == 1:
            raise ValueError(f"{name} has one sample, and so no error bar; use samples=2 or more")
    tolerance, rows = checks.positive("tolerance", tolerance), verdicts.shared_draws(a, b)
    if kind is Spreading:
        weigh, worded, noun = spreading_evidence.evidence, "{:.2g}".format, "value"
    else:
        weigh, worded, noun = purity_evidence.evidence, _percent, "purity"  # type: ignore[assignment]
    scores, threshold, resolution, needed, is_untouched, table = weigh(a, b, rows, tolerance)  # type: ignore[arg-type]
    largest, verdict = verdicts.largest_score(scores), "inconclusive"
    is_alike = all(a.inputs.get(name) == b.inputs.get(name) for name in ("ensemble", "noise"))
    if largest > threshold:
        verdict, line = (
            "disagree",
            f"DISAGREE: the largest |z| is {largest:.3g}, and the threshold is {threshold:.3g}.",
        )
    elif is_untouched and not is_alike:
        resolution, needed = math.inf, None
        line = (
            "INCONCLUSIVE: the gates or the noise differ, but they have not yet affected any "
            f"{noun} that both results have."
        )
    elif resolution <= tolerance:
        verdict = "agree"
        line = (
            f"AGREE to within {worded(resolution)} in every {noun}; the largest |z| is "
            f"{largest:.2f} of {threshold:.2f} allowed."
        )
    elif math.isinf(resolution):
        line = (
            "INCONCLUSIVE: an estimate cannot be trusted, so a difference of any size could go "
            "unnoticed; take more data."
        )
    else:
        cure = f"about {needed:,} samples would" if needed else "more samples would not"
        line = (
            f"INCONCLUSIVE: a difference of {worded(resolution)} could go unnoticed; {cure} reveal "
            f"one of {worded(tolerance)}."
        )
    if rows:
        table.append(f"The scores are paired, over the {len(rows[0])} circuits that both drew.")
    first, ipr = next(iter(scores.values())), scores.get("ipr", np.empty((0, 0)))
    outcome = verdict, resolution, needed, bool(rows), scores
    return Comparison(verdict != "disagree", first, ipr, threshold, [*table, line], *outcome)


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.995 else f"{100 * share:.2g}%"
