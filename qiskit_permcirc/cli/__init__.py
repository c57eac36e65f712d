"""The ``permcirc`` command."""

import sys
import traceback
import warnings
from collections.abc import Sequence

from qiskit.exceptions import QiskitError

from ..support.printing import spell_out_on
from .parser import build_parser, with_default_route
from .spelling import advising_flags

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 3, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, or 1 if ``compare`` finds disagreement."""
    spell_out_on(sys.stdout)
    spell_out_on(sys.stderr)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            arguments = build_parser().parse_args(
                with_default_route(sys.argv[1:] if argv is None else argv)
            )
            with advising_flags(arguments.run.__name__):
                return arguments.run(arguments)
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        _say("error", error)
        return _BAD_INPUT
    except (RuntimeError, QiskitError) as error:
        _say("error", error)
        return _FAILED
    except KeyboardInterrupt as stop:
        if stop.args:
            _say("stopped", stop)
        return _INTERRUPTED
    except Exception:
        traceback.print_exc()
        return _FAILED  # Python's own status, 1, would read as disagreement


def _say(level: str, message: object) -> None:
    if isinstance(message, OSError) and message.filename:
        message = f"{message.filename}: {message.strerror}"
    print(f"permcirc: {level}: {' '.join(str(message).split())}", file=sys.stderr)
