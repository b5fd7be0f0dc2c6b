"""Speed, as ratios to peers."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import grass.script as gs
import numpy as np

import acost
import terrain
from acost.costs.flow import FLOW_FUNCTIONS
from acost.costs.slope import SLOPE_FUNCTIONS
from timing import Task, compare, heading, in_turn, row
from workspace import Workspace, data_file, read, write


def modules(space: Workspace) -> None:
    """Whole runs of r.acost and r.adrain against r.cost, r.walk and r.path"""
    space.load()
    common, end = f"output=cost outdir=back {space.start}", space.at(0.05, 0.95)
    turning = f"r.acost -k elevation=dem k1=90 k2=2 output=all outdir=all_back {space.start}"
    trace = f"start_coordinates={end}"
    tasks = {
        "r.cost": f"r.cost input=smooth memory=8000 {common}",
        "r.acost -s friction=": f"r.acost -s friction=smooth {common}",
        "r.walk -k": f"r.walk -k elevation=dem friction=smooth memory=8000 {common}",
        "r.acost -s -k function=rwalk": "r.acost -sk elevation=dem friction=smooth "
        f"function=rwalk long_moves=direct {common}",
        "r.acost -k k1=90 k2=2": turning,
        "the same with nprocs=1": f"{turning} nprocs=1",
        "r.adrain": f"r.adrain input=cost indir=back vector_output=ours {trace}",
        "r.path": f"r.path input=back format=degree vector_path=theirs {trace}",
    }
    names, pairs = list(tasks), ((1, 0), (3, 2), (4, 2), (4, 5), (6, 7))
    compare(tasks, [(names[a], names[b]) for a, b in pairs], space.rounds)


def solvers(space: Workspace) -> None:
    """The solvers alone against other Python libraries"""
    import dijkstra3d
    import skfmm
    import xarray
    import xrspatial
    from skimage.graph import MCP_Geometric

    shape, middle = (space.size, space.size), (space.size // 2, space.size // 2)
    friction = terrain.friction(shape, "smooth").astype(float)
    single, speed = np.asfortranarray(friction, np.float32), 1 / friction
    level = np.ones(shape)
    level[middle] = -1
    axes = {"y": np.arange(space.size, dtype=float), "x": np.arange(space.size, dtype=float)}
    labelled = xarray.DataArray(friction, axes, ("y", "x"), attrs={"res": (1, 1)})
    sources = labelled.copy(data=(level < 0).astype(float))

    def moves(nprocs: int | None) -> object:
        return acost.cost_surface(acost.CostModel(friction=friction), middle, nprocs=nprocs).cost

    def eikonal() -> object:
        model = acost.CostModel(friction=friction)
        return acost.continuous_surface(model, middle, method="eikonal").cost

    tasks: dict[str, Task] = {
        "8 moves": partial(moves, None),
        "8 moves, one thread": partial(moves, 1),
        "eikonal, order 2": eikonal,
        "dijkstra3d": lambda: dijkstra3d.distance_field(single, middle),
        "scikit-image MCP": lambda: MCP_Geometric(friction).find_costs([middle]),
        "xarray-spatial": lambda: xrspatial.cost_distance(sources, labelled),
        "scikit-fmm": lambda: skfmm.travel_time(level, speed, order=2),
    }
    in_turn(tasks, 1)  # compile and load
    peers = [name for name in tasks if name.startswith(("dijk", "scikit-image", "xarray"))]
    pairs = [("8 moves", "dijkstra3d"), *(("8 moves, one thread", peer) for peer in peers)]
    pairs.append(("eikonal, order 2", "scikit-fmm"))
    # A virtual machine may take back idle memory, which is then slow to touch again.
    runs = {(name, call): task for name, task in tasks.items() for call in ("first", "second")}
    usage = in_turn({f"{name} {call}": task for (name, call), task in runs.items()}, space.rounds)
    heading("Ours", "Against", *(f"{call} call: s, s, ratio" for call in ("First", "Second")))
    for pair in pairs:
        times = ([usage[f"{name} {call}"].seconds for name in pair] for call in ("first", "second"))
        row(*pair, *(f"{ours:.2f}, {theirs:.2f}, {ours / theirs:.2f}" for ours, theirs in times))


def radial(space: Workspace) -> None:
    """Whole runs of r.tcost against r.cost"""
    space.load()
    common = f"output=cost outdir=back {space.start} memory=8000"
    tasks = {
        f"{module}, {kind}": f"{module} input={kind} {common}"
        for kind in terrain.FRICTIONS
        for module in ("r.tcost", "r.cost")
    }
    compare(
        tasks, [(f"r.tcost, {kind}", f"r.cost, {kind}") for kind in terrain.FRICTIONS], space.rounds
    )


def functions(space: Workspace) -> None:
    """Whole runs with each function against road"""
    space.load()
    region = gs.region()
    write("wind", 180 + 170 * terrain.noise((region["rows"], region["cols"]), 150, 7))
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "table.txt")
        table.write_text("".join(f"{t} {1 + t * t / 100}\n" for t in range(-90, 91)))
        models = {name: f"function={name}" for name in SLOPE_FUNCTIONS}
        models |= {"canal": "function=canal parameters=pump=100", "a table": f"table={table}"}
        for name, function in FLOW_FUNCTIONS.items():
            strength = "flow_strength=0.6" * ("least" in function.traits)
            models[f"flow {name}"] = f"flow_direction=wind flow_function={name} {strength}"
        common = f"r.acost -sk elevation=dem output=cost outdir=back {space.start}"
        usage = in_turn({name: f"{common} {model}" for name, model in models.items()}, space.rounds)
    heading("Function", "Seconds", "Ratio to road")
    for name in sorted(usage, key=lambda name: -usage[name].seconds):
        row(name, usage[name].seconds, usage[name].seconds / usage["road"].seconds)


def astar(space: Workspace) -> None:
    """The goal-directed search against the plain one, from the middle to near a corner"""
    space.load()
    heights, size = read("dem"), gs.region()["ewres"]
    start, stop = (tuple(int(length * share) for length in heights.shape) for share in (0.5, 0.85))
    heading("Model, 16 moves", "Plain, seconds", "A*, seconds", "Ratio", "Ratio of cells reached")
    for function, k1 in (("none", 0), ("tobler", 0), ("road", 0), ("road", 30)):
        model = acost.CostModel(elevation=heights, cell_size=size, function=function)
        search = partial(
            acost.cost_surface, model, start, stops=stop, moves=16, turning=acost.Turning(k1, 2)
        )
        reached = [np.isfinite(search(astar=steered).cost).sum() for steered in (False, True)]
        usage = in_turn({"plain": search, "steered": partial(search, astar=True)}, space.rounds)
        plain, steered = usage["plain"].seconds, usage["steered"].seconds
        row(f"{function}, k1={k1}", plain, steered, steered / plain, float(reached[1] / reached[0]))


def _sites(points: Sequence[str]) -> None:
    text = "\n".join(points)
    gs.write_command(
        "v.in.ascii",
        input="-",
        output="sites",
        separator=",",
        stdin=text,
        overwrite=True,
        quiet=True,
    )


def network(space: Workspace) -> None:
    """r.anetwork with 50 sites against a loop of r.walk and r.path"""
    space.load()
    shares = np.random.default_rng(1).uniform(0.02, 0.98, (50, 2))
    points = [space.at(*pair) for pair in shares]
    _sites(points)
    loop = "; ".join(
        "r.walk elevation=dem friction=uniform output=cost outdir=back memory=8000 "
        f"start_coordinates={point}; "
        "r.path input=back format=degree start_points=sites vector_path=paths 2>/dev/null"
        for point in points
    )
    ours = "r.anetwork elevation=dem friction=uniform function=rwalk points=sites matrix=-"
    tasks = {
        "r.walk and r.path": f"sh -c '{loop}'",
        "matrix and 2450 routes": f"{ours} output=routes",
        "the same with nprocs=1": f"{ours} output=routes nprocs=1",
        "matrix": ours,
        "matrix with nprocs=1": f"{ours} nprocs=1",
    }
    names = list(tasks)
    compare(tasks, [(names[a], names[b]) for a, b in ((1, 0), (1, 2), (3, 4))], space.rounds)


def trials(space: Workspace) -> None:
    """1000 runs of High Street with height errors, against one run of r.acost"""
    Workspace(space.size, str(data_file("high_street_50m.tif")), space.rounds).load(frictions=False)
    ends = "349025,524425", "343075,508625"
    _sites(ends)
    model = "elevation=dem moves=48 long_moves=direct function=llobera_sluckin slopes=absolute"
    errors = "rmse=4 correlation=100 runs=1000 matrix=- density=routes"
    tasks = {
        "1000 runs": f"r.anetwork points=sites {model} distances=planar {errors}",
        "r.acost": f"r.acost -s {model} distances=planar output=cost start_coordinates={ends[0]}",
    }
    compare(tasks, [("1000 runs", "r.acost")], space.rounds)
