"""r.acatchment in a mapset and on files, against SciPy."""

import csv
import io
import os
from pathlib import Path

import numpy as np
import pytest
import shapely
from rasterio import Affine

from catchment_reference import expected, site_costs
from geotiffs import UTM_CELLS, utm_centre, write_tiff
from reference import model_maps

SITES = [(3, 4), (10, 15), (4, 9)]
LIMITS = [150, 400]
SIZE = UTM_CELLS.a


def columns_of(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    return {name: [float(row[name] or "nan") for row in rows] for name in rows[0]}


def add_points(gis, name, cells, **columns):
    rows = zip(cells, *columns.values(), strict=True)
    text = "".join("|".join(map(str, [*gis.at(cell)[0], *values])) + "\n" for cell, *values in rows)
    names = ", ".join(f"{column} double precision" for column in ("x", "y", *columns))
    gis.run("v.in.ascii", input="-", output=name, columns=names, stdin=text)


@pytest.fixture(scope="module")
def ground():
    """Friction, people and SciPy's costs to SITES."""
    rng = np.random.default_rng(0)
    friction = rng.uniform(1, 3, (14, 20)).astype(np.float32).astype(float)
    friction[6:8, 2:7] = np.nan
    people = rng.integers(0, 50, friction.shape).astype(float)
    people[0] = np.nan
    return friction, people, site_costs(model_maps(8, friction, size=(SIZE, SIZE)), SITES)


@pytest.mark.slow
def test_every_output_in_a_mapset_and_on_files(gis, shell, ground):
    friction, people, costs = ground
    cells = [*SITES, (6, 3)]  # The last is on a barrier.
    attributes = {"staff": [2, 3, 5, 1], "beds": [900, 1e6, 700, 5]}
    right = expected(costs, LIMITS, people, [2, 3, 5], [900, 1e6, 700], "gaussian", 200)
    options = {"limits": "150,400", "decay": "gaussian", "decay_scale": 200, "report": "people.csv"}
    options |= {"weight_column": "staff", "capacity_column": "beds"}
    rasters = {
        "output": right.cost,
        "nearest": np.where(right.nearest < 0, np.nan, right.nearest + 1),
    }
    rasters |= {"potential": right.floating, "unserved": right.unserved}

    gis.setup(SIZE, friction=friction, population=people)
    add_points(gis, "points", cells, **attributes)
    names = {name: name for name in ("friction", "population", "points", "isochrones", *rasters)}
    in_mapset = gis.run("r.acatchment", "-f", **names, **options)

    write_tiff(shell.folder / "friction.tif", friction, nodata=np.nan)
    write_tiff(shell.folder / "population.tif", people, nodata=np.nan)
    points = [shapely.Point(utm_centre(row, col)) for row, col in cells]
    shell.write_layer("points.gpkg", points, label=["=1+1"] * 4, **attributes)
    files = {key: f"{key}.{'gpkg' if key in ('points', 'isochrones') else 'tif'}" for key in names}
    on_files = shell.run("r.acatchment", "-f", **files, **options)

    assert "Ignoring the site with category 4" in in_mapset.messages
    assert in_mapset.stdout == on_files.stdout
    within, total = right.nearest_population[:, 0].sum(), np.nansum(people)
    assert f"150 cost units: {within:.0f} of {total:.0f} ({within / total:.2%})" in on_files.stdout
    for name, values in rasters.items():
        (band,) = shell.bands(f"{name}.tif").values()
        np.testing.assert_array_equal(gis.read(name), band)
        np.testing.assert_allclose(band, values, 1e-5, 1e-9)

    text = (gis.folder / "people.csv").read_text()
    assert text == (shell.folder / "people.csv").read_text()
    assert text.startswith("site,limit,area,population,nearest_population,served\n1,150,")
    report = columns_of(text)  # All its fields are numbers, so no name can act as a formula.
    areas = right.within.sum(axis=(2, 3)) * SIZE**2
    assert report["area"] == [*areas.flat, 0, 0]
    for name in ("population", "nearest_population", "served"):
        assert report[name] == pytest.approx([*getattr(right, name).flat, 0, 0])

    # The isochrones overlap, and each must still have all its cells.
    assert (right.within[0, 1] & right.within[2, 1]).any()
    layer = shell.layer("isochrones.gpkg")
    assert layer.drop(columns="geometry").to_dict("records") == [
        pytest.approx(row) for row in gis.table("isochrones")
    ]
    assert layer["site"].tolist() == [1, 1, 2, 2, 3, 3]
    assert layer["cost_limit"].tolist() == LIMITS * 3
    rows, cols = np.indices(friction.shape)
    for category, within in enumerate(right.within.reshape(6, *friction.shape), 1):
        inside = shapely.contains_xy(layer.geometry[category - 1], *utm_centre(rows, cols))
        np.testing.assert_array_equal(inside, within)
        gis.run("v.to.rast", "--o", input="isochrones", cats=category, use="val", output="one")
        np.testing.assert_array_equal(gis.read("one") == 1, within)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(24, 36), (4, 6), (5, 7)], ids=["finer", "coarser", "unaligned"])
