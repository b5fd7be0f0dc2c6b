"""Inputs of every kind, and outputs that GRASS reads as its own."""

import numpy as np
import pytest

from reference import assert_costs

pytestmark = pytest.mark.slow


def test_integer_reclassed_and_linked_inputs_from_another_mapset(gis):
    gis.region(1, 4)
    gis.shell("""
        r.mapcalc "whole = col()"
        r.mapcalc "single = float(col())"
        echo "1 thru 4 = 3" | r.reclass input=whole output=classes rules=-
        r.out.gdal -c input=single output=single.tif
        r.external input=single.tif output=linked
        g.mapset -c user
        g.region raster=whole
    """)
    for name in ("whole@PERMANENT", "single", "linked", "classes"):
        gis.run(
            "r.acost",
            "-s",
            "--o",
            friction=name,
            elevation="classes",
            output="cost@user",
            start_coordinates=(0.5, 0.5),
        )
        assert gis.read("cost").tolist() == [
            [0, 3, 6, 9] if name == "classes" else [0, 1.5, 4, 7.5]
        ]
    gis.refuses(
        "not in the current mapset",
        "r.tcost",
        output="cost@PERMANENT",
        start_coordinates=(0.5, 0.5),
    )


@pytest.mark.parametrize(("module", "friction"), [("r.acost", "friction"), ("r.tcost", "input")])
def test_masked_cells_are_barriers_that_null_cost_does_not_fill(gis, module, friction):
    gis.setup(friction=[[1, np.nan, 1, 1, 1]], open=[[1, 1, 1, np.nan, 1]])
    gis.shell('r.mapcalc "whole = int(open)"; r.mask whole')
    before = gis.snapshot()
    gis.run(
        module, null_cost=3, output="cost", start_coordinates=(0.5, 0.5), **{friction: "friction"}
    )
    assert before.items() <= gis.snapshot().items()  # the MASK and the region among them
    gis.run("r.mask", "-r")
    assert_costs(gis.read("cost"), [[0, 2, 4, np.nan, np.nan]])


def test_feet(open_gis):
    gis = open_gis("EPSG:2264")
    gis.setup(100, elevation=[[0, 10]])
    foot = 1200 / 3937
    for module in ("r.acost", "r.tcost"):
        gis.run(
            module,
            "--o",
            elevation="elevation",
            output="cost",
            outdir="back",
            start_coordinates=(50, 50),
        )
        assert_costs(gis.read("cost"), [[0, 100 * foot * 2]])
        (path,) = gis.drain((0, 1), elevation="elevation")
        assert_costs([path["length"], path["max_slope"]], [100 * foot, 0.1])


def test_a_region_that_differs_from_the_map(gis):
    gis.setup(10, elevation=np.zeros((4, 4)))
    gis.run("g.region", n=20, s=0, w=20, e=60, res=20)
    result = gis.run(
        "r.acost", "-s", elevation="elevation", output="coarse", start_coordinates=(30, 10)
    )
    assert "terraces" not in result.messages
    assert_costs(gis.read("coarse"), [[0, np.nan]])
    gis.run("g.region", n=1, s=0, w=0, e=1, rows=3, cols=3)
    result = gis.run(
        "r.acost", elevation="elevation", output="cost", outdir="back", start_coordinates=(0.1, 0.1)
    )
    assert "false terraces" in result.messages
    assert_costs(gis.drain((2, 2))[0]["length"], 2 / 3)


def test_across_the_date_line(open_gis):
    gis = open_gis("EPSG:4326")
    gis.run("g.region", n=0.5, s=-0.5, w=178, e=182, rows=1, cols=4)
    gis.run("r.tcost", output="cost", outdir="back", start_coordinates=(-178.5, 0))
    assert_costs(gis.read("cost"), 111319.4908 * np.array([[3, 2, 1, 0]]))
    assert_costs(gis.drain((0, 0))[0]["length"], 3 * 111319.4908)


def test_outputs_describe_themselves_and_survive_grass_tools(gis):
    friction = np.ones((9, 11))
    friction[3], friction[3, 5], friction[7] = np.nan, 1, np.nan
    gis.setup(friction=friction, seeds=np.pad([[-70000]], ((0, 8), (0, 10)), constant_values=0))
    gis.run("r.null", map="seeds", setnull=0)
    gis.shell('r.mapcalc "cost = 1"; r.colors cost color=grey; r.support cost vdatum=old')
    gis.run(
        "r.acost",
        "--o",
        friction="friction",
        output="cost",
        outdir="back",
        nearest="nearest",
        start_raster="seeds",
    )
    gis.drain((6, 9), output="path")
    kinds = {
        "cost": "DCELL",
        "cost_N": "FCELL",
        "back": "FCELL",
        "back_SE": "CELL",
        "nearest": "CELL",
        "path": "CELL",
    }
    for name, kind in kinds.items():
        values, info = gis.read(name), gis.keys("r.info", "-gre", map=name)
        assert (info["datatype"], info["vdatum"]) == (kind, '"none"')
        assert len(info["title"]) > 10
        assert "r.acost " in info["comments"] or "r.adrain " in info["comments"]
        assert_costs(
            [float(info["min"]), float(info["max"])], [np.nanmin(values), np.nanmax(values)]
        )
        colours = gis.run(
            "r.what.color", input=name, value=[np.nanmin(values), np.nanmax(values)]
        ).stdout
        assert "*" not in colours and "255:255:255" not in colours
        gis.shell(
            f"r.compress -u {name}; r.compress {name}; r.pack --o {name}; r.unpack --o {name}.pack"
        )
        assert_costs(gis.read(name), values, rtol=0)
    assert np.nanmax(gis.read("nearest")) == -70000
    labels = gis.run("r.category", map="back_E", cats=[0, 1, 2]).stdout
    assert labels.split() == ["0", "start", "1", "E", "2", "NE"]
    assert gis.drain((6, 9))


def test_a_database_for_each_map(gis):
    gis.setup(ground=np.ones((6, 6)))
    gis.points("sites", [(0, 0), (0, 4)])
    gis.run("db.connect", database="$GISDBASE/$LOCATION_NAME/$MAPSET/vector/$MAP/sqlite.db")
    for _ in range(2):
        gis.run("r.anetwork", "--o", friction="ground", points="sites", output="routes")
        assert [row["cost"] for row in gis.table("routes")] == [4, 4]


def test_lines_may_overlap_and_leave_the_region(gis):
    gis.region(6, 8)
    line = "L 3 1\n 1e9 1e9\n 100 2.5\n 1.5 2.5\n 1 "
    gis.vector("lines", f"{line}1\n{line}2")
    gis.run("v.db.addtable", map="lines", columns="toll double precision")
    gis.run("v.db.update", map="lines", column="toll", query_column="cat * 10")
    gis.run("r.tcost", start_points="lines", initial_cost_column="toll", output="tolled")
    assert gis.read("tolled")[3].tolist() == [11] + [10] * 7
    gis.run("r.tcost", start_coordinates=gis.at((0, 4)), output="cost", outdir="back")
    gis.run("r.adrain", input="cost", indir="back", start_points="lines", vector_output="paths")
    assert [row["cost"] for row in gis.table("paths")] == [3, 3]
