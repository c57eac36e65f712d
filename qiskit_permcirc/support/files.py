"""Reading users' files, and writing ours so that nothing is lost."""

import codecs
import io
import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]
Record = dict[str, Any]  # a JSON object, as it goes into a file or comes out of one

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def encoding_of(data: bytes) -> str:
    """Return the encoding that a byte-order mark, or the zeros around ASCII, show."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8"


def decode(data: bytes) -> str:
    """Return text with no byte-order mark and Unix line ends.

    All our formats are ASCII outside comments and names, so a stray byte can only spoil those.
    """
    text = data.decode(encoding_of(data), errors="replace").removeprefix("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: PathLike) -> object:
    """Return the JSON in a file, refusing a repeated key rather than dropping a value."""

    def without_repeats(pairs: list[tuple[str, object]]) -> Record:
        content: Record = {}
        for key, value in pairs:
            if key in content:
                raise ValueError(f"{path} has the key {key!r} twice in one object; keep one")
            content[key] = value
        return content

    try:
        return json.loads(decode(Path(path).read_bytes()), object_pairs_hook=without_repeats)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is truncated or is not JSON ({error})") from None


def format_header(kind: str, version: int) -> Record:
    """Return the fields that open every stored file."""
    return {"format": f"qiskit-permcirc/{kind}", "format_version": version}


def check_format(content: object, kind: str, version: int, path: PathLike) -> None:
    """Refuse a foreign file, and one from a newer release."""
    if not isinstance(content, dict) or content.get("format") != f"qiskit-permcirc/{kind}":
        raise ValueError(f"{path} is not a qiskit-permcirc {kind} file")
    found = content.get("format_version")
    if not isinstance(found, int) or found < 1:
        raise ValueError(f"{path} is damaged: its format_version is {found!r}")
    if found > version:
        raise ValueError(
            f"{path} has format version {found}, newer than the {version} that this release "
            "reads; upgrade qiskit-permcirc"
        )


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Report an error that a file's content causes as damage to the file."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise ValueError(f"{path} is damaged: {problem}") from None


@contextmanager
def parsing(path: PathLike, kind: str) -> Iterator[None]:
    """Others' parsers raise all sorts on damaged input, Rust panics included, and some print."""
    complaints = io.StringIO()
    try:
        with redirect_stderr(complaints):
            yield
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        detail = re.split(r"\n|\\n|\x1b|\\x1b", complaints.getvalue() or str(error))[0][:120]
        raise ValueError(f"{path} is truncated or is not readable {kind} ({detail})") from None


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Name the file in an error such as a full disk, which the system reports without one."""
    try:
        yield
    except OSError as error:
        raise type(error)(
            f"cannot write {path}: {error.strerror or error}; make room, or choose another path"
        ) from None


def check_writable(path: PathLike) -> None:
    """Raise now what writing to ``path`` would raise after a long computation."""
    _scratch_beside(path).unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` only once it is complete."""
    scratch = _scratch_beside(path)
    try:
        with writing(path):
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(Path(path).resolve())
    finally:
        scratch.unlink(missing_ok=True)


def _scratch_beside(path: PathLike) -> Path:
    target = Path(path).resolve()
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise OSError(f"cannot write {path}: it is not a writable file; choose another path")
    scratch = target.with_name(f".{secrets.token_hex(4)}{target.suffix}")
    try:
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise type(error)(
            f"cannot write {path}: {error.strerror}; choose a folder that exists and is writable"
        ) from None
    return scratch
