"""What the machine can give a job: cores, memory and disk."""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np

from ..errors import AcostError, require_number
from . import system

MB = 1 << 20


def memory_budget(megabytes: float | None) -> int:
    """Bytes for a job's data: as asked, but no more than nine tenths of what is available."""
    most = system.free_memory() * 9 // 10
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
    return max(1, system.cores() + (nprocs or 0))


def megabytes(size: float) -> int:
    return int(-(-size // MB))


def require_memory(needed: int, budget: int) -> None:
    if needed > budget:
        raise AcostError(
            f"The job needs {megabytes(needed)} MB of memory, but may use only {budget // MB} MB. "
            "Allow more with memory=, or use a smaller or coarser region"
        )


def require_disk(needed: int, folder: str | Path) -> None:
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise AcostError(
            f"The job needs {megabytes(needed)} MB of disk in {folder}, but only {free // MB} MB "
            "are free. Free some space, or use a smaller or coarser region"
        )