def test_a_population_on_other_cells_keeps_its_total(gis, shell, shape):
    people = np.random.default_rng(1).integers(1, 50, shape).astype(float)
    width, height = 18 * SIZE / shape[1], 12 * SIZE / shape[0]
    gis.setup(SIZE, ones=np.ones((12, 18)))
    gis.run("g.region", rows=shape[0], cols=shape[1])
    gis.write("people", people)
    gis.run("g.region", raster="ones")
    options = {"friction": "ones", "population": "people", "weight_raster": "people"}
    printed = gis.run("r.acatchment", limits=9999, potential="all", **options).stdout
    assert f": {people.sum():.0f} of {people.sum():.0f} (100.00%)" in printed
    np.testing.assert_allclose(gis.read("all"), people.sum())

    write_tiff(shell.folder / "ones.tif", np.ones((12, 18)))
    cells = Affine(width, 0, UTM_CELLS.c, 0, -height, UTM_CELLS.f)
    write_tiff(shell.folder / "people.tif", people, place=cells)
    files = {key: f"{name}.tif" for key, name in options.items()}
    assert shell.run("r.acatchment", limits=9999, **files).stdout == printed


@pytest.mark.slow
def test_a_printed_report_the_estimate_and_mistakes(gis):
    gis.setup(10, ones=np.ones((1, 5)), minus=-np.ones((1, 5)))
    add_points(gis, "sites", [(0, 0), (0, 3)], beds=[2, ""], debt=[1, -1])
    job = {"friction": "ones", "points": "sites", "limits": 10}
    header = "site,limit,area,population,nearest_population\n"
    assert gis.run("r.acatchment", report="-", **job).stdout == f"{header}1,10,200,,\n2,10,300,,\n"
    result = gis.run("r.acatchment", report="-", population="ones", **job)
    assert result.stdout == f"{header}1,10,200,2,2\n2,10,300,3,3\n"
    assert "5 of 5 (100.00%)" in result.messages
    assert int(gis.keys("r.acatchment", "-i", report="-", **job)["memory_mb"]) > 0
    result = gis.run("r.acatchment", weight_column="beds", potential="sum", **job)
    assert "is empty for 1 site(s), the first with category 2. They get 1" in result.messages
    assert gis.read("sum").tolist() == [[2, 2, 1, 1, 1]]

    for cause, options in {
        "limits must rise": {"limits": "20,10"},
        "is empty for 1 site": {"capacity_column": "beds", "population": "ones"},
        "<debt> of category 2 must be at least 0": {"weight_column": "debt", "potential": "p"},
        "decay needs potential": {"decay": "linear"},
        "population is negative": {"population": "minus"},
    }.items():
        gis.refuses(cause, "r.acatchment", **(job | {"report": "new.csv"} | options))


@pytest.mark.slow
def test_the_people_near_malawis_clinics(shell):
    """The values are those of SciPy's Dijkstra on the formulas of r.acost's manual."""
    data = Path(os.environ.get("ACOST_DATA", ""))
    if not (data / "malawi.gpkg").exists():
        pytest.skip("ACOST_DATA does not name a folder with the maps of Malawi")
    (shell.folder / "speeds.csv").write_text(
        "class,speed,mode\n1,6,bicycling\n2,4,walking\n3,2,walking\n"
        "1001,100,motorized\n1002,80,motorized\n1003,50,motorized\n"
    )
    maps = {"elevation": "dem", "cover": "merged", "population": "population"}
    options = {key: data / f"malawi_{name}.tif" for key, name in maps.items()}
    options |= {"cover_table": "speeds.csv", "corners": "open", "limits": "3600,7200"}
    options |= {"points": f"{data}/malawi.gpkg|layername=facilities", "capacity_column": "capacity"}
    printed = shell.run("r.acatchment", report="people.csv", **options).stdout
    report = columns_of((shell.folder / "people.csv").read_text())
    within = np.reshape(report["nearest_population"], (10, 2)).sum(axis=0)
    assert within == pytest.approx([1_274_967, 2_124_209], abs=1)
    assert "(30.79%)" in printed and "(51.30%)" in printed
    served = [2513, 1_828_012, 6033, 106_005, 5893, 50_278, 24_209, 3752, 5893, 0]
    assert report["served"][1::2] == pytest.approx(served, abs=1)
