"""What a continuous surface needs of memory and disk."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...costs.refined import refined_grid
from ...errors import AcostError
from ...grid import Grid
from ...machine.resources import MB, require_memory
from .packed import padded_shape
from .scheme import Scheme
from .state import RECORD
from .stencil import WIDTH

_MOST_CELLS = 2**31 - 1
_BASE = 32 * MB
_MERGING = RECORD.itemsize + 8 + 150  # a second front, the table of them all, and its sorting


class Plan(NamedTuple):
    """Bytes."""

    memory: int
    disk: int
    tiles: int  # of the memory


def tile_bytes(scheme: Scheme) -> int:
    return (64 * (1 + scheme.far_shares) + 40) * WIDTH * WIDTH


def is_swept(method: str, is_anisotropic: bool) -> bool:
    """If not, it is served from queues."""
    return method == "eikonal" and is_anisotropic


def make_plan(
    grid: Grid,
    scheme: Scheme,
    layers: tuple[bool, bool],
    unlike_starts: bool,
    budget: int,
    threads: int,
    refuse: bool = True,
) -> Plan:
    """`layers` says whether there are heights, and a flow."""
    (elevation, flow), shape = layers, padded_shape(refined_grid(grid, scheme.refine))
    cells, swept = math.prod(shape), is_swept(scheme.method, any(layers))
    records, others = cells * RECORD.itemsize, _BASE + cells * _MERGING * unlike_starts
    if not swept:
        records += cells * (32 * any(layers) + 16 * elevation + 12 * flow)
        others += 2 * cells
    # The tiles of a front, and those beside them.
    tiles, fewest = (
        swept * tile_bytes(scheme) * min(sum(shape) // 8 + 16, cells // 4096 + 16),
        swept * tile_bytes(scheme) * (threads + 1),
    )
    plan = Plan(others + records + fewest, 0, fewest)
    if plan.memory > budget and not unlike_starts:
        # Reading a cell of a mapped file brings in the pages round it too.
        touched = (64 << 10) * threads * (150 if swept else 600 * (1 + any(layers)))
        if touched < records:
            plan = Plan(others + touched + fewest, records, fewest)
    if refuse:
        require_memory(plan.memory, budget)
        if cells > _MOST_CELLS and not swept:
            raise AcostError(f"The grid has {cells} cells, and the limit is {_MOST_CELLS}")
    more = max(min(tiles - fewest, budget - plan.memory), 0)
    return Plan(plan.memory + more, plan.disk, fewest + more)
