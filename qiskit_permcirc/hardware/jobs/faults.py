"""Whether a submission that raised an error could still have started a job.

Clients raise one class for many faults. What tells them apart is the error's causes, and the calls
that were under way. No client is imported here, so their classes are known by name.
"""

import errno
import json
import re
import traceback
from collections.abc import Iterator
from types import FrameType

_TIMED_OUT = 408
_UNREADABLE_REPLY = (json.JSONDecodeError, UnicodeError)
_UNREACHABLE = (errno.ENETUNREACH, errno.EHOSTUNREACH, errno.ENETDOWN, errno.EADDRNOTAVAIL)
# The classes of Python, requests, urllib3, httpx and botocore.
_BEFORE_CONNECTING = {
    "ConnectError",
    "ConnectionRefusedError",
    "ConnectTimeout",
    "ConnectTimeoutError",
    "NewConnectionError",
    "SSLCertVerificationError",
    "gaierror",
}
_AFTER_CONNECTING = {
    "BrokenPipeError",
    "ConnectionAbortedError",
    "ConnectionResetError",
    "ProtocolError",
    "ReadError",
    "ReadTimeout",
    "ReadTimeoutError",
    "WriteError",
    "WriteTimeout",
}
_TRANSPORTS = ("socket", "http.client", "urllib3.connection")


def never_started(error: BaseException, is_ibm: bool, handled: BaseException | None) -> bool:
    """Whether the job certainly did not start.

    IBM's client checks its input, and makes its other requests, before it submits. Another client
    may not.

    Args:
        handled: The error that the caller was handling already, which says nothing of this job.
    """
    chain = _causes(error, handled)
    if any(isinstance(cause, _UNREADABLE_REPLY) for cause in chain):
        return False
    responses = [_attribute(cause, "response") for cause in chain]
    holders = [*chain, *responses]
    methods = {_attribute(_attribute(holder, "request"), "method") for holder in holders} - {None}
    if is_ibm and any(map(_holds_reply, _frames(chain))):
        return False
    if methods - {"POST"}:
        return is_ibm and methods == {"GET"}
    if not all(_was_harmless(attempt, handled) for attempt in _earlier_attempts(chain, responses)):
        return False
    codes = (_attribute(holder, "status_code") for holder in holders)
    if statuses := [code for code in codes if isinstance(code, int) and code > 0]:
        return all(map(_refuses, statuses))
    is_network = any(_kinds(cause) & {"OSError", "RequestsApiError"} for cause in chain)
    return _failed_ibms_checks(error) if is_ibm and not is_network else _never_connected(chain)


def was_refusal(message: str) -> bool:
    """Version 1 of the job file called every error a refusal. Its text tells a lost reply."""
    lost = r"Failed to run program|[Cc]onnection (aborted|reset)|[Tt]imed? ?out|disconnect"
    return not re.search(lost, message) or bool(re.search(r"\b4(?!08)\d\d Client Error", message))


def _refuses(status: object) -> bool:
    return isinstance(status, int) and 400 <= status < 500 and status != _TIMED_OUT


def _never_connected(chain: list[BaseException]) -> bool:
    """A network can also become unreachable while the reply is awaited."""
    kinds = {kind for cause in chain for kind in _kinds(cause)}
    calls = {f.f_code.co_name for f in _frames(chain) if _module(f) in _TRANSPORTS}
    if kinds & _AFTER_CONNECTING or "getresponse" in calls:
        return False
    is_unreachable = any(_attribute(cause, "errno") in _UNREACHABLE for cause in chain)
    return is_unreachable or bool(kinds & _BEFORE_CONNECTING) or "connect" in calls


def _earlier_attempts(chain: list[BaseException], responses: list[object]) -> Iterator[object]:
    """Yield the attempts that urllib3 repeated by itself. Its errors name only the last one."""
    counters = [_attribute(_attribute(response, "raw"), "retries") for response in responses]
    for frame in _frames(chain):
        if _module(frame).startswith("urllib3."):
            counters += [value for value in frame.f_locals.values() if "Retry" in _kinds(value)]
    for counter in counters:
        yield from getattr(counter, "history", ())


def _was_harmless(attempt: object, handled: BaseException | None) -> bool:
    if isinstance(error := _attribute(attempt, "error"), BaseException):
        return _never_connected(_causes(error, handled))
    return _refuses(_attribute(attempt, "status"))


def _holds_reply(frame: FrameType) -> bool:
    """Whether IBM's service had answered with a job's id, and the client failed afterwards."""
    values = frame.f_locals.values() if _is_ibms_service(frame) else ()
    return any(isinstance(value, dict) and "id" in value for value in values)


def _failed_ibms_checks(error: BaseException) -> bool:
    """Inside the service's own call, only a deliberate error is known to precede the request."""
    is_deliberate = bool(_kinds(error) & {"IBMError", "ValueError", "Warning"})
    return is_deliberate or not any(map(_is_ibms_service, _frames([error])))


def _is_ibms_service(frame: FrameType) -> bool:
    return "QiskitRuntimeService" in _kinds(frame.f_locals.get("self"))


def _causes(error: BaseException, handled: BaseException | None) -> list[BaseException]:
    """Return an error and all that led to it. Some libraries keep a cause only as an argument."""
    chain = [error]
    for link in chain:
        for cause in (link.__cause__, link.__context__, _attribute(link, "reason"), *link.args):
            is_new = all(cause is not known for known in (handled, *chain))
            if isinstance(cause, BaseException) and is_new:
                chain.append(cause)
    return chain


def _frames(chain: list[BaseException]) -> Iterator[FrameType]:
    return (frame for cause in chain for frame, _ in traceback.walk_tb(cause.__traceback__))


def _module(frame: FrameType) -> str:
    return frame.f_globals.get("__name__", "")


def _kinds(value: object) -> set[str]:
    return {kind.__name__ for kind in type(value).__mro__}


def _attribute(holder: object, name: str) -> object:
    try:
        return getattr(holder, name, None)
    except RuntimeError:  # httpx raises this for an error that has no request
        return None
