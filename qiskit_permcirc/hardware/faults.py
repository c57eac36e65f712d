"""Whether a submission that raised an error could still have started a job."""

import json
import re
from collections.abc import Iterator

from .backend_jobs import PartlySent

_TIMED_OUT = 408
_UNREADABLE_REPLY = (json.JSONDecodeError, UnicodeError)


def is_refusal(error: BaseException, is_ibm: bool) -> bool:
    """Whether the job certainly did not start.

    IBM's client raises one class for a refusal and for a lost reply; its causes tell them apart.
    It checks its input, and makes its other requests, before it submits. Another client may not.
    """
    chain = list(_causes(error))
    if any(isinstance(cause, (PartlySent, *_UNREADABLE_REPLY)) for cause in chain):
        return False
    responses = [getattr(cause, "response", None) for cause in chain]
    requests = [getattr(holder, "request", None) for holder in (*chain, *responses)]
    methods = {getattr(request, "method", None) for request in requests} - {None}
    if not is_ibm and methods - {"POST"}:
        return False
    codes = (getattr(holder, "status_code", None) for holder in (*chain, *responses))
    if statuses := [code for code in codes if isinstance(code, int) and code > 0]:
        earlier = (status for response in responses for status in _earlier_statuses(response))
        return all(map(_refuses, [*statuses, *earlier]))
    if any(isinstance(cause, ConnectionRefusedError) for cause in chain):
        # A connection that fails on a retry says nothing of the attempts before it.
        return "POST" not in methods
    return is_ibm and all(isinstance(cause, ValueError) for cause in chain)


def _refuses(status: int | None) -> bool:
    return status is not None and 400 <= status < 500 and status != _TIMED_OUT


def _earlier_statuses(response: object) -> list[int | None]:
    """Return how the attempts ended that urllib3 repeated by itself."""
    retries = getattr(getattr(response, "raw", None), "retries", None)
    return [attempt.status for attempt in getattr(retries, "history", ())]


def was_refusal(message: str) -> bool:
    """Version 1 of the job file called every error a refusal. Its text tells a lost reply."""
    lost = r"Failed to run program|[Cc]onnection (aborted|reset)|[Tt]imed? ?out|disconnect"
    return not re.search(lost, message) or bool(re.search(r"\b4(?!08)\d\d Client Error", message))


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
