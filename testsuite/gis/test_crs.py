"""Lengths in the project's CRS, against PROJ's geodesics."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

from reference import assert_costs

pytestmark = pytest.mark.slow


def test_a_walk_in_web_mercator(open_gis):
    gis = open_gis("EPSG:3857")
    gis.run("g.region", n=8400000, s=8399700, w=1000000, e=1010100, res=100)
    gis.run("r.mapcalc", expression="z = 0.1 * (x() - 1000000)")
    model = {
        "elevation": "z",
        "function": "tobler",
        "output": "cost",
        "outdir": "back",
        "start_coordinates": gis.at((1, 0)),
    }
    for distances, expected in ("ground", (5012.5, 0.1995, 7202)), ("planar", (10000, 0.1, 10143)):
        assert "WARNING" not in gis.run("r.acost", "--o", distances=distances, **model).messages
        (path,) = gis.drain((1, 100), elevation="z")
        assert_costs([path["length"], path["max_slope"], path["cost"]], expected, 1e-4)
    assert_costs(gis.drain((1, 100), distances="ground")[0]["length"], 5012.5, 1e-4)


@pytest.mark.parametrize(
    ("code", "longitude", "latitude", "module"),
    [
        (3857, 170, -46, "r.tcost"),
        (3395, 20, 65, "r.acost"),
        (3395, -70, -55, "r.tcost"),
        (4087, 100, 50, "r.tcost"),
        (4087, -60, -35, "r.acost"),
        (6933, 10, 70, "r.tcost"),
        (4302, -62, 10, "r.acost"),
        (4302, -62, -30, "r.tcost"),
        (4326, 30, -60, "r.tcost"),
    ],
)
def test_lengths_are_geodesics(open_gis, code, longitude, latitude, module):
    gis, crs = open_gis(f"EPSG:{code}"), CRS(code)
    transform = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform
    (west, south), size = transform(longitude, latitude), 1 if crs.is_geographic else 50_000
    gis.run("g.region", w=west, s=south, e=west + size, n=south + size, rows=10, cols=10)
    gis.write("ground", 1)
    method = {"method": "eikonal"} if code == 4087 and module == "r.tcost" else {}
    gis.run(
        module,
        friction="ground",
        output="cost",
        outdir="back",
        start_coordinates=gis.at((9, 0)),
        **method,
    )
    cells = [(0, 0), (9, 9), (0, 9)]
    start, *ends = (transform(*point, direction="INVERSE") for point in gis.at((9, 0), *cells))
    metres = [crs.get_geod().inv(*start, *end)[2] for end in ends]
    paths = gis.drain(*cells)
    assert_costs([path["cost"] for path in paths], metres, 1e-3)
    assert_costs([path["length"] for path in paths], metres, 1e-3)


@pytest.mark.parametrize(
    ("code", "west", "south", "figure"),
    [(32612, 2_500_000, 0, "5.0%"), (3413, 0, 0, "3.0%"), (2264, 2e6, 6e5, None)],
)
def test_other_projections_stay_planar_and_say_how_far_off(open_gis, code, west, south, figure):
    gis = open_gis(f"EPSG:{code}")
    gis.run("g.region", w=west, s=south, e=west + 900, n=south + 100, res=100)
    job = {"output": "cost", "start_coordinates": gis.at((0, 0))}
    messages = gis.run("r.tcost", **job).messages
    assert f"off by up to {figure}" in messages if figure else "WARNING" not in messages
    costs = gis.read("cost")
    assert "WARNING" not in gis.run("r.tcost", "--o", distances="planar", **job).messages
    assert np.array_equal(gis.read("cost"), costs)


@pytest.mark.parametrize(
    ("code", "units", "zscale"), [(2264, "meters", 3.28083), (32612, "US survey feet", 0.3048)]
)
def test_heights_in_another_unit(open_gis, code, units, zscale):
    gis = open_gis(f"EPSG:{code}")
    gis.setup(100, z=[[0, 10]])
    gis.run("r.support", map="z", units=units)
    job = {"elevation": "z", "output": "cost", "outdir": "back", "start_coordinates": (50, 50)}
    assert f"Give zscale={zscale}" in gis.run("r.acost", **job).messages
    assert "WARNING" not in gis.run("r.acost", "--o", zscale=zscale, **job).messages
    assert_costs(gis.drain((0, 1), elevation="z")[0]["max_slope"], zscale / 10)
    assert_costs(gis.drain((0, 1), elevation="z", zscale=1)[0]["max_slope"], 0.1)
