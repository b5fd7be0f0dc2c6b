"""Windows, simulated: see support/no_posix."""

import numpy as np
import pytest

from session import ROOT

pytestmark = pytest.mark.slow

LIBRARY = """
import os, numpy, acost
assert not hasattr(os, "pwrite")
model = acost.CostModel(friction=numpy.ones((900, 900)))
print(acost.cost_surface(model, (0, 0), turning=acost.Turning(1), memory=60, nprocs=2).cost[0, -1])
"""


@pytest.fixture
def windows(gis):
    gis.forks = False
    gis.env["PYTHONPATH"] = f"{ROOT}/testsuite/support/no_posix:{gis.env['PYTHONPATH']}"
    return gis


def test_the_library_with_tiles_on_disk(windows):
    assert windows.run("python3", "-c", LIBRARY).stdout == "899.0\n"


def test_every_module_works_and_leaves_nothing(windows):
    windows.setup(ground=np.ones((700, 700)))
    windows.points("sites", [(0, 0), (0, 699)])
    ends = {"start_coordinates": windows.at((0, 0)), "friction": "ground"}
    for _ in range(2):  # the second replaces the first
        messages = windows.run(
            "r.acost", "--o", k1=1, memory=50, output="cost", outdir="back", **ends
        ).messages
        assert "tiles on disk" in messages
        assert windows.drain((0, 699), vector_output="path", output="path")[0]["length"] == 699
        windows.run("r.anetwork", "--o", friction="ground", points="sites", matrix="costs.csv")
    windows.run("r.tcost", output="waves", **ends)
    windows.run("r.acorridor", output="band", stop_points="sites", **ends)
    windows.run("r.afriction", friction="ground", output="moves")
    assert windows.read("waves")[0, 699] == windows.table("path")[0]["cost"] == 699
    assert (windows.folder / "costs.csv").read_bytes() == b"from,to,cost\n1,2,699.0\n2,1,699.0\n"
    assert not list(windows.mapset.glob(".tmp/*/*"))
