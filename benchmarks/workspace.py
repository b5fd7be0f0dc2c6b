"""The maps that the benchmarks run on."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import grass.script as gs
import numpy as np
from grass.script import array as garray

import terrain
from acost.arrays import Array


def data_file(name: str) -> Path:
    folder = os.environ.get("ACOST_DATA")
    if not folder or not Path(folder, name).exists():
        sys.exit(f"Set ACOST_DATA to a folder that holds {name or 'the real rasters'}")
    return Path(folder, name)


def write(name: str, values: Array) -> None:
    raster = garray.array(dtype=np.float32)
    raster[:] = values
    if raster.write(name, overwrite=True, quiet=True):
        raise OSError(f"Cannot write <{name}>")


def read(name: str) -> Array:
    return np.array(garray.array(name, null=np.nan, dtype=np.float64))


@dataclass
class Workspace:
    size: int
    raster: str | None
    rounds: int

    def load(self, shape: tuple[int, int] | None = None, frictions: bool = True) -> None:
        """Make <dem>, and a friction map of each kind. A `shape` is always generated."""
        if self.raster and shape is None:
            gs.run_command(
                "r.in.gdal", flags="o", input=self.raster, output="dem", overwrite=True, quiet=True
            )
            gs.run_command("g.region", raster="dem")
        else:
            rows, cols = shape or (self.size, self.size)
            gs.run_command(
                "g.region",
                s=0,
                w=0,
                n=rows * terrain.CELL,
                e=cols * terrain.CELL,
                rows=rows,
                cols=cols,
            )
            write("dem", terrain.mountains((rows, cols)))
        region = gs.region()
        for kind in terrain.FRICTIONS if frictions else ():
            write(kind, terrain.friction((region["rows"], region["cols"]), kind))

    @staticmethod
    def at(down: float, across: float) -> str:
        """The coordinates of a point, given as shares of the region's height and width."""
        region = gs.region()
        east = region["w"] + across * (region["e"] - region["w"]) + 1e-6
        return f"{east},{region['n'] - down * (region['n'] - region['s']) - 1e-6}"

    @property
    def start(self) -> str:
        return f"start_coordinates={self.at(0.5, 0.5)}"
