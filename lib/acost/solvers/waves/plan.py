"""What a continuous surface needs of memory and disk."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...costs.refined import refined_grid
from ...errors import AcostError
from ...grid import Grid
from ...machine.resources import MB, require_memory
from .packed import padded_shape
from .state import RECORD
from .stencil import WIDTH

_MOST_CELLS = 2**31 - 1
_BASE = 32 * MB
_MERGING = RECORD.itemsize + 8 + 150  # a second front, the table of them all, and its sorting


class Scheme(NamedTuple):
    method: str
    order: int = 2
    refine: int = 1
    backward: bool = False

    @property
    def has_pivots(self) -> bool:
        """Those of refined cells are not cells of the grid."""
        return self.method == "radial" and self.refine == 1

    @property
    def far_shares(self) -> int:
        """Finer cells need finer headings too, or the error of those would remain."""
        return 4 if self.refine == 1 else 8

    @property
    def tile_bytes(self) -> int:
        return (64 * (1 + self.far_shares) + 40) * WIDTH * WIDTH


class Plan(NamedTuple):
    """Bytes."""

    memory: int
    disk: int
    tiles: int  # of the memory


def is_tiled(method: str, is_anisotropic: bool) -> bool:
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
    cells, tiled = math.prod(shape), is_tiled(scheme.method, any(layers))
    records, others = cells * RECORD.itemsize, _BASE + cells * _MERGING * unlike_starts
    if not tiled:
        others += cells * (2 + 32 * any(layers) + 16 * elevation + 12 * flow)
    # The tiles of a front, and those beside them.
    tiles, fewest = (
        tiled * scheme.tile_bytes * min(sum(shape) // 8 + 16, cells // 4096 + 16),
        tiled * scheme.tile_bytes * (threads + 1),
    )
    plan = Plan(others + records + fewest, 0, fewest)
    if plan.memory > budget and scheme.method == "eikonal" and not unlike_starts:
        # Reading a cell of a mapped file brings in the pages round it too.
        touched = (64 << 10) * (150 * threads if tiled else 0) + (
            0 if tiled else min(records, 100 * MB)
        )
        if touched < records:
            plan = Plan(others + touched + fewest, records, fewest)
    if refuse:
        require_memory(plan.memory, budget)
        if cells > _MOST_CELLS and not tiled:
            raise AcostError(f"The grid has {cells} cells, and the limit is {_MOST_CELLS}")
    more = max(min(tiles - fewest, budget - plan.memory), 0)
    return Plan(plan.memory + more, plan.disk, fewest + more)
