"""What the modules say: of limits, of suspect values, in their dialogs, and on clean real data."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from reference import assert_costs


@pytest.mark.parametrize("module", ["r.acost", "r.tcost"])
def test_the_librarys_warnings_reach_the_user(gis, module):
    gis.setup(100, void=[[5, -32768, 5]], wind=np.full((1, 3), -90))
    start = {"start_coordinates": (50, 50), "output": "cost"}
    messages = gis.run(module, elevation="void", flow_direction="wind", **start).messages
    assert re.search(r"-90 at 50,50.*flow_east=.*-32768 at 150,50.*r\.null", messages)
    gis.run(module, "--o", flow_east=-0.5, flow_north=0, flow_function="drift", **start)
    assert_costs(gis.read("cost"), [[0, 200, 400]])


def test_lines_rasterised_by_grass(gis):
    gis.region(30, 30, 100)
    gis.vector("line", "L 2 1\n 300 0\n 2700 3000\n 1 1")
    gis.shell('v.to.rast line output=road use=val; r.mapcalc "river = if(isnull(road), 1, 1000)"')
    assert (
        "v.to.rast -d"
        in gis.run("r.acost", friction="road", start_coordinates=(350, 50), output="cost").messages
    )
    for corners, low, high in ("closed", 0, 4000), ("charged", 30_000, 105_000):
        gis.run(
            "r.tcost",
            "--o",
            friction="river",
            corners=corners,
            start_coordinates=(50, 1550),
            output="cost",
        )
        assert low < gis.read("cost")[14, 29] < high


def test_no_route_names_this_runs_limits(gis):
    gis.setup(z=np.tile(np.arange(9.0), (3, 1)))
    gis.points("sites", [(1, 0), (1, 8)])
    model, start = {"elevation": "z", "max_slope": 0.12}, {"start_coordinates": gis.at((1, 0))}
    limits = r"limited by max_slope=0.12\. Try more moves .* long_moves=direct.* r\.aroad"
    result = gis.run(
        "r.acost", output="cost", outdir="back", stop_coordinates=gis.at((1, 8)), **model, **start
    )
    assert re.search(limits, result.messages)
    assert re.search(limits, gis.run("r.anetwork", points="sites", matrix="-", **model).messages)
    gis.refuses(limits, "r.adrain", input="cost", indir="back", start_coordinates=gis.at((1, 8)))
    gis.run("r.mapcalc", expression="MASK = if(col() == 4, null(), 1)")
    gis.run("r.tcost", "--o", output="cost", outdir="back", **start)
    gis.refuses(
        "limited by the MASK$",
        "r.adrain",
        input="cost",
        indir="back",
        start_coordinates=gis.at((1, 8)),
    )


def test_no_route_over_coll_d_ordino(real_raster):
    gis = real_raster("andorra_30m.tif")
    gis.run(
        "r.acost",
        "-k",
        elevation="real",
        max_slope=0.12,
        k1=90,
        k2=2,
        output="cost",
        outdir="back",
        start_coordinates=(379573, 4712568),
    )
    cause = r"limited by (null cells, )?max_slope=0.12.*moves=32.*long_moves=direct.*r\.aroad"
    result = gis.refuses(
        cause, "r.adrain", input="cost", indir="back", start_coordinates=(384930, 4713658)
    )
    assert not re.search("[Bb]arrier|max_cost|stop", result.messages)


@pytest.mark.parametrize(
    "name",
    [
        "sierra_nevada_30m",
        "mackay_30m_float",
        "olympic_coast_30m",
        "pyrenees_srtm3_latlon",
        "zion_nlcd2011",
        "andorra_30m",
        "high_street_50m",
    ],
)
def test_clean_real_rasters_raise_no_warning(real_raster, name):
    gis = real_raster(f"{name}.tif")
    land = np.argwhere(np.isfinite(gis.read("real")))
    start, stop = gis.at(*land[[len(land) // 2, len(land) // 2 + 3]])
    model = {"friction" if "zion" in name else "elevation": "real", "start_coordinates": start}
    for module, more in ("r.acorridor", {"slack": 5}), ("r.tcost", {"outdir": "back"}):
        assert (
            "WARNING"
            not in gis.run(
                module, "--o", output="cost", stop_coordinates=stop, **model, **more
            ).messages
        )
    assert (
        "WARNING"
        not in gis.run("r.adrain", input="cost", indir="back", start_coordinates=stop).messages
    )


@pytest.mark.parametrize("friction", [100, 1e7])
def test_a_corridor_of_large_costs_has_colours_and_no_warning(gis, friction):
    gis.setup(100, ground=np.full((30, 30), friction))
    ends = {"start_coordinates": (50, 50), "stop_coordinates": (2950, 1550)}
    assert (
        "WARNING"
        not in gis.run("r.acorridor", friction="ground", slack=5, output="band", **ends).messages
    )
    assert "WARNING" not in gis.run("r.out.png", input="band", output="band.png").messages


@pytest.mark.parametrize("module", ["r.acost", "r.anetwork"])
def test_labels_say_what_to_type(gis, module):
    gis.forks = False
    task = ElementTree.fromstring(gis.run(module, "--interface-description").stdout)
    texts = {
        option.get("name"): {part.tag: " ".join(part.text.split()) for part in option if part.text}
        for option in task.iter("parameter")
    }
    assert "rise over run" in texts["max_slope"]["label"]
    assert (
        "compass" in texts["max_turn"]["label"] and "53 degrees" in texts["max_turn"]["description"]
    )
    assert "road: alpha, beta" in texts["parameters"]["description"]
    assert "drift: speed" in texts["flow_parameters"]["description"]
    assert {texts[key]["guisection"] for key in ("k1", "k2", "max_turn")} == {"Turning"}
