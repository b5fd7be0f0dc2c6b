"""What the machine can give a job: cores, memory and disk."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import AcostError, require_number

MB = 1 << 20
_CGROUP_ROOT = Path("/sys/fs/cgroup")


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _value_after(key: str, words: list[str]) -> int | None:
    return int(words[words.index(key) + 1]) if key in words else None


def _control_groups(root: Path) -> Iterator[Path]:
    """This process's control groups and their ancestors, in both of Linux's layouts."""
    for line in ["0::/", "0:memory:/", *_words(Path("/proc/self/cgroup"))]:
        _, controller, name = line.split(":", 2) if line.count(":") > 1 else ("", "", "/")
        if controller in ("", "memory"):
            group = Path(name.lstrip("/"))
            yield from (root / controller / part for part in (group, *group.parents))


def container_memory(root: Path = _CGROUP_ROOT) -> float:
    """Bytes left under the tightest control-group limit; infinity if there is none."""
    left = float("inf")
    for group in _control_groups(root):
        limit = _words(group / "memory.max") or _words(group / "memory.limit_in_bytes")
        if limit and limit[0].isdigit():
            # File pages count as used, but are given up on demand.
            statistics = _words(group / "memory.stat")
            used = _value_after("anon", statistics) or _value_after("total_rss", statistics) or 0
            left = min(left, int(limit[0]) - used)
    return left


def available_memory() -> int:
    """Bytes that can be used without swapping or meeting a container's limit."""
    kilobytes = _value_after("MemAvailable:", _words(Path("/proc/meminfo")))
    if kilobytes is None:
        free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    else:
        free = kilobytes * 1024
    return int(min(free, container_memory()))


def memory_budget(megabytes: float | None) -> int:
    """Bytes for a job's data: as asked, but no more than nine tenths of what is available."""
    most = available_memory() * 9 // 10
    if megabytes is None:
        return most
    return min(most, int(require_number("memory", megabytes, strict=True) * MB))


def keep_freed_memory() -> None:
    """Stop glibc from handing temporary arrays back to the system, which makes costing steps half
    page faults. It raises its thresholds for that to the largest block freed so far."""
    np.empty(16 * MB, np.uint8)


def thread_count(nprocs: int | None) -> int:
    """Read `nprocs` as GRASS does: 0 or None is all cores, and -n is all but n."""
    if nprocs is not None and nprocs > 0:
        return nprocs
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _words(_CGROUP_ROOT / "cpu.max")
    if quota and quota[0].isdigit():
        cores = min(cores or 1, -(-int(quota[0]) // int(quota[1])))
    return max(1, (cores or 1) + (nprocs or 0))


def megabytes(size: float) -> int:
    return int(-(-size // MB))


def require_memory(needed: int, budget: int) -> None:
    if needed > budget:
        raise AcostError(
            f"The job needs {megabytes(needed)} MB of memory, but may use only {budget // MB} MB. "
            "Allow more memory, or use a smaller or coarser region"
        )


def require_disk(needed: int, folder: str | Path) -> None:
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise AcostError(
            f"The job needs {megabytes(needed)} MB of disk in {folder}, but only {free // MB} MB "
            "are free. Free some space, or use a smaller or coarser region"
        )
