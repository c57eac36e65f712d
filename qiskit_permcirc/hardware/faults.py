"""Whether a submission that raised an error could still have started a job."""

import json
import re
from collections.abc import Iterator

from .backend_jobs import PartlySent

_TIMED_OUT = 408
_UNREADABLE_REPLY = (json.JSONDecodeError, UnicodeError)


def is_refusal(error: BaseException) -> bool:
    """Whether the job certainly did not start.

    IBM's client raises one class for a refusal and for a lost reply; its causes tell them apart.
    """
    chain = list(_causes(error))
    if any(isinstance(cause, (PartlySent, *_UNREADABLE_REPLY)) for cause in chain):
        return False
    for cause in chain:
        status = getattr(getattr(cause, "response", None), "status_code", None)
        status = status or getattr(cause, "status_code", None)
        if isinstance(status, int) and status > 0:
            return 400 <= status < 500 and status != _TIMED_OUT
    if any(isinstance(cause, ConnectionRefusedError) for cause in chain):
        # A connection that fails on a retry says nothing of the attempts before it.
        return not any(getattr(getattr(c, "request", None), "method", "") == "POST" for c in chain)
    return all(isinstance(cause, ValueError | TypeError) for cause in chain)


def was_refusal(message: str) -> bool:
    """Version 1 of the job file called every error a refusal. Its text tells a lost reply."""
    lost = r"Failed to run program|[Cc]onnection (aborted|reset)|[Tt]imed? ?out|disconnect"
    return not re.search(lost, message) or bool(re.search(r"\b4(?!08)\d\d Client Error", message))


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
