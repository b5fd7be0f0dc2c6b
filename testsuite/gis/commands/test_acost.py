"""r.acost and r.afriction in a real session, against the paper, SciPy, r.cost and r.walk."""

import re

import numpy as np
import pytest

import reference
from reference import assert_costs


def directional_maps(gis, base, alpha, max_slope=None):
    """Romo's equation 7 for 16 moves, with r.mapcalc."""
    lines = []
    for name in reference.names(16):
        down, across = reference.OFFSETS[name]
        run = f"sqrt(({down} * nsres())^2 + ({across} * ewres())^2)"
        slope = f"((H[{down},{across}] - H) / {run})"
        cost = f"{alpha} * {slope}^2 * {run} + {run}"
        lines.append(
            f"{base}_{name} = "
            + (f"if(abs({slope}) > {max_slope}, null(), {cost})" if max_slope else cost)
        )
    gis.run("r.mapcalc", file="-", stdin="\n".join(lines))


@pytest.mark.slow
def test_the_papers_commands_run_as_printed(gis):
    gis.run("g.region", n=4086790, s=4085080, e=462920, w=460550, res=10)
    gis.run("r.mapcalc", expression="H = 508 + (y() - 4085080) * 0.15 + 25 * sin(x() / 2)")
    directional_maps(gis, "fd", 100, 0.2)
    gis.shell("""
        r.acost -k input=fd k1=3 k2=4 output=sci outdir=lci start_coordinates=461621,4085201
        r.adrain -k input=sci indir=lci output=ci vector_output=ci start_direction=E \\
            start_coordinates=461781,4086552
        r.acost -k input=fd k1=0 k2=1 output=scni outdir=lcni start_coordinates=461621,4085201
    """)
    cells = reference.moves_of(gis.lines("ci")[0])
    assert cells[[0, -1]].tolist() == [[158, 107], [23, 123]]
    assert (cells[-1] - cells[-2]).tolist() == [0, 1]
    maps = {name: gis.read(f"fd_{name}") for name in reference.names(16)}
    cost = reference.path_cost(maps, cells, k1=3, k2=4)
    assert_costs([gis.table("ci")[0]["cost"], gis.read("sci_E")[23, 123]], cost)
    assert gis.read("scni")[23, 123] < gis.read("sci")[23, 123] <= cost * (1 + 1e-6)


@pytest.mark.slow
def test_the_papers_cone(gis):
    gis.run("g.region", n=10000, s=0, e=10000, w=0, res=10)
    gis.run("r.mapcalc", expression="H = 1010 - sqrt((x() - 5000)^2 + (y() - 5000)^2) / 7")
    directional_maps(gis, "fda", 1000)
    turning = {}
    for k1 in (30, 0):
        gis.shell(f"""
            r.acost --o -k input=fda k1={k1} k2=2 output=si outdir=li start_coordinates=5000,500
            r.adrain --o -k input=si indir=li output=ci vector_output=ci start_direction=W \\
                start_coordinates=5000,4000
        """)
        turning[k1] = gis.table("ci")[0]["turning"]
        if k1:
            rows, cols = (gis.lines("ci")[0] - 499.5).T
            around = np.diff(np.unwrap(np.arctan2(rows, cols)))
            assert (around > 0).all() or (around < 0).all()
            assert abs(around.sum()) > 1.9 * np.pi
    assert turning[30] < 450
    assert turning[0] > 2000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("moves", "model", "travel"),
    [(8, "power", "from"), (16, "recurrence", "to"), (32, "power", "from"), (16, None, "to")],
)
def test_every_map_and_path_equals_the_reference(gis, rng, moves, model, travel):
    maps, scale = reference.random_maps(rng, (15, 18), moves), rng.uniform(0, 2, (15, 18))
    gis.setup(scale=scale, **{f"f_{name}": costs for name, costs in maps.items()})
    turns = {"k1": 3, "k2": 2.5, "model": model, "max_turn": 135} if model else {}
    options = (
        {"k1": 3, "k2": 2.5, "turn_model": model, "max_turn": 135, "turn_friction": "scale"}
        if model
        else {}
    )
    starts = [(2, 3), (12, 15)]
    gis.run(
        "r.acost",
        input="f",
        moves=moves,
        travel=travel,
        output="cost",
        outdir="back",
        start_coordinates=gis.at(*starts),
        **options,
    )
    expected = reference.surfaces(maps, starts, None, travel, scale, **turns)
    assert_costs(gis.read("cost"), reference.least(expected))
    for name, costs in expected.items():
        assert_costs(gis.read(f"cost_{name}"), costs)
    assert ("back" in gis.maps()) == (not model)

    ends = [tuple(cell) for cell in np.argwhere(expected["NE"] > 0)[::40]]
    for heading, costs in (
        ({}, reference.least(expected)),
        ({"start_direction": "ne"}, expected["NE"]),
    ):
        paths = gis.drain(*ends, vector_output="paths", **heading)
        for end, path, line in zip(ends, paths, gis.lines("paths"), strict=True):
            cells = reference.moves_of(line)
            assert tuple(cells[-1 if travel == "from" else 0]) == end
            assert_costs(
                [path["cost"], reference.path_cost(maps, cells, scale, **turns)], costs[end]
            )


