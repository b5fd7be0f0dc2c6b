"""Places as callers give them, which are pairs, masks or geometries, and their cells."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, plain
from ..costs.base import MoveCosts
from ..costs.survey import check_raster
from ..errors import AcostError, require_number, warn
from ..geo.extra import is_from
from ..geo.places import features_in, is_geometry
from ..geo.rasters import MapArray, open_raster
from ..geometry.rasterize import place_cells
from ..geometry.shapes import POINT
from ..geometry.snap import nearest_usable
from ..grid import Grid

_CHECK = "Check the coordinates, and that they are in the rasters' CRS"
_UNPLACED = "Its extent comes from grid= or cell_size=, and not from a raster's georeference"


class Located(NamedTuple):
    """A place is a pair, a cell of a mask, or a geometry. One outside the grid has no cells."""

    cells: Array  # (n, 2), counted from the north
    owners: Array  # (n,) the position of each one's place in the caller's list
    places: int
    points: Array  # (n, 2) where exactly a point lies; NaN for a cell that may not be moved

    def where(self, kept: Array) -> Located:
        return Located(self.cells[kept], self.owners[kept], self.places, self.points[kept])


def _from_geometries(grid: Grid, what: str, given: Any) -> Located:
    features = features_in(grid, f"The {what}", given)
    shapes = [shape for parts in features for shape in parts]
    cells, parts = place_cells(grid, shapes)
    owners = np.repeat(np.arange(len(features)), list(map(len, features)))[parts]
    if len(features) and not shapes:
        raise AcostError(f"The geometry of each {what} is missing or empty")
    if len(features) and not len(cells):
        raise AcostError(
            f"No {what} lies in the grid. {_CHECK if grid.georeference else _UNPLACED}"
        )
    lost = np.setdiff1d(np.arange(len(features)), owners).tolist()
    for is_empty, cause in ((True, "with no geometry"), (False, "outside the grid")):
        if some := [n for n in lost if is_empty != bool(features[n])]:
            warn(f"Ignoring {len(some)} {what}(s) {cause}, the first at index {some[0]}")
    anchors = [s.rings[0][0] if s.kind == POINT else (np.nan, np.nan) for s in shapes]
    points = np.column_stack(grid.position(*np.reshape(anchors, (-1, 2)).T))
    return Located(cells, owners, len(features), grid.flip_cells(points)[parts])


def locate(grid: Grid, what: str, given: Any) -> Located:
    if isinstance(given, Located):
        return given
    if is_geometry(given):
        return _from_geometries(grid, what, given)
    is_labelled_mask = is_from(given, "xarray") and getattr(given, "dtype", None) == "bool"
    if is_labelled_mask and isinstance(
        mask := open_raster(f"The mask of {what}s", given), MapArray
    ):
        given = grid.flip_raster(check_raster(mask.name, mask, grid)) == 1
    cells = grid.flip_cells(grid.check_cells(what, given))
    is_mask = np.asarray(plain(given)).dtype == bool
    points = np.broadcast_to(np.nan, cells.shape) if is_mask else cells
    return Located(cells, np.arange(len(cells)), len(cells), points)


def name_cell(grid: Grid, cell: Any) -> str:
    return str(tuple(grid.flip_cells(np.asarray(cell)).tolist()))


def snapped(
    model: MoveCosts, what: str, given: Any, snap: float | None, usable: Callable[[Array], Array]
) -> Located:
    """Points that are not usable move to a cell within `snap` metres that is."""
    grid, found = model.grid, locate(model.grid, what, given)
    if snap is None or not require_number("snap", snap):
        return found
    cells, moves = found.cells.copy(), []
    for index in np.flatnonzero(~usable(cells) & ~np.isnan(found.points[:, 0])):
        row, col = found.points[index].tolist()
        if nearest := nearest_usable(grid, (row, col), snap, usable, model.vector_barrier):
            moves.append(f"{name_cell(grid, cells[index])} to {name_cell(grid, nearest[0])}")
            cells[index] = nearest[0]
    if moves:
        warn(f"Moved {len(moves)} {what}(s) to the nearest usable cell: {', '.join(moves[:10])}")
    return found._replace(cells=cells)
