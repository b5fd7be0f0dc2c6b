"""The limits of Linux's control groups, in both of their layouts. Elsewhere there are none."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

_ROOT, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def value_after(key: str, path: Path) -> int | None:
    words = _words(path)
    return int(words[words.index(key) + 1]) if key in words else None


def _groups(controller: str, root: Path, membership: Path) -> Iterator[Path]:
    """This process's groups and their ancestors, any of which may hold a limit."""
    for line in ["0::/", f"0:{controller}:/", *_words(membership)]:
        _, controllers, name = line.split(":", 2) if line.count(":") > 1 else ("", "", "/")
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            yield from (root / controllers / part for part in (group, *group.parents))


def memory_left(root: Path = _ROOT, membership: Path = _MEMBERSHIP) -> float:
    """Bytes under the tightest limit; infinity if there is none."""
    left = math.inf
    for group in _groups("memory", root, membership):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limit = _words(group / name)
            if limit and limit[0].isdigit():
                # File pages count as used, but are given up on demand.
                statistics = group / "memory.stat"
                used = value_after("anon", statistics) or value_after("total_rss", statistics) or 0
                left = min(left, int(limit[0]) - used)
    return left


def cpu_quota(root: Path = _ROOT, membership: Path = _MEMBERSHIP) -> float:
    """Cores under the tightest quota, rounded up; infinity if there is none."""
    cores = math.inf
    for group in _groups("cpu", root, membership):
        quota = _words(group / "cpu.max")
        quota = quota or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(quota) == 2 and quota[0].isdigit():
            cores = min(cores, -(-int(quota[0]) // int(quota[1])))
    return cores