@pytest.mark.parametrize("knight", [[], ["-k"]])
def test_equals_r_cost_and_r_path_follows(gis, rng, knight):
    friction = np.where(rng.random((40, 50)) < 0.15, np.nan, rng.uniform(1, 9, (40, 50)))
    friction[20, 20] = friction[3, 45] = 1
    gis.setup((10, 7), friction=friction)
    start = (200, 140)  # on the corner of four cells
    gis.run(
        "r.cost",
        *knight,
        input="friction",
        output="theirs",
        outdir="their_back",
        start_coordinates=start,
    )
    gis.run(
        "r.acost",
        "-cs",
        *knight,
        friction="friction",
        corners="open",
        output="cost",
        outdir="back",
        start_coordinates=start,
    )
    assert gis.maps() == {"friction", "theirs", "their_back", "cost", "back"}
    assert_costs(gis.read("cost"), gis.read("theirs"))
    assert_costs(gis.read("back"), gis.read("their_back"))

    gis.run(
        "r.path",
        input="back",
        format="degree",
        vector_path="followed",
        start_coordinates=gis.at((3, 45)),
    )
    for surface in ({}, {"input": "theirs", "indir": "their_back"}):
        (path,) = gis.drain((3, 45), vector_output="traced", **surface)
        assert_costs(path["cost"], gis.read("theirs")[3, 45])
        assert np.array_equal(
            reference.moves_of(gis.lines("traced")[0])[::-1],
            reference.moves_of(gis.lines("followed")[0]),
        )


@pytest.mark.parametrize("knight", [[], ["-k"]])
def test_equals_r_walk_on_real_terrain(gis, rng, jacksboro, knight):
    gis.setup((74, 92), elevation=jacksboro, friction=rng.uniform(0, 1, jacksboro.shape))
    common = {
        "elevation": "elevation",
        "friction": "friction",
        "start_coordinates": gis.at((100, 200)),
    }
    gis.run("r.walk", *knight, output="theirs", outdir="their_back", **common)
    gis.run(
        "r.acost",
        "-s",
        *knight,
        function="rwalk",
        long_moves="direct",
        corners="open",
        output="cost",
        outdir="back",
        **common,
    )
    assert_costs(gis.read("cost"), gis.read("theirs"))
    assert gis.keys("r.info", "-e", map="cost")["units"] == "seconds"
    ours, theirs = (
        gis.drain((300, 30), **maps)[0] for maps in ({}, {"input": "theirs", "indir": "their_back"})
    )
    assert ours == pytest.approx(theirs)


def test_afriction_then_input_equals_the_model(gis, rng, jacksboro):
    shape = (40, 50)
    friction = np.where(rng.random(shape) < 0.1, np.nan, rng.uniform(1, 2, shape))
    friction[20, 20] = 1
    gis.setup(90, elevation=jacksboro[:40, :50], friction=friction, wind=rng.uniform(0, 360, shape))
    (gis.folder / "slopes.csv").write_text(
        "Slope;Cost\r\n40;9\r\n0;1,5\r\n-40;3\r\n", encoding="utf-16"
    )
    model = {
        "friction": "friction",
        "elevation": "elevation",
        "table": "slopes.csv",
        "table_unit": "percent",
        "flow_direction": "wind",
        "flow_strength": 1.5,
        "flow_function": "varcost",
        "flow_parameters": "k=1",
    }
    search = {"k1": 20, "start_coordinates": gis.at((20, 20))}
    gis.run("r.afriction", "-kd", output="f", **model)
    gis.run("r.acost", "-ks", input="f", output="from_maps", **search)
    gis.run("r.acost", "-ksd", output="from_model", **model, **search)
    expected = gis.read("from_model")
    assert np.isfinite(expected).mean() > 0.8
    assert_costs(gis.read("from_maps"), expected)


