"""Small inputs that break other least-cost tools, for each module that they apply to."""

import csv
import io
import math

import numpy as np
import pytest
from scipy import ndimage

import reference
from reference import assert_costs

pytestmark = pytest.mark.slow

NAN = math.nan
MOVERS = ["r.acost", "r.afriction", "r.acorridor", "r.anetwork"]
WAVES = ["radial", "eikonal"]
SURFACES = ["r.acost", *WAVES]
EVERY = [*MOVERS, *WAVES]


def spread(gis, how, starts, *flags, friction="friction", **options):
    """Make <cost> and <back> with r.acost, or with a method of r.tcost. Returns the messages."""
    options |= {"output": "cost", "outdir": "back"} | (
        {"start_coordinates": gis.at(*starts)} if starts else {}
    )
    if how in WAVES:
        return gis.run("r.tcost", "--o", *flags, method=how, input=friction, **options).messages
    return gis.run("r.acost", "--o", *flags, friction=friction, **options).messages


def between(gis, how, start, ends, **model):
    """The least cost from one cell to each of some others, as found by a module."""
    if how in WAVES:
        model.pop("moves", None)
    if how == "r.afriction":
        moves = model.get("moves", 8)
        gis.run(how, "--o", friction="friction", output="f", **model)
        gis.run(
            "r.acost",
            "--o",
            "-s",
            input="f",
            moves=moves,
            output="cost",
            start_coordinates=gis.at(start),
        )
    elif how == "r.anetwork":
        gis.points("sites", [start, *ends])
        text = gis.run(how, friction="friction", points="sites", matrix="-", **model).stdout
        return [
            float(row["cost"] or NAN)
            for row in csv.DictReader(io.StringIO(text))
            if row["from"] == "1"
        ]
    elif how == "r.acorridor":  # there and back again, which on even terms is twice the way
        here = gis.at(start)
        gis.run(
            how,
            "--o",
            friction="friction",
            output="cost",
            start_coordinates=here,
            stop_coordinates=here,
            **model,
        )
        return [gis.read("cost")[end] / 2 for end in ends]
    else:
        spread(gis, how, [start], **model)
    return [gis.read("cost")[end] for end in ends]


@pytest.mark.parametrize(
    ("how", "moves"), [*(("r.acost", m) for m in (8, 16, 32)), *((h, 16) for h in EVERY[1:])]
)
def test_walls_one_cell_thick(gis, how, moves):
    friction = np.ones((12, 16))
    friction[:, 12] = NAN
    friction[np.arange(12), np.arange(12)] = NAN
    gis.setup(friction=friction)
    near, past_diagonal, past_straight = (0, 11), (9, 2), (5, 14)
    ends = [near, past_diagonal, past_straight]
    assert np.isnan(between(gis, how, (2, 9), ends, moves=moves)).tolist() == [False, True, True]
    assert np.isnan(between(gis, how, (2, 9), ends, moves=moves, corners="open")).tolist() == [
        False,
        False,
        True,
    ]


@pytest.mark.parametrize("how", ["r.acost", "r.acorridor", *WAVES])
def test_two_fifths_of_the_cells_are_starts(gis, rng, how):
    friction, elevation = rng.uniform(0.1, 3, (48, 48)), rng.uniform(0, 0.3, (48, 48))
    seeds = np.where(rng.random((48, 48)) < 0.4, rng.uniform(0, 30, (48, 48)), NAN)
    gis.setup(friction=friction, elevation=elevation, seeds=seeds)
    maps, starts = reference.model_maps(8, friction, elevation), np.argwhere(np.isfinite(seeds))
    expected = reference.least(reference.surfaces(maps, starts, seeds[np.isfinite(seeds)]))
    if how == "r.acorridor":
        gis.run(
            how,
            "-r",
            friction="friction",
            elevation="elevation",
            start_raster="seeds",
            stop_coordinates=gis.at((9, 9)),
            output="cost",
        )
        expected += reference.least(reference.surfaces(maps, [(9, 9)], travel="to"))
    else:
        spread(gis, how, [], "-r", elevation="elevation", start_raster="seeds")
    if how in WAVES:  # free bearings can only do better, and never better than a start
        most = expected
        if how == "eikonal":  # which sees the bump that a diagonal move steps over
            straight = {heading: maps[heading] for heading in "ENWS"}
            most = reference.least(reference.surfaces(straight, starts, seeds[np.isfinite(seeds)]))
            most *= 1 + 3e-4  # and takes a smaller gain for none
        assert (gis.read("cost") <= most * (1 + 1e-6)).all()
        assert gis.read("cost").min() == np.nanmin(seeds)
        assert np.median(gis.read("cost") / expected) > 0.9
    else:
        assert_costs(gis.read("cost"), expected)


