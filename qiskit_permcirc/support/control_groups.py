"""The memory limits that containers and cluster schedulers set through Linux's control groups.

A limit may sit on the process's own group or on any group above it. Slurm, for one, limits the
job, and runs the process in a group for its task, three levels further down.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Version(NamedTuple):
    usual_mount: str
    limit: str
    usage: str
    reclaimable: tuple[str, ...]  # the entries of memory.stat that the kernel frees on demand


_V1 = _Version(
    "/sys/fs/cgroup/memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
_V2 = _Version(
    "/sys/fs/cgroup",
    "memory.max",
    "memory.current",
    ("active_file", "inactive_file", "slab_reclaimable"),
)


def room_in_groups(own_bytes: int, root: Path = Path("/")) -> int:
    """Return the bytes left under the tightest limit, for a process that uses ``own_bytes``."""
    groups, mounts = (_lines(root / "proc/self" / name) for name in ("cgroup", "mountinfo"))
    rooms = (
        _room_in(root / folder.relative_to("/"), version, own_bytes)
        for version in (_V1, _V2)
        for folder in _folders(version, groups, mounts)
    )
    return min(rooms, default=sys.maxsize)


def _folders(version: _Version, groups: list[str], mounts: list[str]) -> Iterator[PurePosixPath]:
    """Yield the folder of this process's group, and those of the groups above it."""
    own = _own_group(version, groups)
    for top, mount in list(_mounts(version, mounts)) or [("/", version.usual_mount)]:
        # A container mounts only its own branch, and may not see the path that leads to it.
        is_below = own.is_relative_to(top) and ".." not in own.parts
        below = own.relative_to(top) if is_below else PurePosixPath()
        yield from (mount / group for group in (below, *below.parents))


def _own_group(version: _Version, groups: list[str]) -> PurePosixPath:
    controller = "memory" if version is _V1 else ""
    for line in groups:
        controllers, _, path = line.partition(":")[2].partition(":")
        if controller in controllers.split(","):
            return PurePosixPath(path)
    return PurePosixPath("/")


def _mounts(version: _Version, mounts: list[str]) -> Iterator[tuple[str, str]]:
    """Yield the group at the top of each mount, and the folder where it appears."""
    kind = r"cgroup \S+ (\S+,)?memory(,|$)" if version is _V1 else "cgroup2 "
    for line in mounts:
        place, _, system = line.partition(" - ")
        if re.match(kind, system):
            top, mount = (_unescaped(field) for field in place.split()[3:5])
            yield top, mount


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _room_in(folder: Path, version: _Version, own_bytes: int) -> int:
    """The other processes of a group, such as a job's other tasks, count against its limit too."""
    limit = _number(folder / version.limit)
    if limit is None:
        return sys.maxsize
    entries = (line.partition(" ") for line in _lines(folder / "memory.stat"))
    stat = {name: int(value) for name, _, value in entries if value.isdecimal()}
    # Version 1 also reports the limits of groups above, which a container cannot see.
    limit = min(limit, stat.get("hierarchical_memory_limit", limit))
    usage = _number(folder / version.usage) or 0
    reclaimable = sum(stat.get(name, 0) for name in version.reclaimable)
    return limit - max(usage - reclaimable, own_bytes)


def _number(path: Path) -> int | None:
    text = "".join(_lines(path)).strip()
    return int(text) if text.isdecimal() else None


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    except OSError:
        return []