def test_barriers_restrict_directional_maps(gis):
    wall = np.where(np.eye(6), 0, np.nan)  # 0 is not null, so it is a barrier
    gis.setup(wall=wall, **{f"f_{name.lower()}": np.ones((6, 6)) for name in reference.names(8)})
    common = {"input": "f", "barrier": "wall", "start_coordinates": gis.at((0, 5))}
    gis.run("r.acost", "-s", output="closed", **common)
    gis.run("r.acost", "-s", output="open", corners="open", **common)
    assert np.array_equal(np.isfinite(gis.read("closed")), np.triu(np.ones((6, 6)), 1))
    assert gis.read("open")[5, 0] == 5


def test_every_kind_of_start_with_nearest(gis):
    seeds = np.full((1, 12), np.nan)
    seeds[0, 11], seeds[0, 6] = 2, 70
    gis.setup(friction=np.ones((1, 12)), seeds=seeds)
    gis.points("site", [(0, 5)], [40])
    starts = {"start_coordinates": gis.at((0, 0)), "start_points": "site", "start_raster": "seeds"}
    gis.run("r.acost", "-r", friction="friction", output="cost", nearest="nearest", **starts)
    assert gis.read("cost").tolist() == [[0, 1, 2, 2, 1, 0, 1, 2, 3, 4, 3, 2]]
    assert gis.read("nearest").tolist() == [[1, 1, 1, 40, 40, 40, 40, 40, 40, 2, 2, 2]]
    assert gis.read("cost_W")[0, [0, 5, 6, 11]].tolist() == [0, 0, 3, 2]


def test_start_direction_and_stops(gis):
    gis.setup(friction=np.ones((40, 40)))
    gis.points("stop", [(20, 10)])
    common = {
        "friction": "friction",
        "start_coordinates": gis.at((20, 20)),
        "start_direction": "e",
        "k1": 0.1,
        "stop_points": "stop",
    }
    gis.run("r.acost", output="cost", outdir="back", **common)
    gis.run("r.acost", "-as", output="steered", **common)
    cost, steered = gis.read("cost"), gis.read("steered")
    assert np.nanmax(cost) == cost[20, 10] == steered[20, 10]
    assert np.isfinite(steered).sum() < np.isfinite(cost).sum() / 3
    gis.drain((20, 10), vector_output="path")
    assert reference.moves_of(gis.lines("path")[0])[:2].tolist() == [[20, 20], [20, 21]]


def test_collischonn_ends_at_an_areas_edge(gis, jacksboro):
    gis.setup(90, elevation=jacksboro[:50, :60])
    gis.vector(
        "lake", "B 5\n 900 900\n 1800 900\n 1800 1800\n 900 1800\n 900 900\nC 1 1\n 1300 1300\n 1 7"
    )
    common = {"elevation": "elevation", "start_points": "lake", "travel": "to", "k1": 30}
    result = gis.run("r.acost", method="collischonn", output="cost", outdir="back", **common)
    assert int(re.search(r"Settled after (\d+) iterations", result.messages)[1]) >= 40
    gis.run("r.acost", "-s", output="dijkstra", **common)
    assert_costs(gis.read("cost"), gis.read("dijkstra"), rtol=0)
    gis.drain((2, 55), vector_output="road")
    row, col = np.rint(gis.lines("road")[0][-1])
    assert 30 <= row < 40 and 10 <= col < 20 and (row in (30, 39) or col in (10, 19))


def test_a_job_on_disk_gives_the_same_maps(gis, jacksboro):
    gis.setup(90, elevation=jacksboro)
    common = {"elevation": "elevation", "k1": 50, "start_coordinates": gis.at((100, 200))}
    needs = [
        gis.keys("r.acost", "-ki", output="elevation_", **common, **limit)
        for limit in ({}, {"memory": 60})
    ]
    assert int(needs[1]["memory_mb"]) <= 60 < int(needs[0]["memory_mb"])
    assert int(needs[1]["disk_mb"]) > int(needs[0]["disk_mb"])
    assert gis.maps() == {"elevation"}
    gis.run("r.acost", "-k", output="a", outdir="ad", nprocs=2, **common)
    result = gis.run("r.acost", "-k", output="b", outdir="bd", memory=60, **common)
    assert "on disk" in result.messages
    for suffix in ("", "_SSW", "d_E"):
        assert np.array_equal(gis.read(f"a{suffix}"), gis.read(f"b{suffix}"), equal_nan=True)
