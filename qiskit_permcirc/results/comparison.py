"""Do two results agree?"""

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
    """The outcome of :func:`compare`. Printing it shows a table and the verdict.

    Attributes:
        agrees: Whether no disagreement was found: every score is within ``threshold``.
        z_scores: The scores of ``b.purity − a.purity``, indexed ``[point, subsystem]``. For
            spreading they are those of ``otoc``.
        ipr_z_scores: Likewise for the inverse participation ratios. For spreading it is empty.
        scores: The scores of every array that was compared, by its name.
        threshold: The largest score allowed; honest runs pass 99% of the time or more.
        verdict: ``"disagree"``; or ``"agree"`` if the data could have shown an error as small as
            the tolerance; or else ``"inconclusive"``.
        resolution: The largest error that these data would let pass. It is relative for a
            purity, and absolute for spreading.
        samples_needed: For an inconclusive verdict, roughly how many samples would settle it.
        paired: Whether the results share their draws, and were compared draw by draw.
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
    """Test whether two results agree, at the points and the subsystems or sites that both have.

    A score is the difference in standard errors, made smaller where rare circuits that the sample
    missed could explain it. That keeps the verdict calibrated for skewed samples, and for points
    with no spread at all. A ``truncation_error`` counts as a standard error. A global ensemble's
    one point is held against every point of the other.

    Two sampled results with one ensemble, state and seed share their circuits. They are compared
    draw by draw, on the draws that both have, which removes the spread between circuits.

    Args:
        a: A result of ``solve``, ``simulate`` or ``measure``, or of those in ``spreading``.
        b: Another of the same kind.
        tolerance: The error that the data must be able to show, for the verdict to be ``"agree"``.
            It is relative for purities. For spreading it is absolute, and holds for ``otoc``,
            ``echo`` and ``correlator``.

    Raises:
        TypeError: The two are not both ``PageCurves``, or both ``Spreading``.
        ValueError: They share no point, subsystem or site, or one has a single sample.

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
        line = f"INCONCLUSIVE: the gates or the noise differ, but no shared {noun} has felt them."
    elif resolution <= tolerance:
        verdict = "agree"
        line = (
            f"AGREE to within {worded(resolution)} in every {noun}; the largest |z| is "
            f"{largest:.2f} of {threshold:.2f} allowed."
        )
    elif math.isinf(resolution):
        line = (
            "INCONCLUSIVE: an estimate cannot be trusted, so any error could pass; take more data."
        )
    else:
        cure = f"about {needed:,} samples would show" if needed else "more samples cannot show"
        line = f"INCONCLUSIVE: an error of {worded(resolution)} could pass; "
        line += f"{cure} {worded(tolerance)}."
    if rows:
        table.append(f"The scores are paired, over the {len(rows[0])} circuits that both drew.")
    first, ipr = next(iter(scores.values())), scores.get("ipr", np.empty((0, 0)))
    outcome = verdict, resolution, needed, bool(rows), scores
    return Comparison(verdict != "disagree", first, ipr, threshold, [*table, line], *outcome)


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.995 else f"{100 * share:.2g}%"
