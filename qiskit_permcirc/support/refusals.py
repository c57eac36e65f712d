"""How a method or an engine says that it cannot do what is asked."""

from collections.abc import Mapping, Sequence
from typing import Self


class Refusal(ValueError):
    """Why one way of answering does not fit. Another may.

    Attributes:
        cause: What stands in the way.
        cure: What to do, for callers that do not look for tested advice of their own.
        hint: Changed arguments that would lift it. They are tried before they are offered.
    """

    def __init__(
        self, cause: str, cure: str = "", hint: Mapping[str, object] | None = None
    ) -> None:
        super().__init__(f"{cause}; {cure}" if cure else cause)
        self.cause, self.cure, self.hint = cause, cure, hint or {}

    def reworded(self, cause: str, cure: str = "") -> Self:
        """Return a refusal of the same kind and with the same notes."""
        refusal = type(self)(cause, cure)
        for note in getattr(self, "__notes__", ()):
            refusal.add_note(note)
        return refusal


def joined(lead: str, reasons: Sequence[tuple[str, Refusal]]) -> Refusal:
    """Return one refusal for several named ways. The first gives the cause; all go in its notes."""
    first = reasons[0][1]
    kinds = [type(refusal) for _, refusal in reasons if isinstance(refusal, MemoryError)]
    refusal = next(iter(kinds), Refusal)(lead + first.cause, hint=first.hint)
    for note in dict.fromkeys(f"{name}: {reason.cause}" for name, reason in reasons):
        refusal.add_note(note)
    return refusal