@pytest.mark.parametrize("how", EVERY)
def test_tiny_regions(gis, how):
    for shape in [(1, 1), (1, 5), (2, 2), (3, 3)]:
        if how == "r.afriction" and shape == (1, 1):  # no move at all
            gis.setup(friction=np.ones(shape))
            gis.run(how, friction="friction", output="f", moves=32)
            assert np.isnan(gis.read("f_NEbE")).all()
            continue
        gis.setup(friction=np.ones(shape))
        ends = list(np.ndindex(shape))
        assert_costs(
            between(gis, how, (0, 0), ends, moves=32),
            [math.hypot(*end) for end in ends],
            rtol=1e-4 if how == "eikonal" else 1e-6,
        )


@pytest.mark.parametrize("how", SURFACES)
def test_a_row_of_cells(gis, how):
    gis.setup(friction=np.ones((1, 6)))
    for limit, costs in ((0.5, [0, *[NAN] * 5]), (2, [0, 1, 2, NAN, NAN, NAN])):
        spread(gis, how, [(0, 0)], max_cost=limit)
        assert_costs(gis.read("cost"), [costs])
    gis.setup(friction=np.ones((1, 9)))
    spread(gis, how, [(0, 0), (0, 8)])
    assert_costs(gis.read("cost"), [[0, 1, 2, 3, 4, 3, 2, 1, 0]])


def test_max_cost_in_corridors_and_networks(gis):
    gis.setup(friction=np.ones((1, 6)))
    for how, limit in (("r.anetwork", 2), ("r.acorridor", 4)):
        assert_costs(
            between(gis, how, (0, 0), [(0, 1), (0, 2), (0, 3)], max_cost=limit), [1, 2, NAN]
        )


@pytest.mark.parametrize(("how", "rtol"), [("r.acost", 1e-6), ("radial", 0.02), ("eikonal", 0.02)])
def test_from_a_at_b_equals_to_b_at_a(gis, rng, how, rtol):
    gis.setup(
        friction=np.ones((60, 60)),
        elevation=ndimage.gaussian_filter(rng.uniform(0, 40, (60, 60)), 6) + np.arange(60) / 9,
    )
    model = {"elevation": "elevation", "function": "tobler"} | (
        {} if how in WAVES else {"k1": 0.3, "k2": 2, "moves": 16}
    )
    a, b = (3, 4), (50, 55)
    (there,), (back,) = between(gis, how, a, [b], **model), between(gis, how, b, [a], **model)
    assert_costs(between(gis, how, b, [a], travel="to", **model), there, rtol)
    assert there > 1.2 * back


@pytest.mark.parametrize("how", SURFACES)
def test_raster_paths_are_connected(gis, how):
    gis.setup(friction=np.ones((3, 5)))
    spread(gis, how, [(0, 0)], **({} if how in WAVES else {"moves": 16}))
    gis.drain((2, 4), output="path")
    path = np.isfinite(gis.read("path"))
    assert path[0, 0] and path[2, 4] and path.sum() == 5
    assert ndimage.label(path, np.ones((3, 3)))[1] == 1


