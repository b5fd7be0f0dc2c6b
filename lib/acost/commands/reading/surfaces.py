"""Surfaces stored as maps: checking that a set is whole, and tracing on it."""

from __future__ import annotations

import math
from functools import cached_property
from gettext import gettext as _
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Array, Cell
from ...errors import AcostError, NoPathError
from ...grid import Grid, same_grid
from ...maps.rasters import Content, RasterMap
from ...maps.records import FRONTS_FILE, Record, recorded_grid
from ...maps.session import Session
from ...moves import move_set
from ...paths.descent import CostAndLink
from ...paths.following import follow_surface
from ...paths.links import follow_moves
from ...solvers.waves.front_table import FrontTable
from ...solvers.waves.scheme import Scheme
from . import stored_model
from .map_sets import base_name

if TYPE_CHECKING:
    from ...paths.polish import Polisher

_DIRECTION_KINDS = ("back_direction", "back_azimuth")
_DONE = -1  # This heading follows the stored link 0, whose move touches the start.


class StoredSurface:
    """The maps behind input= and indir=. A direction map with no record is r.cost's."""

    def __init__(self, session: Session, cost_name: str, direction_name: str) -> None:
        self._session = session
        self._grid = session.grid
        self._cost = session.raster(cost_name, Content.RESULT) if cost_name else None
        self._heading_costs: list[RasterMap] = []
        self._links: list[RasterMap] = []
        self._direction: RasterMap | None = None  # A surface with a turning cost has none.
        self._pivots: RasterMap | None = None
        self._fronts: FrontTable | None = None
        try:
            self._open(cost_name, base_name(session, direction_name))
        except (KeyError, ValueError, OverflowError) as error:
            if isinstance(error, AcostError):
                raise
            raise AcostError(
                _("The record in the history of <{}> is damaged").format(
                    cost_name or direction_name
                )
            ) from None

    def _cost_record(self, cost_name: str) -> Record:
        """Read the record of the cost map. It is empty if there is no map, or it is not ours."""
        record = (self._checked(self._cost) if self._cost else None) or {}
        if record and record["kind"] != "cost":
            raise AcostError(
                _("<{}> is a map of the kind '{}', not a cost surface").format(
                    cost_name, record["kind"]
                )
            )
        return record

    def _open_direction(self, direction_name: str, cost_name: str, cost_record: Record) -> Record:
        """Find the one direction map of a surface without a turning cost, and give its record."""
        session = self._session
        if not session.has_raster(direction_name) and session.has_raster(direction_name, "E"):
            raise AcostError(
                _(
                    "<{}> is a set of maps for a turning cost. "
                    "Give the surface of the same run as input="
                ).format(direction_name)
            )
        self._direction = session.raster(direction_name, Content.RESULT)
        record = self._checked(self._direction) or {}
        if record and record["kind"] not in _DIRECTION_KINDS:
            raise AcostError(
                _("<{}> is a map of the kind '{}', not a direction map").format(
                    direction_name, record["kind"]
                )
            )
        if record and self._cost and (not cost_record or cost_record["run"] != record["run"]):
            raise self._mixed(self._direction, self._cost)
        if cost_record and not record:
            session.console.warning(
                _(
                    "<{}> was not written by the run that made <{}>, "
                    "so its paths may not have those costs"
                ).format(direction_name, cost_name)
            )
        return record

    def _open(self, cost_name: str, direction_name: str) -> None:
        """Read the records of the set, as docs/formats.md describes them, and find all its maps."""
        cost_record = self._cost_record(cost_name)
        record = cost_record
        if cost_record.get("turning") != "yes":
            record = self._open_direction(direction_name, cost_name, cost_record)
        self._record = record
        self.zscale = float(record.get("zscale", 1))
        self.distances = record.get("distances", "ground")
        self.limits = record["limits"].split(",") if record.get("limits") else []
        self.knows_limits = "limits" in record
        self.method = record.get("method", "moves")
        self.recorded = bool(record)
        self.backward = record.get("travel", cost_record.get("travel")) == "to"
        # The directions of r.cost and r.walk have no record, and are among the 16 moves.
        self.moves = move_set(int(record.get("moves", 16)))
        if record.get("headings") == "yes" and self._cost:
            for name in self.moves.names:
                self._heading_costs.append(self._member(cost_name, name, "heading_cost"))
                self._links.append(self._member(direction_name, name, "heading_link"))
        if self.method != "moves":
            if not self._cost:
                raise AcostError(_("Tracing a surface of r.tcost needs its costs as input="))
            self._scheme = Scheme(self.method, refine=int(record.get("refine", 1)))
            if self._scheme.has_pivots:
                self._pivots = self._member(direction_name, "pivot", "pivot")
            if record["fronts"] != "1":
                path = self._back_map.attachment(FRONTS_FILE)
                self._fronts = FrontTable.load(path, self._grid.cols)

    @property
    def _back_map(self) -> RasterMap:
        """The direction map, of a surface that is known to have one."""
        assert self._direction is not None
        return self._direction

    @property
    def _cost_map(self) -> RasterMap:
        """The map of least costs, of a surface that is known to have one."""
        assert self._cost is not None
        return self._cost

    def _checked(self, raster: RasterMap) -> Record | None:
        """Give a map's record, once the map is known to lie on the current region's grid."""
        record = raster.record()
        if not same_grid(self._grid, raster.own_grid()):
            raise AcostError(
                _("<{}> is on another grid than the current region. {}").format(
                    raster.name, self._session.advice.use_its_grid.format(raster.name)
                )
            )
        if record and not same_grid(self._grid, recorded_grid(record)):
            raise AcostError(
                _("<{}> was computed on another grid, and resampled since").format(raster.name)
            )
        return record

    @staticmethod
    def _mixed(one: RasterMap, other: RasterMap) -> AcostError:
        text = _("<{}> and <{}> do not come from the same run")
        return AcostError(text.format(one.name, other.name))

    def _member(self, base: str, member: str, kind: str) -> RasterMap:
        """Find one more map of the set, and check that it is what its name says."""
        session = self._session
        raster = session.locate_raster(base, Content.RESULT, member)
        if raster is None:
            raise AcostError(
                _("The set of maps is incomplete: <{}> is missing. {}").format(
                    session.member_name(base, member), session.advice.keep_set_whole
                )
            )
        record = self._checked(raster)
        if record is None or record["run"] != self._record["run"]:
            raise self._mixed(raster, self._cost_map)
        if record["kind"] != kind or record.get("heading", member) != member:
            raise AcostError(_("<{}> is not the map that its name says").format(raster.name))
        return raster

    def heading(self, name: str) -> int:
        """Give the index of a compass heading, if the set has maps for each."""
        if not self._links:
            raise AcostError(_("start_direction needs input=, from a run of r.acost without -s"))
        return self.moves.index(name)

    def cost(self, cell: Cell, heading: int | None) -> float | None:
        """Give a cell's cost: NaN if it is not reached, and None if there is no cost map."""
        costs = self._cost if heading is None else self._heading_costs[heading]
        return None if costs is None else costs.value(*cell)

    def trace(self, cell: Cell, heading: int | None) -> Array:
        """Give the points of the path between a cell and its start, in the direction of travel."""
        cost = self.cost(cell, heading)
        if math.isnan(self._back_map.value(*cell) if cost is None else cost):
            raise NoPathError
        if self.method == "moves":
            points = self._follow_moves(cell, heading)
        else:
            points = follow_surface(self._field(cell), self._solved_on, self._scheme, cell)
        row, unrolled_col = points[-1].astype(int).tolist()
        end = row, unrolled_col % self._grid.cols
        if self._cost and math.isnan(self._cost.value(*end)):
            raise AcostError(
                _("The directions lead to a null cell at {}").format(self._grid.describe(*end))
            )
        return points if self.backward else points[::-1]

    def _follow_moves(self, cell: Cell, heading: int | None) -> Array:
        """Give the cells from `cell` back to its start, on a surface over moves."""

        def wraps() -> bool:
            return self._solved_on.wraps

        if heading is None and self._direction:
            return follow_moves(cell, self._by_degrees, self._grid, wraps)
        if heading is None:
            costs = [raster.value(*cell) for raster in self._heading_costs]
            heading = int(np.argmin(np.nan_to_num(costs, nan=np.inf)))
        return follow_moves((*cell, heading), self._by_links, self._grid, wraps)

    @cached_property
    def _solved_on(self) -> Grid:
        """The grid with the lengths that the run had. Without a record of them, the map's own."""
        distances = self._record.get("distances")
        return self._session.measured_grid(distances, warns=False) if distances else self._grid

    @property
    def has_model(self) -> bool:
        """Whether the run stored its cost model beside its directions."""
        return self._record.get("model") == "yes"

    def polisher(self) -> Polisher | None:
        """Give what draws lines that cost as a surface of r.tcost says, if its model is at hand."""
        if not self.has_model:
            return None
        model = stored_model.load(
            self._session, self._back_map, self._cost_map, grid=self._solved_on
        )
        if model is None:
            return None
        from ...paths.polish import Polisher

        return Polisher(model)

    def costs(self, cells: Array, heading: int | None) -> Array:
        """Give the costs of (n, 2) cells, or NaN if not reached. Without a cost map they are 0."""
        raster = (self._cost or self._back_map) if heading is None else self._heading_costs[heading]
        return raster[cells[:, 0], cells[:, 1]] * bool(self._cost)

    def _field(self, cell: Cell) -> CostAndLink:
        """Give the costs and links that the path from `cell` follows, on a surface of r.tcost."""
        if self._fronts is not None:
            return self._fronts.field(cell)
        costs = self._cost_map
        links = self._pivots or self._back_map
        return lambda row, col: (costs.value(row, col), links.value(row, col))

    @cached_property
    def _offsets(self) -> dict[float, list[int]]:
        """The rows and columns of the move toward the start, by r.cost's degrees."""
        degrees = self.moves.back_degrees(backward=True).tolist()
        return dict(zip(degrees, self.moves.offsets.tolist(), strict=False))

    def _by_degrees(self, cell: Cell) -> Cell | None:
        """Give the next cell toward the start, or None at the start."""
        degrees = self._back_map.value(*cell)
        if math.isnan(degrees) or degrees == 0:
            return None
        if degrees not in self._offsets:
            raise AcostError(
                _(
                    "<{}> holds {:g} at {}, which is not one of r.cost's directions in degrees"
                ).format(self._back_map.name, degrees, self._grid.describe(*cell))
            )
        down, across = self._offsets[degrees]
        return cell[0] + down, cell[1] + across

    def _by_links(self, state: tuple[int, int, int]) -> tuple[int, int, int] | None:
        """Give the next row, column and heading toward the start, or None at the start."""
        row, col, heading = state
        link = math.nan if heading == _DONE else self._links[heading].value(row, col)
        if math.isnan(link):
            return None
        if not 0 <= link <= len(self.moves):
            raise AcostError(
                _("<{}> is damaged at {}").format(
                    self._links[heading].name, self._grid.describe(row, col)
                )
            )
        down, across = self.moves.search_offsets(self.backward)[heading].tolist()
        return row - down, col - across, int(link) - 1
