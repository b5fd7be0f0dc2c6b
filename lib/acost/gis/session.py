"""The GRASS session: the region, where maps are, temporary things, and progress."""

from __future__ import annotations

import os
import time
from dataclasses import replace
from functools import cached_property, partial
from gettext import gettext as _
from pathlib import Path

import grass.script as gs

from ..errors import AcostError
from ..grid import Grid
from ..machine import system
from ..projections import measured
from . import crs, scratch
from .options import parse_coordinate
from .project import Project, key_values

_LATITUDE_LONGITUDE = 3


def member_name(base: str, suffix: str) -> str:
    """base_suffix, keeping a mapset at the end."""
    name, at, mapset = base.partition("@")
    return f"{name}_{suffix}{at}{mapset}"


class Session:
    def __init__(self, project: Project) -> None:
        self._project, self.variables = project, project.variables
        self.location, self.mapset = project.location, project.mapset
        self.mapset_path = project.mapset_path
        self.inputs: set[tuple[str, str]] = set()
        """(element, name@mapset) of every map that was looked up, and ("file", path)."""
        self.run = os.urandom(16).hex()
        self._scratch: Path | None = None
        self._due, self._percent = time.monotonic() + 2, -1

    @property
    def region(self) -> dict[str, float]:
        return self._project.region

    @cached_property
    def grid(self) -> Grid:
        """The region, for finding cells. For lengths, see measured_grid()."""
        region = self.region
        grid = Grid(
            int(region["rows"]),
            int(region["cols"]),
            region["n"],
            region["s"],
            region["e"],
            region["w"],
        )
        if int(region["projection"]) == _LATITUDE_LONGITUDE:
            return replace(grid, ellipsoid=crs.ellipsoid(self.location / "PERMANENT"))
        units = key_values(self.location / "PERMANENT" / "PROJ_UNITS")
        metres = float(units.get("meters", 1))
        return replace(grid, unit=metres if metres > 0 else 1.0)

    def measured_grid(self, distances: str, warns: bool = True) -> Grid:
        """The grid with the lengths that `distances` asks for."""
        figure = partial(crs.ellipsoid, self.location / "PERMANENT")
        warns = warns and not crs.is_plainly_true(self.grid, self.region)
        return measured(
            self.grid, distances, self._project.projection, crs.unproject, figure, warns
        )

    def locate(self, name: str, element: str = "cellhd") -> str | None:
        """name@mapset of a map on the search path. g.findfile would take 0.1 s for each."""
        base, _at, mapset = name.partition("@")
        search_path = self.mapset_path / "SEARCH_PATH"
        listed = search_path.read_text().split() if search_path.exists() else ["PERMANENT"]
        for candidate in [mapset] if mapset else [self.mapset, *listed]:
            if (
                base
                and "/" not in name
                and os.path.exists(self.path(f"{base}@{candidate}", element))
            ):
                return f"{base}@{candidate}"
        return None

    def find(self, name: str, element: str = "cellhd") -> str:
        """Locate an input map, and protect it from being overwritten by this run."""
        found = self.locate(name, element)
        if found is None:
            kind = _("Vector") if element == "vector" else _("Raster")
            raise AcostError(_("{} map <{}> not found").format(kind, name))
        self.inputs.add((element, found))
        if element == "cellhd":
            self.inputs.add((element, self._base_map(found)))
        return found

    def path(self, full_name: str, element: str) -> Path:
        name, _at, mapset = full_name.partition("@")
        return self.location / mapset / element / name

    def _base_map(self, full_name: str) -> str:
        header = key_values(self.path(full_name, "cellhd"))
        return f"{header['name']}@{header['mapset']}" if "reclass" in header else full_name

    def grid_of(self, full_name: str) -> Grid:
        """The extent of a raster map itself."""
        header = key_values(self.path(self._base_map(full_name), "cellhd"))
        try:
            edges = [parse_coordinate(header[key]) for key in ("north", "south", "east", "west")]
            if self.grid.ellipsoid is not None and edges[2] <= edges[3]:
                edges[2] += 360
            return Grid(int(header["rows"]), int(header["cols"]), *edges[:4])  # type: ignore[arg-type]
        except (KeyError, ValueError):
            raise AcostError(_("The header of <{}> is damaged").format(full_name)) from None

    @cached_property
    def mask(self) -> str | None:
        name = os.environ.get("GRASS_MASK", "MASK") if self._has_named_masks() else "MASK"
        full_name = name if "@" in name else f"{name}@{self.mapset}"
        return self.find(full_name) if self.locate(full_name) else None

    @staticmethod
    def _has_named_masks() -> bool:
        return hasattr(gs, "MaskManager")

    @cached_property
    def scratch(self) -> Path:
        self._scratch = scratch.new_name(self.run)  # first, since a signal may come at any step
        return scratch.make(self._scratch)

    def temporary_file(self) -> Path:
        """A new name in the scratch folder. g.tempfile can give one name to two threads."""
        return self.scratch / os.urandom(16).hex()

    def clean_up(self) -> None:
        system.kill_children()
        system.close_scratch_files()
        if self._scratch is not None:
            scratch.remove(self._scratch)

    def progress(self, fraction: float) -> None:
        """Show it after a couple of seconds, and then seldom, since each report is a process."""
        percent, now = int(50 * fraction) * 2, time.monotonic()
        if percent > self._percent and (now > self._due or (percent == 100 and self._percent >= 0)):
            self._due, self._percent = now + 0.5, percent
            gs.percent(percent, 100, 1)

    def stage(self, message: str) -> None:
        """End the progress of one stage of the work, and name the next."""
        if 0 <= self._percent < 100:
            self.progress(1)
        self._percent = -1
        if message:
            gs.message(message)