@pytest.mark.parametrize("how", ["r.acost", "r.tcost", "r.acorridor"])
def test_starts_on_null_or_outside(gis, how):
    gis.setup(friction=[[1, NAN, 1]])
    options = {
        "input" if how == "r.tcost" else "friction": "friction",
        "output": "cost",
        "stop_coordinates": (0.5, 0.5),
    }
    result = gis.refuses(
        "No start is left: each is outside the region or on a null cell.* g.region",
        how,
        start_coordinates=(1.5, 0.5, 7, 0.5),
        **options,
    )
    assert "start 1.5,0.5: it is on a null cell" in result.messages
    result = gis.run(how, start_coordinates=(1.5, 0.5, 7, 0.5, 0.5, 0.5), **options)
    assert "start 7,0.5: it is outside the region" in result.messages
    assert gis.read("cost")[0, 0] == 0


@pytest.mark.parametrize("how", SURFACES)
def test_destinations_that_cannot_be_reached(gis, how):
    gis.setup(friction=[[1, 1, NAN, 1]])
    assert "stop 3.5,0.5 was not reached" in spread(
        gis, how, [(0, 0)], stop_coordinates=gis.at((0, 3))
    )
    maps = {"input": "cost", "indir": "back", "format": "csv"}
    result = gis.run("r.adrain", start_coordinates=gis.at((0, 3), (0, 1), (0, 9)), **maps)
    assert "destination 3.5,0.5 cannot be reached" in result.messages
    assert "destination 9.5,0.5: it is outside" in result.messages
    assert [line[:5] for line in result.stdout.splitlines()[1:]] == ["2,1.0"]
    gis.refuses(
        "No destination can be reached",
        "r.adrain",
        start_coordinates=gis.at((0, 3)),
        output="path",
        **maps,
    )


@pytest.mark.parametrize("how", MOVERS)
def test_switchbacks(gis, how):
    gis.setup(friction=np.ones((41, 41)), elevation=0.2 * (40 - np.indices((41, 41))[0]))
    model = {"elevation": "elevation", "max_slope": 0.1}
    assert np.isnan(between(gis, how, (40, 20), [(0, 20)], moves=8, **model))
    assert_costs(between(gis, how, (40, 20), [(0, 20)], moves=16, **model), 40 * math.sqrt(5) * 1.8)
    if how == "r.acost":
        (path,) = gis.drain((0, 20), elevation="elevation")
        assert path["max_slope"] <= 0.1 and path["bends"] >= 2


@pytest.mark.parametrize("how", WAVES)
def test_a_slope_limit_that_no_plain_step_meets(gis, how):
    gis.setup(friction=np.ones((41, 41)), elevation=0.2 * (40 - np.indices((41, 41))[0]))
    costs = between(
        gis, how, (40, 0), [(30, 40), (0, 0)], elevation="elevation", max_slope=0.1, function="none"
    )
    assert_costs(costs[0], math.hypot(10, 40), rtol=0.01)
    assert_costs(costs[1], 80)  # zigzags that climb 8 m at 10%


@pytest.mark.parametrize("how", EVERY)
def test_null_cost_never_fills_elevation(gis, how):
    gis.setup(friction=[[1, NAN, 1, 1, 1]], elevation=[[100, 100, 100, NAN, 100]])
    assert_costs(
        between(gis, how, (0, 0), [(0, 2), (0, 4)], elevation="elevation", null_cost=5), [6, NAN]
    )


@pytest.mark.parametrize("how", EVERY)
def test_latitude_longitude(open_gis, how):
    gis = open_gis("EPSG:4326")
    gis.run("g.region", n=60.015, s=59.985, w=10, e=10.03, rows=3, cols=3)
    gis.write("friction", 1)
    assert_costs(between(gis, how, (1, 1), [(1, 2), (0, 1)]), [558.00, 1114.12], rtol=1e-4)
    if how in SURFACES:
        result = gis.run(
            "r.adrain", input="cost", indir="back", start_coordinates="10:01:30E,60N", format="csv"
        )
        assert float(result.stdout.splitlines()[1].split(",")[2]) == pytest.approx(558, abs=0.01)


