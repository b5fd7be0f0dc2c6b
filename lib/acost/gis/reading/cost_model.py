"""From options to the library's cost model and turning cost."""

from __future__ import annotations

import os
from gettext import gettext as _
from typing import TYPE_CHECKING

import grass.script as gs

from ...costs.turning import Turning
from ...errors import AcostError, require_number
from ...moves import Moves
from ..history import read_record
from ..options import Options
from ..session import member_name
from .rasters import Barrier, FileRaster, Reader

if TYPE_CHECKING:
    from ...costs.base import MoveCosts
    from ...costs.model import CostModel

_CLIFF = 2.0  # a max_slope so steep was probably meant in percent or degrees


def read_turning(reader: Reader, options: Options) -> Turning:
    k1, k2 = options.number("k1", 0), options.number("k2", 1)
    if options["turn_friction"] and not k1:
        gs.warning(_("turn_friction has no effect while k1 is 0"))
    max_turn, count = options.optional("max_turn"), len(options.moves())
    if max_turn is not None and max_turn < 360 / count:
        gs.warning(
            _("max_turn forbids every turn: with {} moves the least is {:g} degrees").format(
                count, 360 / count
            )
        )
    friction = reader.optional(options["turn_friction"])
    model = options["turn_model"] or "power"
    return Turning(k1, k2, model, max_turn, friction)


class ModelInputs:
    """Looks up the model's maps at once, and builds it later, when numba is loaded."""

    def __init__(self, reader: Reader, options: Options, moves: Moves | None) -> None:
        """Without `moves`, input= is the friction, as in r.tcost."""
        self._reader, self._options, session = reader, options, reader.session
        self._maps = (
            self._directional(options["input"], moves) if moves and options["input"] else {}
        )
        self._friction = reader.optional(options["friction" if moves else "input"])
        self._elevation = reader.optional(options["elevation"])
        self._flow = [self._map_or_number(key) for key in ("flow_direction", "flow_strength")]
        barrier, mask = reader.optional(options["barrier"]), reader.optional(session.mask)
        self._barrier = Barrier(barrier, mask, session.grid.shape) if barrier or mask else None
        self._numbers = {key: options.optional(key) for key in ("null_cost", "max_slope")}
        self._zscale = require_number("zscale", options.number("zscale", 1), strict=True)
        self._parameters = [options.parameters(key) for key in ("parameters", "flow_parameters")]
        session.inputs |= {
            ("file", os.path.realpath(options[key])) for key in ("table", "flow_table")
        }
        if self._maps and options["function"] not in ("", "road"):
            raise AcostError(_("function= cannot go with input=, whose maps hold whole costs"))
        if self._flow[0] is None and options["flow_function"] not in ("", "linear"):
            raise AcostError(_("flow_function needs flow_direction"))
        if (steepest := self._numbers["max_slope"]) is not None and steepest >= _CLIFF:
            gs.warning(
                _("max_slope is rise over run, so {:g} means {:g}%").format(
                    steepest, 100 * steepest
                )
            )
        if self._elevation is not None:
            self._warn_of_terraces(self._elevation.name)

    def _directional(self, base: str, moves: Moves) -> dict[str, FileRaster]:
        session, maps = self._reader.session, {}
        for heading in moves.names:
            spellings = (member_name(base, s) for s in (heading, heading.upper(), heading.lower()))
            found = next(filter(None, map(session.locate, spellings)), None)
            if found:
                maps[heading] = self._reader.raster(found)
        missing = [f"<{member_name(base, name)}>" for name in moves.names if name not in maps]
        if missing:
            hint = _(". For a single friction map, use friction=") if session.locate(base) else ""
            raise AcostError(
                _("{} moves need a directional map for each heading. Not found: {}{}").format(
                    len(moves), ", ".join(missing), hint
                )
            )
        self._check_records([raster.name for raster in maps.values()])
        return maps

    def _check_records(self, names: list[str]) -> None:
        """Of the directional maps that the suite wrote, and that were not edited since."""
        session, region = self._reader.session, self._reader.session.grid
        records = {name: record for name in names if (record := read_record(session, name))}
        for name, record in records.items():
            if record.get("kind") != "move_cost":
                raise AcostError(
                    _("<{}> is a map of the kind '{}', not the cost of a move").format(
                        name, record.get("kind")
                    )
                )
            made = session.grid_of(name)
            if (
                max(abs(made.ew_res / region.ew_res - 1), abs(made.ns_res / region.ns_res - 1))
                > 1e-3
            ):
                raise AcostError(
                    _(
                        "<{0}> holds the costs of moves at another resolution than the region's. "
                        "Run g.region align={0}, or r.afriction again"
                    ).format(name)
                )
        if len({record.get("run") for record in records.values()}) > 1:
            gs.warning(_("The directional maps come from different runs of r.afriction"))

    def _map_or_number(self, key: str) -> FileRaster | float | None:
        text = self._options[key]
        if text and not self._reader.session.locate(text):
            try:
                float(text)
            except ValueError:
                return self._reader.raster(text)
            return self._options.optional(key)
        return self._reader.optional(text)

    def _warn_of_terraces(self, name: str) -> None:
        region, own = self._reader.session.grid, self._reader.session.grid_of(name)
        if region.ew_res < 0.99 * own.ew_res or region.ns_res < 0.99 * own.ns_res:
            gs.warning(
                _(
                    "The region is finer than <{0}>, which turns its slopes into false terraces. "
                    "Run g.region align={0}, or interpolate it with r.resamp.interp"
                ).format(name)
            )

    def build(self) -> MoveCosts:
        if not self._maps:
            return self.cost_model()
        from ...costs.directional import DirectionalCosts

        grid, corners = self._reader.session.grid, self._options["corners"]
        return DirectionalCosts(self._maps, grid=grid, barrier=self._barrier, corners=corners)

    def cost_model(self) -> CostModel:
        from ...costs.model import CostModel

        options = self._options
        model = CostModel(
            grid=self._reader.session.grid,
            friction=self._friction,
            per_cell=options.flag("c"),
            null_cost=self._numbers["null_cost"],
            elevation=self._elevation,
            zscale=self._zscale,
            function=options["function"],
            parameters=self._parameters[0],
            table=options["table"] or None,
            table_unit=options["table_unit"],
            max_slope=self._numbers["max_slope"],
            flow_direction=self._flow[0],
            flow_strength=self._flow[1],
            flow_function=options["flow_function"],
            flow_parameters=self._parameters[1],
            flow_table=options["flow_table"] or None,
            surface_distance=options.flag("d"),
            barrier=self._barrier,
            corners=options["corners"],
            long_moves=options["long_moves"] or "subdivide",
        )
        if self._flow[1] is not None and model.flow and not model.flow.needs_strength:
            gs.warning(_("flow_strength has no effect with this flow function"))
        return model
