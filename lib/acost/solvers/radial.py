"""Tomlin's radial spread.

Each cell remembers its pivot, the cell where its last straight line began. A neighbour is costed
straight from that pivot while the friction stays the same (his step 7). Where it changes
(refraction, step 5) or something denser blocks the line (diffraction, step 6), the neighbour is
reached by a plain step, and the active cell becomes the pivot. Testing the line exactly finds
the diffractions that his figure 10 lists.
"""

from __future__ import annotations

import math

from ..costs.medium import Bias, Medium
from ..costs.rays import length, line_cost, metres, row_and_col, squeezes
from ..jit import kernel, signed, unsigned
from .front import AROUND, Front, Seeds, serves
from .heap import Heap, can_go_on, pop, push

_STRIDES = 48
_BIASED_STRIDES = 24
_GAIN = 1 - 1e-13  # an improvement must exceed rounding, or equal lines would take turns


@kernel
def spread(
    medium: Medium,
    bias: Bias | None,
    seeds: Seeds,
    front: Front,
    heap: Heap,
    bound: float,
    work: int,
) -> None:
    """Serve up to `work` cells whose cost is within `bound`."""
    while work and can_go_on(heap, bound):
        cost, cell = pop(heap)
        if cost > front.cost[unsigned(cell)] or not serves(medium, front, cell):
            continue
        work -= 1
        friction, pivot = medium.friction[unsigned(cell)], signed(front.pivot[unsigned(cell)])
        straight_on = pivot != cell and medium.friction[unsigned(pivot)] == friction
        row, col = row_and_col(medium, cell)
        pivot_row, pivot_col = row_and_col(medium, pivot)
        for heading in range(8):
            down, across = AROUND[heading]
            there = cell + down * medium.width + across
            known, beyond = front.cost[unsigned(there)], medium.friction[unsigned(there)]
            if bias is None:
                east, north = metres(medium, row, down, across)
                step = 0.5 * (friction + beyond) * length(east, north)
                if down and across and squeezes(medium, cell + across, there - across):
                    continue
            else:
                step = bias.steps[unsigned(8 * cell + heading)]
            best, source = cost + seeds.multiplier * step, cell
            tried = front.pivot[unsigned(there)] == pivot and known <= best
            if straight_on and beyond == friction and there != pivot and not tried:
                line = math.inf
                if bias is None:
                    east, north = metres(
                        medium, pivot_row, row + down - pivot_row, col + across - pivot_col
                    )
                    hope = front.cost[unsigned(pivot)] + seeds.multiplier * friction * length(
                        east, north
                    )
                    if hope < known * _GAIN:
                        line = line_cost(medium, bias, pivot, there, friction, _STRIDES)
                    slack = 1e-13 * best
                else:
                    line = line_cost(medium, bias, pivot, there, friction, _BIASED_STRIDES)
                    slack = 2e-7 * step  # which was rounded to float32
                direct = front.cost[unsigned(pivot)] + seeds.multiplier * line
                if direct < math.inf and not direct > best + slack:
                    best, source = direct, pivot
            if best < known * _GAIN:
                front.cost[unsigned(there)], front.pivot[unsigned(there)] = best, source
                front.origin[unsigned(there)] = front.origin[unsigned(source)]
                push(heap, best, there)
