"""r.tcost on real rasters, which $ACOST_DATA names the folder of."""

from __future__ import annotations

import sys
from pathlib import Path

import grass.script as gs
import numpy as np

import acost
from acost.costs.slope import SLOPE_FUNCTIONS
from timing import compare, heading, in_turn, measure, row
from workspace import Workspace, data_file, read

sys.path.append(str(Path(__file__).parents[1] / "testsuite" / "support"))

import crops
import reference

_SCHEMES = (("radial", 1), ("radial", 3), ("eikonal", 1), ("eikonal", 2))
_FUNCTIONS = ("tobler", "road")


def _true_surface(name: str, function: str | None, values: np.ndarray) -> np.ndarray:
    """A stored one, which has 16 parts to a cell's side (Zion's 5), or else one with 10."""
    path = data_file("").parent / "reference" / f"{name}{f'_{function}' * bool(function)}.npy"
    return np.load(path) if path.exists() else crops.fine_surface(values, crops.RATES[function], 10)


def errors(_space: Workspace) -> None:
    """r.tcost's errors on real crops, and the cost of 100 paths over what the surface says"""
    heading("Crop", "Method", "Mean error", "Lowest", "Highest", "Paths: median", "Worst")
    for name, function in [
        *((n, f) for n in ("sierra", "mackay", "andorra") for f in _FUNCTIONS),
        ("zion", None),
    ]:
        values = crops.crop(data_file(""), name)
        start, true = (len(values) // 2,) * 2, _true_surface(name, function, values)
        if function:
            model = acost.CostModel(elevation=values, cell_size=30, function=function)
            ground = {"heights": values, "rate": crops.RATES[function], "cell": 30}
        else:
            model = acost.CostModel(friction=values, cell_size=crops.FRICTIONS["cell"])
            ground = {"friction": values, "cell": crops.FRICTIONS["cell"]}
        for method, refine in _SCHEMES:
            surface = acost.continuous_surface(model, start, method=method, refine=refine)
            found, stops = (
                crops.errors(surface.cost, true),
                np.random.default_rng(3).integers(0, len(values), (100, 2)),
            )
            paths = [
                acost.trace(surface, stop) for stop in stops if refine == 1 and tuple(stop) != start
            ]
            ratios = [reference.integrate(path.points, **ground) / path.cost for path in paths]
            shares = (f"{x:.2f}%" for x in (np.abs(found).mean(), found.min(), found.max()))
            row(
                f"{name} {function or ''}",
                f"{method} {refine}",
                *shares,
                *(f"{f(ratios):.3f}" for f in (np.median, np.max) if ratios),
            )


def slopes(space: Workspace) -> None:
    """r.tcost with an elevation model against r.walk -k, and with each function"""
    space.load(frictions=False)
    gs.run_command("r.mapcalc", expression="zero = 0", overwrite=True, quiet=True)
    common = f"elevation=dem output=cost outdir=back {space.start}"
    ours = f"r.tcost distances=planar {common} method="
    tasks = {
        f"{m} {f}": f"{ours}{m} function={f}" for m in ("eikonal", "radial") for f in _FUNCTIONS
    }
    pairs = [(name, "r.walk -k") for name in tasks] + [("eikonal road", "nprocs=1")]
    tasks |= {
        "r.walk -k": f"r.walk -k friction=zero memory=8000 {common}",
        "nprocs=1": f"{ours}eikonal nprocs=1",
    }
    compare(tasks, pairs, space.rounds)
    tasks = {name: f"{ours}eikonal function={name}" for name in SLOPE_FUNCTIONS}
    usage = in_turn(tasks, space.rounds)
    ratios = sorted((used.seconds / usage["road"].seconds, name) for name, used in usage.items())
    print("\nOf road's time:", ", ".join(f"{name} {ratio:.2f}" for ratio, name in ratios[-4:]))


def tiled(space: Workspace) -> None:
    """r.tcost on 4000 x 4000 cells with memory=300, against the same in memory"""
    space.load((4000, 4000), frictions=False)
    heading("Input", "memory=", "Seconds", "Peak MB", "Greatest difference")
    for layer in (
        "method=eikonal elevation=dem function=tobler",
        "method=eikonal friction=dem",
        "method=radial friction=dem",
    ):
        for memory in (8000, 300):
            used = measure(f"r.tcost {layer} output=m{memory} memory={memory} {space.start}")
            gap = np.nanmax(np.abs(read(f"m{memory}") - read("m8000")))
            row(layer, memory, used.seconds, round(used.megabytes), f"{gap:g}")
