"""The search over moves, against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acost
import reference
from acost.costs.flow import FLOW_FUNCTIONS
from acost.costs.slope import SLOPE_FUNCTIONS
from reference import assert_costs, least, surfaces

MOVES = st.sampled_from([8, 16, 32, 48])
TURNS = [
    {},
    {"k1": 3, "k2": 2},
    {"k1": 3, "k2": 4, "model": "recurrence"},
    {"k1": 1, "max_turn": 45},
    {"max_turn": 90},
]


def assert_equals_reference(surface, expected):
    assert_costs(surface.cost, least(expected))
    for name, costs in expected.items():
        assert_costs(surface.cost_by_heading(name), costs)


@pytest.mark.parametrize("moves", [8, 16, 32, 48])
@pytest.mark.parametrize("turns", TURNS)
@pytest.mark.parametrize("travel", ["from", "to"])
def test_every_heading_and_path(rng, moves, turns, travel):
    maps = reference.random_maps(rng, (19, 23), moves)
    scale = rng.choice([0, 0.5, 1, 3], (19, 23))
    starts, initial = [(3, 4), (15, 20), (3, 5)], [0, 6, 40]
    surface = acost.cost_surface(
        acost.DirectionalCosts(maps),
        starts,
        initial_costs=initial,
        moves=moves,
        turning=acost.Turning(**turns, friction=scale),
        travel=travel,
        nearest=True,
        tile_size=8,
    )
    expected = surfaces(maps, starts, initial, travel, scale, **turns)
    assert_equals_reference(surface, expected)
    for row, col in rng.integers(0, 19, (12, 2)).tolist():
        for heading in (None, rng.choice(list(maps))):
            cost = (least(expected) if heading is None else expected[heading])[row, col]
            if np.isnan(cost):
                with pytest.raises(acost.NoPathError):
                    acost.trace(surface, (row, col), heading)
                continue
            path = acost.trace(surface, (row, col), heading)
            start, end = (
                tuple(cell) for cell in path.points[[0, -1] if travel == "from" else [-1, 0]]
            )
            assert end == (row, col)
            spent = initial[starts.index(start)] + reference.path_cost(
                maps, path.points, scale, **turns
            )
            assert_costs([spent, path.cost], cost)
            assert heading or starts[surface.nearest[row, col]] == start


@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(1, 14), st.integers(1, 14)),
    moves=MOVES,
    turns=st.sampled_from(TURNS),
    method=st.sampled_from(["dijkstra", "collischonn"]),
    tile_size=st.integers(1, 16),
    travel=st.sampled_from(["from", "to"]),
    first=st.sampled_from([None, "E", "SW"]),
)
def test_any_grid_tiling_and_method(seed, shape, moves, turns, method, tile_size, travel, first):
    rng = np.random.default_rng(seed)
    maps = reference.random_maps(rng, shape, moves)
    for costs in maps.values():
        costs[rng.random(shape) < 0.2] = 0
    start = tuple(rng.integers(0, shape))
    maps["N"][start] = 1
    surface = acost.cost_surface(
        acost.DirectionalCosts(maps),
        start,
        moves=moves,
        turning=acost.Turning(**turns),
        method=method,
        tile_size=tile_size,
        travel=travel,
        start_direction=first,
    )
    assert_equals_reference(surface, surfaces(maps, [start], None, travel, None, first, **turns))


@pytest.mark.parametrize("turns", TURNS[:2])
def test_rugged_terrain_where_two_fifths_of_the_cells_are_starts(rng, turns):
    elevation, friction = rng.uniform(0, 2, (48, 48)), rng.uniform(0.1, 3, (48, 48))
    starts = np.argwhere(rng.random((48, 48)) < 0.4)
    initial = rng.uniform(0, 60, len(starts))
    model = acost.CostModel(elevation=elevation, friction=friction)
    surface = acost.cost_surface(
        model, starts, initial_costs=initial, moves=16, turning=acost.Turning(**turns), nearest=True
    )
    maps = reference.model_maps(16, friction, elevation)
    assert_equals_reference(surface, surfaces(maps, starts, initial, **turns))


@pytest.mark.parametrize("turns", TURNS[:2])
@pytest.mark.parametrize("kind", ["free", "wide", "zones"])
def test_extreme_friction_is_exact(rng, turns, kind):
    shape = (150, 150)
    friction = 10 ** rng.uniform(-6, 9, shape)
    if kind == "free":
        friction = np.pad(np.zeros((130, 130)), 10, constant_values=1)
    elif kind == "zones":
        friction = rng.uniform(1, 9, shape) * np.pad(
            np.full((130, 130), 1e-6), 10, constant_values=1e8
        )
    start = (75, 75) if kind == "zones" else (2, 2)
    surface = acost.cost_surface(
        acost.CostModel(friction=friction), start, turning=acost.Turning(**turns)
    )
    maps = {
        name: (friction + np.roll(friction, np.negative(step), (0, 1))) / 2 * np.hypot(*step)
        for name, step in reference.OFFSETS.items()
        if name in reference.names(8)
    }
    assert_costs(surface.cost, least(surfaces(maps, [start], **turns)))
    path = acost.trace(surface, (149, 149))
    assert_costs(reference.path_cost(maps, path.points, **turns), path.cost)


@given(seed=st.integers(0, 999), moves=MOVES, turns=st.sampled_from(TURNS[:3]), astar=st.booleans())
def test_what_a_stopped_search_writes_is_final(seed, moves, turns, astar):
    rng = np.random.default_rng(seed)
    model = acost.DirectionalCosts(reference.random_maps(rng, (30, 30), moves, nulls=0.05))
    stops = rng.integers(0, 30, (rng.integers(1, 20), 2))
    options = {"moves": moves, "turning": acost.Turning(**turns), "tile_size": 10}
    whole = acost.cost_surface(model, (15, 15), **options)
    part = acost.cost_surface(model, (15, 15), stops=stops, astar=astar, **options)
    limit = whole.cost[tuple(stops.T)].max()
    assert_costs(part.cost[tuple(stops.T)], whole.cost[tuple(stops.T)], rtol=0)
    for costs, final in [
        (part.cost, whole.cost),
        (part.cost_by_heading("NE"), whole.cost_by_heading("NE")),
    ]:
        written = ~np.isnan(costs) if astar else final <= limit
        assert_costs(costs, np.where(written, final, np.nan), rtol=0)


@pytest.mark.parametrize(
    "model",
    [
        *({"function": name} for name in SLOPE_FUNCTIONS),
        *({"function": "tobler", "flow_function": name} for name in FLOW_FUNCTIONS),
        {"table": [(-60, 3), (-7.123, 0.1), (60, 4)]},
        {"function": lambda s: 1 - 0.99 * (np.abs(s - 0.1) < 0.02)},
        {"per_cell": True, "null_cost": 0.1, "surface_distance": True},
        {"grid": acost.Grid.geographic((40, 40), 80, 40, 40, 0)},
    ],
)
def test_astar_finds_the_plain_optimum(rng, model):
    shape = (40, 40)
    friction = np.where(rng.random(shape) < 0.05, np.nan, rng.uniform(1, 1.2, shape))
    friction[2, 3] = friction[35, 30] = 1
    elevation = rng.uniform(0, 1.5, shape) - 0.9 * np.indices(shape).sum(axis=0)
    flow = {
        "flow_direction": rng.uniform(120, 160, shape),
        "flow_strength": rng.uniform(0.3, 3, shape),
    }
    model = acost.CostModel(
        friction=friction,
        elevation=elevation,
        cell_size=(10, 12),
        **model,
        **(flow if "flow_function" in model else {}),
    )
    for travel, start, stop in (("from", (2, 3), (35, 30)), ("to", (35, 30), (2, 3))):
        plain, steered = (
            acost.cost_surface(model, start, stops=stop, astar=astar, moves=16, travel=travel).cost
            for astar in (False, True)
        )
        assert np.isfinite(plain[stop])
        assert_costs(steered, np.where(np.isnan(steered), np.nan, plain), rtol=0)
        assert steered[stop] == plain[stop]


def test_astar_floods_less():
    model = acost.CostModel(friction=np.ones((200, 200)))
    plain, steered = (
        acost.cost_surface(model, (100, 100), stops=(140, 190), astar=astar, moves=16)
        for astar in (False, True)
    )
    assert np.isfinite(steered.cost).sum() < np.isfinite(plain.cost).sum() / 10


def test_stop_direction_makes_that_heading_final():
    model, turning = acost.CostModel(friction=np.ones((30, 30))), acost.Turning(5, 2)
    whole = acost.cost_surface(model, (15, 2), turning=turning)
    part = acost.cost_surface(model, (15, 2), turning=turning, stops=(15, 12), stop_direction="w")
    assert acost.trace(part, (15, 12), "W").cost == whole.cost_by_heading("W")[15, 12]


@pytest.mark.parametrize("k1", [0, 200])
@pytest.mark.parametrize("moves", [8, 32])
def test_collischonn_equals_dijkstra_on_real_terrain(jacksboro, k1, moves):
    model = acost.CostModel(elevation=jacksboro[100:220, 100:250], cell_size=90, function="tobler")
    dijkstra, iterated = (
        acost.cost_surface(model, (60, 70), moves=moves, turning=acost.Turning(k1), method=method)
        for method in ("dijkstra", "collischonn")
    )
    assert_costs(iterated.cost, dijkstra.cost, rtol=0)


def test_collischonn_has_no_cap_in_a_maze(rng):
    model = acost.CostModel(friction=reference.maze(rng, 40))
    iterated = acost.cost_surface(model, (1, 1), method="collischonn")
    assert_costs(iterated.cost, acost.cost_surface(model, (1, 1)).cost, rtol=0)
    farthest = np.unravel_index(np.nanargmax(iterated.cost), iterated.cost.shape)
    moves = len(acost.trace(iterated, farthest).points) - 1
    assert moves > 500
    assert iterated.iterations == moves + 1  # the last one changes nothing


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"starts": (5, 0)}, "outside the grid"),
        ({"starts": (0.5, 0)}, "whole numbers"),
        ({"starts": []}, "no start"),
        ({"starts": (0, 1)}, "barrier or a null cell"),
        ({"moves": 4}, "8, 16, 32 or 48"),
        ({"initial_costs": -1}, "initial_costs must be at least 0"),
        ({"max_cost": np.nan}, "max_cost must be a finite number"),
        ({"start_direction": "ENE"}, "not a heading of 8 moves"),
        ({"astar": True}, "need stops"),
        ({"travel": "back"}, "Unknown travel"),
        ({"memory": 1}, r"needs \d+ MB of memory"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(acost.AcostError, match=cause):
        acost.cost_surface(
            acost.CostModel(friction=[[1, np.nan]]), **{"starts": (0, 0), **arguments}
        )
