"""Dijkstra's search within one tile, on cost buckets.

Cells in one bucket are served in order of arrival, and a cell that improves is served again,
so the result is exact whatever the bucket width. The width only sets how much is done twice.
"""

from __future__ import annotations

from ...arrays import Array
from ...machine.jit import kernel
from ...machine.simd import prefetch
from ..tiles.buckets import BUCKETS, ROOM, Queue, Span, empty, offer, scan
from ..tiles.tiling import Frame, Tile
from .relax import Steps, relax_plain, relax_turning

_MOST_WORK = 1_000_000  # cells served in one call: keeps Ctrl-C prompt


@kernel
def settle(
    tile: Tile,
    frame: Frame,
    offsets: tuple[int, ...],
    steps: Steps,
    first: Array,
    turns: Array | None,
    queue: Queue,
    bound: float,
) -> tuple[int, float]:
    """Spread every pending state whose key is within `bound`.

    Returns the number of cells served and the least key still pending. numba compiles one
    kernel for an array of `turns`, and a leaner one for None.
    """
    work, width = 0, bound
    while True:
        found, low = scan(tile, frame, queue)
        if low > bound or work > _MOST_WORK:
            return work, low
        width = max(min(width, bound - low), 1e-300)
        scale = (BUCKETS - 2) / width
        for i in range(found):
            offer(queue, Span(low, scale, 1), queue.found[i], queue.keys[i])
        crowded = False
        for bucket in range(1, BUCKETS):
            span, served = Span(low, scale, bucket), 0
            while served < queue.counts[bucket]:
                cell = queue.cells[bucket, served]
                served += 1
                soon = queue.cells[bucket, min(served + 3, ROOM)] * len(offsets)
                prefetch(steps.costs, soon)
                if turns is not None:
                    prefetch(tile.back, soon)
                    for line in range(0, len(offsets), 8):
                        prefetch(tile.cost, soon + line)
                if queue.bucket[cell] != bucket:
                    continue
                queue.bucket[cell] = BUCKETS
                work += 1
                if turns is None:
                    relax_plain(tile, frame, offsets, steps, first, queue, span, cell)
                else:
                    relax_turning(tile, frame, offsets, steps, turns, queue, span, cell)
            queue.counts[bucket] = 0
            if served == ROOM:
                crowded = True
                empty(queue)
                break
        # A full bucket was too wide for the costs here: zoom in on it, and out again afterwards.
        width = width / BUCKETS if crowded else width * 16
