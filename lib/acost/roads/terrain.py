"""The ground under a road: heights, friction, and the distance to barriers.

Positions are metres east and north of the grid's south-west corner, so row 0 is the southern one.
Outside kernels they are complex numbers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..machine.jit import inline, kernel, routine, unsigned

_FAR = 255


class Terrain(NamedTuple):
    heights: Array  # metres. A null holds the height of a cell nearby
    friction: Array  # likewise. Empty if it is 1 everywhere
    room: Array  # cells to the nearest closed one, which has 0
    dx: float
    dy: float

    @property
    def cell(self) -> float:
        return math.sqrt(self.dx * self.dy)

    def holds(self, points: Array) -> Array:
        (rows, cols), x, y = self.room.shape, points.real, points.imag
        return (x >= 0) & (y >= 0) & (x <= cols * self.dx + 1e-9) & (y <= rows * self.dy + 1e-9)

    def cells(self, points: Array) -> tuple[Array, Array]:
        rows, cols = self.room.shape
        return (
            np.clip(points.imag // self.dy, 0, rows - 1).astype(int),
            np.clip(points.real // self.dx, 0, cols - 1).astype(int),
        )

    def interpolate(self, values: Array, points: Array) -> tuple[Array, Array]:
        """A raster's values at some points, and its gradients."""
        found, gradients = np.empty(len(points)), np.empty(len(points), complex)
        _interpolate(values, self, np.ascontiguousarray(points), found, gradients)
        return found, gradients

    def ground(self, points: Array) -> Array:
        return self.interpolate(self.heights, points)[0]

    def frictions(self, points: Array) -> Array:
        return self.friction[self.cells(points)] if self.friction.size else np.ones(len(points))

    def slack(self, points: Array, half: float, reach: float) -> tuple[Array, Array]:
        """See slack_at()."""
        found, away = np.empty(len(points)), np.empty(len(points), complex)
        _slacks(self, np.ascontiguousarray(points), half, reach, found, away)
        return found, away


@kernel
def _spread(distance: Array, values: Array) -> None:
    """Count the cells to the nearest 0, and carry its value along if there are values."""
    rows, cols = distance.shape
    for way in (1, -1):
        for down in range(rows):
            row = down if way > 0 else rows - 1 - down
            for across in range(cols):
                col = across if way > 0 else cols - 1 - across
                for d_row, d_col in ((0, 1), (1, 0), (1, 1), (1, -1)):
                    r, c = row - way * d_row, col - way * d_col
                    if 0 <= r < rows and 0 <= c < cols and distance[r, c] + 1 < distance[row, col]:
                        distance[row, col] = distance[r, c] + 1
                        if values.size:
                            values[row, col] = values[r, c]


def _filled(values: Array) -> Array:
    nulls = ~np.isfinite(values)
    if nulls.any():
        values[nulls] = 0
        _spread(nulls * np.int32(1 << 30), values)
    return values


def make_terrain(
    heights: Array, friction: Array | None, closed: Array, dx: float, dy: float
) -> Terrain:
    """From north-up rasters, with NaN for null."""
    room, nothing = np.ascontiguousarray(~closed[::-1] * np.int32(_FAR)), np.empty((0, 0))
    if closed.any():
        _spread(room, nothing)
    friction = nothing if friction is None else _filled(friction[::-1].copy())
    return Terrain(_filled(heights[::-1].copy()), friction, room.astype(np.uint8), dx, dy)


@inline
def among_centres(position: float, size: float, count: int) -> tuple[int, float, float]:
    """The centre before a position, the fraction of the way to the next, and its rate."""
    exact = position * (1 / size) - 0.5
    held = min(max(exact, 0.0), count - 1.0)
    first = min(int(held), count - 2)
    return first, held - first, 1 / size if held == exact else 0.0


@inline
def bilinear(values: Array, terrain: Terrain, x: float, y: float) -> tuple[float, float, float]:
    """The value and its gradient. Beyond the outer centres, values stay as they are."""
    row, v, per_y = among_centres(y, terrain.dy, values.shape[0])
    col, u, per_x = among_centres(x, terrain.dx, values.shape[1])
    r, c, above, right = unsigned(row), unsigned(col), unsigned(row + 1), unsigned(col + 1)
    east, north = values[r, right] - values[r, c], values[above, c] - values[r, c]
    twist = values[above, right] - values[above, c] - east
    east += twist * v
    return values[r, c] + north * v + east * u, east * per_x, (north + twist * u) * per_y


@inline
def cell_at(terrain: Terrain, x: float, y: float) -> tuple[int, int]:
    rows, cols = terrain.room.shape
    return min(max(int(y / terrain.dy), 0), rows - 1), min(max(int(x / terrain.dx), 0), cols - 1)


@routine
def slack_at(
    terrain: Terrain, x: float, y: float, half: float, reach: float
) -> tuple[float, complex]:
    """By how much a roadway clears the closed cells, and its middle the region's edge.

    It is at most `reach`, and negative if they are touched. With it comes the way to gain more.
    """
    (rows, cols), dx, dy = terrain.room.shape, terrain.dx, terrain.dy
    least, away = reach, 0j
    for gap, way in ((x, 1 + 0j), (y, 1j), (cols * dx - x, -1 + 0j), (rows * dy - y, -1j)):
        if gap < least:
            least, away = gap, way
    row, col = cell_at(terrain, x, y)
    if (terrain.room[row, col] - 1.0) * min(dx, dy) >= half + reach:
        return least, away
    is_closed = terrain.room[row, col] == 0
    span, nearest, offset = int((half + reach) / min(dx, dy)) + 1, half + reach, 0j
    for r in range(max(row - span, 0), min(row + span + 1, rows)):
        for c in range(max(col - span, 0), min(col + span + 1, cols)):
            if (terrain.room[r, c] == 0) != is_closed:
                east = x - min(max(x, c * dx), (c + 1) * dx)
                north = y - min(max(y, r * dy), (r + 1) * dy)
                if east * east + north * north < nearest * nearest:
                    nearest, offset = math.sqrt(east * east + north * north), complex(east, north)
    sign = -1.0 if is_closed else 1.0
    if sign * nearest - half < least:
        return sign * nearest - half, offset * (sign / max(nearest, 1e-12))
    return least, away


@kernel
def _interpolate(
    values: Array, terrain: Terrain, points: Array, found: Array, gradients: Array
) -> None:
    for n in range(len(points)):
        found[n], east, north = bilinear(values, terrain, points[n].real, points[n].imag)
        gradients[n] = complex(east, north)


@kernel
def _slacks(
    terrain: Terrain, points: Array, half: float, reach: float, found: Array, away: Array
) -> None:
    for n in range(len(points)):
        found[n], away[n] = slack_at(terrain, points[n].real, points[n].imag, half, reach)
