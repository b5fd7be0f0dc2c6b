"""The finished ground."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...machine.jit import kernel
from ..terrain import Terrain, cell_at
from ..works import EARTHWORK, Works


@kernel
def _claim(
    terrain: Terrain,
    points: Array,
    headings: Array,
    reaches: Array,
    slab: float,
    gaps: Array,
    owners: Array,
) -> None:
    """Give each cell the nearest of the sections that reach its centre."""
    for n in range(len(points)):
        x, y, left, right = points[n].real, points[n].imag, reaches[n, 0], reaches[n, 1]
        cos, sin, reach = math.cos(headings[n]), math.sin(headings[n]), max(left, right)
        wide, high = reach * abs(sin) + slab, reach * abs(cos) + slab
        south, west = cell_at(terrain, x - wide, y - high)
        north, east = cell_at(terrain, x + wide, y + high)
        for row in range(south, north + 1):
            for col in range(west, east + 1):
                u, v = (col + 0.5) * terrain.dx - x, (row + 0.5) * terrain.dy - y
                is_reached = -right <= v * cos - u * sin <= left and abs(u * cos + v * sin) <= slab
                if is_reached and u * u + v * v < gaps[row, col]:
                    gaps[row, col], owners[row, col] = u * u + v * v, n


def changes(works: Works) -> Array:
    """Metres by which the ground rises at each cell's centre, north up. Structures change
    nothing."""
    terrain, rules = works.brief.terrain, works.brief.rules
    stations = works.middles[works.kinds == EARTHWORK]
    points, headings = works.plan.at(stations)
    reaches = rules.half + works.sections(stations)["reach"]
    # Sections fan out round a bend, and must still leave no gap.
    slab = works.edges[1] * (0.6 + 0.5 * reaches.max(initial=0) / works.plan.radii.min())
    gaps, owners = np.full(terrain.room.shape, np.inf), np.full(terrain.room.shape, -1, np.int32)
    _claim(terrain, points, headings, reaches, float(slab), gaps, owners)
    rows, cols = np.nonzero(owners >= 0)
    owner, ground = owners[rows, cols], terrain.heights[rows, cols]
    offsets = ((cols + 0.5) * terrain.dx + 1j * (rows + 0.5) * terrain.dy - points[owner]) * np.exp(
        -1j * headings[owner]
    )
    heights, beyond = (
        works.profile.at(stations[owner] + offsets.real)[0],
        np.maximum(np.abs(offsets.imag) - rules.half, 0),
    )
    gaps[:] = 0
    gaps[rows, cols] = (
        np.clip(ground, heights - rules.fill_slope * beyond, heights + rules.cut_slope * beyond)
        - ground
    )
    return gaps[::-1]
