"""Moving a point off a barrier or a null cell."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Cell
from ..grid import Grid
from .rasterize import VectorBarrier

SNAP_ADVICE = "To move a point to the nearest usable cell, give snap= in metres"


def nearest_usable(
    grid: Grid,
    position: tuple[float, float],
    metres: float,
    usable: Callable[[Array], Array],
    barrier: VectorBarrier | None = None,
) -> tuple[Cell, float] | None:
    """The usable cell whose edge is nearest to a (row, column) position, and how far that is.

    It is less than `metres` away, and on the same side of `barrier`; or there is none.
    """
    point = np.array(position, float)
    size = np.array(grid.spacing(point[0])[::-1])
    searched, reach = -1.0, 2 * size.max()
    while searched < min(metres, np.hypot(*(size * grid.shape))):  # in ever wider rings
        reach = min(reach, metres)
        low = np.clip(np.floor(point - reach / size), 0, grid.shape).astype(np.int64)
        high = np.clip(np.ceil(point + reach / size) + 1, 0, grid.shape).astype(np.int64)
        cells = np.indices((high - low).tolist()).reshape(2, -1).T + low
        apart = np.abs(cells - point)
        gaps = np.hypot(*(np.maximum(apart - 0.5, 0) * size).T)
        ring = np.flatnonzero((gaps >= searched) & (gaps < reach))
        ring = ring[usable(cells[ring])] if ring.size else ring
        for index in ring[np.lexsort((np.hypot(*(apart[ring] * size).T), gaps[ring]))]:
            if barrier is None or not barrier.separates(point, cells[index]):
                return (cells.item(index, 0), cells.item(index, 1)), gaps.item(index)
        searched, reach = reach, 2 * reach
    return None
