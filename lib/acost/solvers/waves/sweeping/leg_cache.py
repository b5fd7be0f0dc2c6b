"""The costs of the legs, made when a tile is visited and kept while a front is near it.

They take ten times the memory of the cells' records, so they cannot be kept for the whole grid.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from ....arrays import Array, Window
from ....costs.model import Ground, GroundCosts
from ....costs.sampled import can_be_negative, sample
from ....costs.strides import GroundPatch, make_patch
from ....moves import move_set
from ....sets import quantile
from .chunks import TileGround, new_leg_buffers, new_window_buffers
from .corner_legs import OutlineCorners, outline_corners
from .layout import (
    END_CELL,
    FIRST_CELL,
    INNER_RING_CELLS,
    WINDOW_SIDE,
    SweptTiles,
    most_legs,
    row_elongations,
    tile_bytes,
)
from .leg_costs import cost_legs
from .leg_slopes import paired_tables
from .stencil import LegStencil, make_stencil

# The slope tables have so many intervals. That is fewer than radial's, to keep them in the cache.
_TABLE_INTERVALS = 1 << 13
# A tile's dear step only sets a scale, so it is found from a sample of its cells. This spacing has
# no factor in common with the window's side, so the sample does not keep to a few columns.
_SAMPLE_SPACING = 37
_ABSENT = np.empty(0)


class CostedTile(NamedTuple):
    """A tile that is ready to be swept."""

    ground: TileGround
    leg_costs: Array  # float32, flat: those of all the legs of each cell from FIRST_CELL on
    dear_step: float  # nine in ten of the steps from a neighbour cost no more than this
    corners: OutlineCorners


def _dear_step(leg_costs: Array) -> float:
    """Return the 90th percentile of the steps among (cells, legs) costs, or 0 if there are none."""
    steps = leg_costs[::_SAMPLE_SPACING, :INNER_RING_CELLS]
    steps = steps[np.isfinite(steps)]
    return quantile(steps, 0.9) if steps.size else 0.0


def _tile_ground(
    model: GroundCosts, window: Window, ground: Ground, patch: GroundPatch
) -> TileGround:
    """Flatten the ground of a window. The patch supplies its filled heights and its flow."""
    weight = ground.weight.ravel()
    added = _ABSENT if ground.added is None else ground.added.ravel()
    half_rows = window.top + np.arange(2 * WINDOW_SIDE + 2) / 2
    cell_width, cell_height = model.grid.spacing(half_rows)
    return TileGround(
        weight=weight,
        added=added,
        heights=_ABSENT if ground.heights is None else patch.heights.ravel(),
        flow=patch.flow,
        cell_width=cell_width,
        cell_height=cell_height,
        is_uniform=bool((weight == weight[0]).all() and (added == added[:1]).all()),
        has_barrier=bool(np.isnan(weight).any()),
        closed_corners=model.closed_corners,
        charged_corners=model.corners == "charged",
    )


class LegCache:
    """The costed tiles of one model, which all its fronts share. The least recently used go first.

    A thread takes a tile out for the length of a visit, so that no other can drop it meanwhile.
    """

    def __init__(
        self,
        model: GroundCosts,
        backward: bool,
        legs_per_outer_edge: int,
        memory: int,
        threads: int,
    ) -> None:
        """`memory` is in bytes, and covers the tile that each thread has taken out too."""
        self.model = model
        self.tiles = SweptTiles(model.grid.shape)
        self.legs_per_outer_edge = legs_per_outer_edge
        self.tables = sample(model, backward, True, _TABLE_INTERVALS)
        self._paired = paired_tables(self.tables)
        self._must_check_slopes = model.elevation is not None and can_be_negative(model)
        self._elongations = row_elongations(model.grid)
        self._tile_bytes = tile_bytes(most_legs(model.grid, legs_per_outer_edge))
        self._free_bytes = max(memory - threads * self._tile_bytes, 0)
        self._kept: dict[int, CostedTile] = {}
        self._spare_arrays: list[Array] = []  # using these again saves faulting in new pages
        self._lock = threading.Lock()

    def stencil_of(self, index: int) -> LegStencil:
        """Return the stencil that suits the shape of a tile's cells."""
        return make_stencil(self.legs_per_outer_edge, self._elongations[index // self.tiles.cols])

    def _array_for_costs(self, legs: int) -> Array:
        shape = (END_CELL - FIRST_CELL, legs)
        with self._lock:
            spare = self._spare_arrays.pop() if self._spare_arrays else _ABSENT
        return (
            spare.reshape(shape) if spare.size == math.prod(shape) else np.empty(shape, np.float32)
        )

    def _cost_tile(self, index: int) -> CostedTile:
        window = self.tiles.window(index)
        ground = self.model.ground(window)
        if self._must_check_slopes:
            # This raises an error if a user's function is negative at a slope of the terrain.
            self.model.steps(window, move_set(8), can_wrap=False)
        patch = make_patch(self.model, ground, window.top + WINDOW_SIDE / 2)
        flat = _tile_ground(self.model, window, ground, patch)
        stencil = self.stencil_of(index)
        costs = self._array_for_costs(len(stencil.far_ends))
        layers = new_window_buffers(flat)
        cost_legs(flat, patch, self.tables, self._paired, stencil, layers, new_leg_buffers(), costs)
        corners = outline_corners(self.model, window, patch, self.tables)
        return CostedTile(flat, costs.reshape(-1), _dear_step(costs), corners)

    def _bytes_of(self, tile: CostedTile) -> int:
        return self._tile_bytes + sum(array.nbytes for array in tile.corners)

    def _remove(self, index: int) -> CostedTile:
        tile = self._kept.pop(index)
        self._free_bytes += self._bytes_of(tile)
        return tile

    def _drop(self, index: int) -> None:
        self._spare_arrays.append(self._remove(index).leg_costs)

    def is_kept(self, index: int) -> bool:
        """Return whether a tile can be taken without being costed."""
        return index in self._kept

    def has_room_for(self, tiles: int) -> bool:
        """Return whether so many more tiles could be kept."""
        return tiles * self._tile_bytes <= self._free_bytes

    def take(self, index: int) -> CostedTile:
        """Take a tile out of the cache, or cost it if it is not there."""
        with self._lock:
            kept = self._remove(index) if index in self._kept else None
        return kept or self._cost_tile(index)

    def give_back(self, index: int, tile: CostedTile) -> None:
        """Put a tile in the cache, and drop the oldest until the rest fit."""
        with self._lock:
            self._kept[index] = tile
            self._free_bytes -= self._bytes_of(tile)
            while self._free_bytes < 0:
                self._drop(next(iter(self._kept)))

    def keep_only_near(self, needed: Container[int]) -> None:
        """Drop all tiles but these and their neighbours. No visit may be running."""
        for index in list(self._kept):
            if not any(other in needed for other in self.tiles.around(index).values()):
                self._drop(index)
