"""Where the session's files are, and its region.

g.region takes as long as importing NumPy. So this needs no NumPy, and the two go side by side.
"""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..errors import AcostError
from . import programs

_REGION = ("projection", "zone", "n", "s", "e", "w", "rows", "cols")


def key_values(path: Path) -> dict[str, str]:
    lines = os.fsdecode(path.read_bytes()).splitlines() if path.exists() else []
    return {key.strip(): value.strip() for key, _colon, value in (x.partition(":") for x in lines)}


def _region(flags: str) -> dict[str, float]:
    pairs = (line.partition("=")[::2] for line in programs.run("g.region", flags).splitlines())
    return {k: float(v) for k, v in pairs if k in _REGION or k.endswith(("_long", "_lat"))}


def _region_and_corners() -> dict[str, float]:
    try:
        return _region("gupl")
    except (AcostError, ValueError):  # a corner is not on the globe
        return _region("gu")


class Project:
    def __init__(self) -> None:
        self.variables = key_values(Path(os.environ["GISRC"]))
        self.location = Path(self.variables["GISDBASE"]) / self.variables["LOCATION_NAME"]
        self.mapset = self.variables["MAPSET"]
        self.mapset_path = self.location / self.mapset
        self.variables |= key_values(self.mapset_path / "VAR")
        self.projection = key_values(self.location / "PERMANENT" / "PROJ_INFO").get("proj", "")
        pool = ThreadPoolExecutor(1)
        is_plain = self.projection in ("", "ll")
        self._region = pool.submit(_region, "gu") if is_plain else pool.submit(_region_and_corners)

    @property
    def region(self) -> dict[str, float]:
        """As g.region prints it. In a projection it may have nw_long, nw_lat and so on too."""
        return self._region.result()
