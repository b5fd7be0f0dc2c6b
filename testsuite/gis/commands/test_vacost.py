import json
import os
from pathlib import Path

import numpy as np
import pytest

from examples import ROOT, examples
from reference import assert_costs


def draw(gis, name, lines):
    """`lines` are categories and their cells."""
    texts = (
        f"L {len(cells)} 1\n" + "".join(f" {x} {y}\n" for x, y in gis.at(*cells)) + f" 1 {number}"
        for number, cells in lines
    )
    gis.vector(name, "\n".join(texts))


def measure(gis, **options):
    return json.loads(gis.run("v.acost", format="json", **options).stdout)["paths"]


def test_closed_forms_on_a_plane_and_in_a_current(gis):
    gis.setup(10, plane=2.0 * np.indices((40, 50))[1])
    draw(gis, "lines", [(4, [(35.3, 2.1), (5.3, 42.1)])])
    (row,) = measure(gis, input="lines", elevation="plane", function="tobler")
    there, back = (500 * 0.6 * np.exp(3.5 * abs(slope + 0.05)) for slope in (0.16, -0.16))
    names = ("id", "cost", "reverse_cost", "length", "max_slope")
    assert_costs([row[name] for name in names], [4, there, back, 500, 0.16])
    current = {"flow_function": "drift", "flow_parameters": "speed=2", "flow_east": 1}
    (row,) = measure(gis, input="lines", flow_north=0, **current)
    speeds = np.sqrt(4 - 0.6**2) + np.array([0.8, -0.8])
    assert_costs([row["cost"], row["reverse_cost"]], 500 / speeds)


def test_it_agrees_with_the_modules_that_drew_the_line(gis, jacksboro):
    gis.setup(90, elevation=jacksboro[:30, :40])
    model = {
        "elevation": "elevation",
        "function": "tobler",
        "max_slope": 0.2,
        "slopes": "both_ways",
    }
    ends = {"start_coordinates": gis.at((3, 4)), "stop_coordinates": gis.at((25, 33))}
    gis.run("r.tcost", output="cost", outdir="back", vector_output="own", **ends, **model)
    (path,) = gis.drain((25, 33), elevation="elevation", vector_output="path")
    assert gis.table("own") == [pytest.approx({"cat": 1, **path})]
    (row,) = measure(gis, input="path", **model)
    path["cost"] = path["reverse_cost"] = path.pop("line_cost")
    assert row == pytest.approx({**path, "status": "ok"})


def test_lines_that_cannot_be_travelled_are_reported_and_the_rest_measured(gis):
    friction, wall = np.ones((9, 9)), np.full((9, 9), np.nan)
    friction[0, 4], wall[2, 4] = np.nan, 1
    gis.setup(friction=friction, wall=wall)
    lines = [(n + 1, [(2 * n, 0), (2 * n, end)]) for n, end in enumerate((8, 8, 12, 3))]
    draw(gis, "lines", [*lines, (4, [(6, 8), (6, 3)]), (4, [(8, 0), (8, 2)])])
    options = {"input": "lines", "friction": "friction", "barrier": "wall"}
    result = gis.run("v.acost", output="measured", format="csv", **options)
    assert "category 2 has no cost: it meets a barrier at 4.5,6.5" in result.messages
    assert result.stdout.splitlines()[1] == "1,,8.0,0.0,0,,,,null"
    assert [(r["cat"], r["id"], r["status"], r["cost"]) for r in gis.table("measured")] == [
        (1, 1, "null", None),
        (2, 2, "barrier", None),
        (3, 3, "edge", None),
        (4, 4, "ok", 8),
        (5, 4, "ok", 2),
    ]
    gis.points("points", [(1, 1)])
    gis.refuses("holds no line", "v.acost", input="points")
    gis.refuses("holds no line", "v.acost", input="lines", reference="points")
    gis.refuses("buffer must be greater than 0", "v.acost", reference="lines", buffer=0, **options)
    gis.refuses("is an input", "v.acost", "--o", output="lines", **options)


def test_the_study_of_high_street(real_raster):
    """Lewis (2021)."""
    gis = real_raster("high_street_50m.tif")
    for name in ("published_path", "roman_road"):
        source = Path(os.environ["ACOST_DATA"], f"high_street_{name}.geojson").resolve()
        gis.run("v.in.ogr", "-o", input=source, output=name)
    model = {"elevation": "real", "function": "llobera_sluckin", "slopes": "absolute"}
    gis.run(
        "r.acost",
        "-s",
        moves=48,
        long_moves="direct",
        start_coordinates="349025,524425",
        stop_coordinates="343075,508625",
        output="cost",
        vector_output="ours",
        **model,
    )
    assert gis.read("cost")[326, 22] == pytest.approx(62641.512, abs=1e-3)
    (row,) = measure(gis, input="published_path", reference="roman_road", buffer=250, **model)
    assert (round(row["length"]), round(row["within"], 3)) == (17888, 0.753)
    (row,) = measure(gis, input="ours", reference="published_path", **model)
    assert row["pdi"] < 1e-6
    gis.run("g.rename", raster="real,dem")
    gis.shell(examples(ROOT / "docs" / "migrating.md", "sh", "needs high street"))
    assert gis.table("path")[0]["cost"] == pytest.approx(62641.512, abs=1e-3)


def test_new_numbers_stay_within_what_a_category_can_be(gis):
    gis.setup(10, ones=np.ones((9, 9)))
    gis.vector("lines", "L 2 1\n 5 5\n 25 5\n 1 2147483647\nL 2 0\n 5 25\n 45 25")
    rows = measure(gis, input="lines", friction="ones", output="copy")
    expected = [(2**31 - 2, 40), (2**31 - 1, 20)]
    assert [(row["id"], row["cost"]) for row in rows] == expected
    assert sorted((row["cat"], row["cost"]) for row in gis.table("copy")) == expected
