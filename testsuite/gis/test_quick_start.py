"""What keeps a short run short, and that none of it hides a failure."""

import re
from pathlib import Path

import numpy as np
import pytest

TIMELINE = Path(__file__).parents[2] / "benchmarks" / "timeline.py"
# Each of these would add some milliseconds to every run.
NEEDLESS = [
    *("numba", "numpy.ma", "sqlite3", "difflib", "grass.lib"),
    *("acost.costs.typed_tables", "acost.geo.data_arrays", "acost.geo.reprojection"),
]


@pytest.mark.slow
def test_the_timeline_of_a_plain_run_has_nothing_needless(gis):
    gis.setup(ones=np.ones((3, 3)))
    job = {"friction": "ones", "output": "cost", "start_coordinates": gis.at((0, 0))}
    command = gis.command("r.acost", "--o", "--q", **job)
    gis.run(*command)  # This compiles any kernel that is missing.
    timeline = gis.run("python3", str(TIMELINE), "--shortest=0", "--deepest=99", *command).stdout
    imported = set(re.findall(r"import (\S+)", timeline))
    assert {"numpy", "llvmlite.binding"} <= imported
    assert not imported.intersection(NEEDLESS)
    programs = set(re.findall(r"Popen.__init__ ([a-z]\.\S+)", timeline))
    assert programs == {"g.parser", "g.region", "g.tempfile", "r.out.bin"}
    assert timeline.count("Popen.__init__ r.out.bin") == 1  # The early export was not done again.


@pytest.mark.slow
@pytest.mark.parametrize("method", ["radial", "eikonal"])
def test_a_continuous_surface_and_its_path_need_no_masked_arrays(gis, method):
    gis.setup(heights=np.arange(9.0).reshape(3, 3))
    job = {"elevation": "heights", "start_coordinates": gis.at((0, 0)), "method": method}
    surface = gis.command("r.tcost", "--o", output="cost", outdir="back", **job)
    ends = {"start_coordinates": gis.at((2, 2)), "vector_output": "path"}
    path = gis.command("r.adrain", "--o", input="cost", indir="back", **ends)
    for command in (surface, path):
        gis.run(*command)  # This compiles any kernel that is missing.
        timeline = gis.run("python3", str(TIMELINE), "--shortest=0", "--deepest=99", *command)
        imported = set(re.findall(r"import (\S+)", timeline.stdout))
        assert "numpy" in imported and "numpy.ma" not in imported


def test_a_map_that_is_exported_early_is_the_one_that_a_late_export_gives(gis):
    gis.setup(friction=[[1, 2, np.nan, 4], [5, 6, 7, 8], [9, 10, 11, 12]])
    gis.shell('r.mapcalc "whole = int(friction)"; r.mapcalc "MASK = if(friction == 10, null(), 1)"')
    job = {"friction": "whole", "start_coordinates": gis.at((0, 0))}
    gis.run("r.acost", "-s", output="early", **job)
    gis.run("r.acost", "-s", output="late", nprocs=1, **job)
    gis.run("g.remove", "-f", type="raster", name="MASK")
    np.testing.assert_array_equal(gis.read("early"), gis.read("late"))
    assert np.argwhere(np.isnan(gis.read("early"))).tolist() == [[0, 2], [2, 1]]


def test_a_program_that_fails_before_it_is_fed_gives_its_own_cause(gis):
    gis.setup(ones=np.ones((3, 3)))
    script = """
import os, pathlib
from acost.errors import AcostError
from acost.gis.access.programs import WaitingProgram

log = pathlib.Path("log")
program = WaitingProgram(log, "v.in.ascii", "", os.environ, input="-", output="v", format="wrong")
try:
    program.feed(["more than a pipe holds" * 100] * 100)
except AcostError as error:
    print(error)
"""
    library = str(TIMELINE.parents[1] / "lib")
    printed = gis.run("python3", "-c", f"import sys; sys.path.append({library!r})\n{script}").stdout
    assert re.match("v.in.ascii failed: .*<wrong>", printed)
