"""The ``permcirc`` command."""

import sys
import warnings
from collections.abc import Sequence

from qiskit.exceptions import QiskitError

from .parser import build_parser

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, or 1 if ``compare`` finds disagreement."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page must not cost a result
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            arguments = build_parser().parse_args(argv)
            return arguments.run(arguments)
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        _say("error", error)
        return _BAD_INPUT
    except (RuntimeError, QiskitError) as error:
        _say("error", error)
        return _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED


def _say(level: str, message: object) -> None:
    if isinstance(message, OSError) and message.filename:
        message = f"{message.filename}: {message.strerror}"
    print(f"permcirc: {level}: {' '.join(str(message).split())}", file=sys.stderr)
