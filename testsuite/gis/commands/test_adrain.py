"""r.adrain: its outputs, and the sets of maps that it refuses."""

import csv
import io
import math

import numpy as np
import pytest


@pytest.fixture
def ramp(gis):
    gis.setup(10, elevation=np.tile(np.arange(8.0), (6, 1)))
    gis.run(
        "r.acost",
        elevation="elevation",
        function="none",
        k1=1,
        output="cost",
        outdir="back",
        start_coordinates=gis.at((5, 0)),
    )
    return gis


def test_measures_in_every_format(ramp):
    length = 40 + 30 * math.sqrt(2)
    expected = {
        "id": 1,
        "cost": length + 2,
        "length": length,
        "turning": 45,
        "bends": 1,
        "mean_slope": 7 / length,
        "max_slope": 0.1,
    }
    first, at_start = ramp.drain(
        (2, 7), (5, 0), elevation="elevation", vector_output="paths", output="paths"
    )
    assert first == pytest.approx(expected)
    assert list(first) == list(expected)
    assert at_start == dict.fromkeys(expected, 0) | {"id": 2}
    assert ramp.table("paths")[0] == pytest.approx({"cat": 1, **expected})
    assert np.nansum(ramp.read("paths")) == 8

    options = {"input": "cost", "indir": "back", "start_coordinates": ramp.at((2, 7))}
    (row,) = csv.DictReader(io.StringIO(ramp.run("r.adrain", format="csv", **options).stdout))
    assert float(row["cost"]) == first["cost"]
    assert row["mean_slope"] == ""
    header, values = map(str.split, ramp.run("r.adrain", **options).stdout.splitlines())
    assert header == list(expected)
    assert float(values[1]) == pytest.approx(first["cost"])


def test_vector_destinations(ramp):
    ramp.vector(
        "ends", "P 1 1\n 75 5\n 1 9\nP 1 1\n 65 5\n 1 9\nP 1\n 55 5\nL 2 1\n 35 55\n 35 1\n 1 4"
    )
    ramp.run("r.adrain", input="cost", indir="back", start_points="ends", vector_output="paths")
    assert {row["id"]: row["length"] for row in ramp.table("paths")} == {
        9: 70,
        11: 60,
        10: 50,
        4: 30,
    }


def test_sets_that_are_not_whole_are_refused(ramp):
    gis, end = ramp, ramp.at((0, 7))

    def refuses(cause, *flags, **options):
        gis.refuses(
            cause,
            "r.adrain",
            *flags,
            **{
                "input": "cost",
                "indir": "back",
                "start_coordinates": end,
                "output": "path",
                **options,
            },
        )

    gis.run(
        "r.acost", elevation="elevation", output="other", outdir="other_back", start_coordinates=end
    )
    refuses("not made with 16 moves", "-k")
    refuses("'NNE' is not a heading of 8 moves", start_direction="NNE")
    refuses("not a cost surface", input="cost_E")
    refuses("not a direction map", input="other", indir="other")
    refuses("do not come from the same run", indir="other_back")
    refuses("set of maps for a turning cost", input="other")
    gis.run("g.rename", raster="back_SW,kept")
    refuses("incomplete: <back_SW> is missing")
    gis.run("g.copy", raster="back_NE,back_SW")
    refuses("<back_SW@PERMANENT> is not the map that its name says")
    gis.run("g.rename", "--o", raster="kept,back_SW")
    assert gis.drain((0, 7))
    gis.run("g.region", res=5)
    refuses("another grid .* g.region raster=cost")
    gis.run("g.region", raster="cost")
    gis.run("r.mapcalc", "--o", expression="cost_N = other_N + 1")
    refuses("<cost_N@PERMANENT> and <cost@PERMANENT> do not come from the same run")
    history = gis.mapset / "hist" / "cost"
    history.write_text(history.read_text().replace("format=1", "format=2"))
    refuses("format version 2")


@pytest.mark.parametrize(
    ("directions", "cause"),
    [
        ([np.nan, 360, 180], r"run in a loop at 1.5,0.5 \(row 0, column 1\)"),
        ([np.nan, 180, 360], "lead out of the region"),
        ([np.nan, 180, 8], "holds 8 .* not one of r.cost's directions"),
    ],
)
def test_edited_directions(gis, directions, cause):
    gis.setup(cost=[[0, 1, 2]], back=[directions])
    gis.refuses(cause, "r.adrain", input="cost", indir="back", start_coordinates=gis.at((0, 2)))


def test_a_renamed_set_in_another_mapset_under_a_mask(ramp):
    ramp.shell("""
        g.rename raster=cost,c
        for h in E NE N NW W SW S SE; do g.rename raster=cost_$h,c_$h; done
        g.mapset -c user
        g.region raster=c
        r.mapcalc "MASK = if(col() > 4, 1, null())"
    """)
    assert ramp.drain((5, 7), input="c@PERMANENT", indir="back@PERMANENT")[0]["length"] == 70
