"""A cost model on cells divided n x n.

Every coarse centre is a fine one too, so that results need no interpolation. For an even n, some
fine centres then lie on the edges between coarse cells, and take the mean of their frictions.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, Window
from ..grid import Grid
from .model import CostModel, Ground
from .sampled import filled_heights


def first_centre(refine: int) -> int:
    """The fine row or column of the first coarse centre."""
    return (refine - 1) // 2


def refined_grid(grid: Grid, refine: int) -> Grid:
    if refine == 1:
        return grid
    rows, cols = ((count - 1) * refine + 1 + 2 * first_centre(refine) for count in grid.shape)
    inset = 0.5 - (first_centre(refine) + 0.5) / refine
    down, across, cylinder = inset * grid.ns_res, inset * grid.ew_res, grid.cylinder
    if cylinder is not None:
        latitudes = cylinder.at(inset - 0.5 + np.arange(2 * rows + 1) / (2 * refine))[0]
        cylinder = replace(
            cylinder, cell_width=cylinder.cell_width / refine, latitudes=tuple(latitudes.tolist())
        )
    edges = {
        "north": grid.north - down,
        "south": grid.south + down,
        "east": grid.east - across,
        "west": grid.west + across,
    }
    return replace(grid, rows=rows, cols=cols, cylinder=cylinder, **edges)  # type: ignore[arg-type]


class RefinedModel(CostModel):
    """It serves ground() and steps(). Places are looked up in the coarse model."""

    def __init__(self, coarse: CostModel, refine: int) -> None:
        vars(self).update(vars(coarse))
        self.grid, self._coarse, self._refine = refined_grid(coarse.grid, refine), coarse, refine

    def _in_patches(self, values: Array, rows: Array, cols: Array) -> Array:
        (up, down), (left, right) = (
            (np.ceil(a - 0.5).astype(int), np.floor(a + 0.5).astype(int)) for a in (rows, cols)
        )
        one = (values[up][:, left] + values[down][:, right]) / 2
        other = (values[up][:, right] + values[down][:, left]) / 2
        if self.corners == "charged":
            return (one + other) / 2
        # A corner is on the way between either pair of cells that it joins.
        return np.minimum(one, other) if self.closed_corners else np.fmin(one, other)

    def ground(self, window: Window) -> Ground:
        fine = [
            np.arange(first, first + count)
            for first, count in zip(window[:2], window[2:], strict=True)
        ]
        rows, cols = ((axis - first_centre(self._refine)) / self._refine for axis in fine)
        top, left = int(np.floor(rows[0])) - 1, int(np.floor(cols[0])) - 1
        coarse = self._coarse.ground(
            Window(top, left, int(rows[-1] - top) + 3, int(cols[-1] - left) + 3)
        )
        rows, cols = rows - top, cols - left
        weight = self._in_patches(coarse.weight, rows, cols)
        added = None if coarse.added is None else self._in_patches(coarse.added, rows, cols)
        heights = None
        if coarse.heights is not None:
            heights = filled_heights(coarse.heights)
            for axis in (rows, cols):
                before, share = axis.astype(int), (axis % 1)[:, None]
                heights = (heights[before] + share * (heights[before + 1] - heights[before])).T
            heights = np.ascontiguousarray(heights)
        nearest = np.ix_((rows + 0.5).astype(int), (cols + 0.5).astype(int))
        direction, strength = (None if values is None else values[nearest] for values in coarse[3:])
        return Ground(
            np.ascontiguousarray(weight),
            added if added is None else np.ascontiguousarray(added),
            heights,
            direction,
            strength,
        )
