"""An append-only log of JSON lines: a header with the run's inputs, then checksummed records."""

import io
import json
import os
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from . import files, locks
from .files import Record
from .seeds import Seed, resolve_seed
from .version import __version__


class Journal:
    """A log that survives a killed process. A torn or damaged record counts as never written.

    With no path, nothing is kept. Use it in a ``with`` block; writing locks the file.
    """

    def __init__(self, path: files.PathLike | None, kind: str, version: int) -> None:
        self.path = None if path is None else Path(path)
        self.header: Record = {}
        self.records: list[Record] = []
        self._kind, self._version = kind, version
        self._encoding = "utf-8"
        self._torn, self._bytes_read = False, 0
        self._synced = time.monotonic()
        self._file: io.FileIO | None = None

    def __enter__(self) -> Self:
        if self.path is not None and self.path.exists():
            self._read(self.path)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._file is not None:
            locks.close_locked(self._file)

    def seed_for(self, seed: Seed) -> int:
        """Return the run's seed: an unseeded rerun takes the one in the log."""
        return resolve_seed(
            self.header["inputs"].get("seed") if self.header and seed is None else seed
        )

    def check_inputs(self, inputs: Record) -> None:
        """Refuse a log that another run wrote."""
        stored = self.header.get("inputs", inputs)
        wanted = json.loads(json.dumps(inputs))
        if "definitions" not in stored.get("state", ()):  # logs of release 0.1.0 lack this hash
            wanted.get("state", {}).pop("definitions", None)
        other = sorted(key for key in stored | wanted if stored.get(key) != wanted.get(key))
        if self.header and other:
            raise ValueError(
                f"{self.path} was written with a different {', '.join(other)} and is left "
                "untouched; repeat its inputs or choose another file"
            )

    def claim(self) -> None:
        """Keep other runs from the file until this one ends, or refuse if one came first."""
        if self.path is not None:
            size = os.fstat(self._locked(self.path).fileno()).st_size
            if size != self._bytes_read:  # what was read no longer says what is left to do
                raise ValueError(f"another run has just written to {self.path}; call again")

    def begin(self, inputs: Record, **plan: object) -> None:
        """Start the log, or continue it if its inputs are the same."""
        self.check_inputs(inputs)
        self.claim()
        if not self.header:
            self.header = {
                **files.format_header(self._kind, self._version),
                "package_version": __version__,
                "inputs": inputs,
                **plan,
            }
            try:
                self._write(json.dumps(self.header), durable=True)
            except OSError:
                if self._file is not None:
                    self._file.truncate(0)  # half a header would make the file foreign
                raise

    def append(self, record: Record, durable: bool = False) -> None:
        """Add a record. It reaches the disk at once if ``durable``, and within a second if not."""
        if self.path is not None:
            self._write(json.dumps({**record, "crc": _checksum(record)}), durable)

    def _write(self, line: str, durable: bool) -> None:
        if self.path is None:
            return
        file = self._locked(self.path)
        data = memoryview(("\n" * self._torn + line + "\n").encode(self._encoding))
        self._torn = True
        with files.writing(self.path):
            while data:
                data = data[file.write(data) :]
            self._torn = False
            if durable or time.monotonic() > self._synced + 1:
                os.fsync(file.fileno())
                self._synced = time.monotonic()

    def _locked(self, path: Path) -> io.FileIO:
        if self._file is None:
            with files.writing(path):
                self._file = locks.open_locked(path)
        if self._file is None:
            raise ValueError(f"another run is writing {path}; call again when it has ended")
        return self._file

    def _read(self, path: Path) -> None:
        data = path.read_bytes()
        self._bytes_read = len(data)
        if not data:
            return
        text = files.decode(data)
        self._encoding, self._torn = files.encoding_of(data), not text.endswith("\n")
        first, *lines = text.strip().split("\n")
        try:
            header = json.loads(first)
        except ValueError:
            raise ValueError(
                f"{path} is truncated or is not a qiskit-permcirc {self._kind} file"
            ) from None
        files.check_format(header, self._kind, self._version, path)
        if not isinstance(header.get("inputs"), dict):
            raise ValueError(f"{path} is damaged: its first line has no inputs")
        self.header, self.records = header, list(_sound_records(lines))


def _sound_records(lines: list[str]) -> Iterator[Record]:
    for line in lines:
        try:
            record = json.loads(line)
        except ValueError:
            continue
        if isinstance(record, dict) and record.pop("crc", None) == _checksum(record):
            yield record


def _checksum(record: Record) -> int:
    return zlib.crc32(json.dumps(record, sort_keys=True).encode())
