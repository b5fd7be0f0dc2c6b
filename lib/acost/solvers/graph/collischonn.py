"""Collischonn and Pilar's iteration: one sweep of one tile.

In the paper a window passes from the upper left to the lower right, and revises its central
cell if a neighbour changed in the iteration before. Here the changed cell offers its cost to
the cells whose window holds it, which makes the same revisions.
"""

from __future__ import annotations

from ...arrays import Array
from ...machine.jit import kernel
from ..tiles.buckets import BUCKETS, Queue, Span, scan
from ..tiles.tiling import Frame, Tile
from .relax import Steps, relax_plain, relax_turning


@kernel
def sweep(
    tile: Tile,
    frame: Frame,
    offsets: tuple[int, ...],
    steps: Steps,
    first: Array,
    turns: Array | None,
    queue: Queue,
    bound: float,
) -> tuple[int, float]:
    """Takes and returns what dijkstra.settle() does."""
    changed, _ = scan(tile, frame, queue)
    unqueued = Span(0.0, 0.0, BUCKETS)
    for i in range(changed):
        if queue.keys[i] > bound:
            continue
        if turns is None:
            relax_plain(tile, frame, offsets, steps, first, queue, unqueued, queue.found[i])
        else:
            relax_turning(tile, frame, offsets, steps, turns, queue, unqueued, queue.found[i])
    return changed, scan(tile, frame, queue)[1]