@pytest.mark.parametrize("module", [*MOVERS, "r.tcost"])
def test_a_region_far_larger_than_memory_and_disk(gis, module):
    gis.setup(friction=np.ones((2, 2)))
    gis.points("sites", [(0, 0), (1, 1)])
    gis.region(2_000_000, 2_000_000)
    options = {"elevation": "friction", "density" if module == "r.anetwork" else "output": "out"}
    options |= {"r.afriction": {}, "r.anetwork": {"points": "sites"}}.get(
        module, {"start_points": "sites", "stop_points": "sites"}
    )
    gis.refuses(r"The job needs \d{8,} MB", module, **options)
    if module != "r.afriction":
        assert int(gis.keys(module, "-i", **options)["disk_mb"]) > 10**7


@pytest.mark.parametrize("how", ["r.acost", "r.acorridor", *WAVES])
def test_every_kind_of_vector_start(gis, how):
    gis.setup(friction=np.ones((12, 12)))
    features = [
        "P 1 1\n 0.5 0.5 9\n 1 5",
        "P 1 1\n 0.5 0.5 3\n 1 5",
        "P 1\n 2.5 0.5 0",
        "L 2\n 0.5 11.5 0\n 4.5 11.5 7",
        "B 5\n 8 8 0\n 11 8 0\n 11 11 0\n 8 11 0\n 8 8 0",
        "C 1\n 9 9 0",
        "B 4\n 6.1 3.1 0\n 6.3 3.1 0\n 6.1 3.3 0\n 6.1 3.1 0",
        "C 1 1\n 6.15 3.15 0\n 1 2",
    ]
    gis.vector("starts", "\n".join(features), "-z")
    if how == "r.acorridor":
        gis.run(
            how, friction="friction", start_points="starts", stop_points="starts", output="cost"
        )
    else:
        assert "WARNING" not in spread(gis, how, [], start_points="starts")
    expected = np.zeros((12, 12), bool)
    expected[11, [0, 2]] = expected[0, :5] = expected[1:4, 8:11] = expected[8, 6] = True
    assert np.array_equal(gis.read("cost") == 0, expected)
    assert gis.maps("vector") == {"starts"}
    assert not any(name.startswith("tmp") for name in gis.maps())


def test_every_kind_of_site(gis):
    gis.setup(friction=np.ones((1, 9)))
    gis.vector(
        "sites",
        "P 1\n 0.5 0.5 9\nP 1\n 0.5 0.5 3\n"
        "B 5\n 6 0 0\n 9 0 0\n 9 1 0\n 6 1 0\n 6 0 0\nC 1\n 7.5 0.5 0",
        "-z",
    )
    text = gis.run("r.anetwork", friction="friction", points="sites", matrix="-").stdout
    assert text.splitlines()[1:3] == ["1,2,0.0", "1,3,7.0"]


@pytest.mark.parametrize("how", EVERY)
def test_free_and_extreme_friction(gis, how):
    friction = np.tile([1e-6] * 3 + [0] * 9 + [1e9] * 2, (7, 1))
    gis.setup(friction=friction)
    assert_costs(between(gis, how, (3, 0), [(3, 2), (0, 9), (6, 13)]), [2e-6, 2.5e-6, 1.5e9])
    if how in SURFACES:
        assert len(gis.drain((0, 9), (6, 13))) == 2


@pytest.mark.parametrize("how", EVERY)
def test_a_table_as_a_spreadsheet_saves_it(gis, how):
    gis.setup(friction=np.ones((1, 2)), elevation=[[0, 0.5]])
    table = gis.folder / "table.csv"
    table.write_bytes("Pente;Coût\r\n# charrettes\r\n1;4,5\r\n0;1,5\r\n-1;4,5\r\n".encode("utf-16"))
    model = {"elevation": "elevation", "table": table, "table_unit": "ratio"}
    assert_costs(between(gis, how, (0, 0), [(0, 1)], **model), 3)
    table.write_text("0,1\n1,4,5\n")
    with pytest.raises(AssertionError, match=r"line\s+2"):
        between(gis, how, (0, 0), [(0, 1)], **model)
