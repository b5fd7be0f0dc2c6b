"""Corridors, against the plain reference's searches."""

import itertools

import numpy as np
import pytest

import acost
import reference
from acost.analysis.corridors import _join_headings
from reference import assert_costs

STARTS, STOPS = [(1, 1), (9, 0)], [(10, 12), (2, 13)]


def brute_force(maps, scale, turns):
    """Every pair of headings in every cell, from two searches by SciPy."""
    arriving = reference.surfaces(maps, STARTS, scale=scale, **turns)
    leaving = reference.surfaces(maps, STOPS, travel="to", scale=scale, **turns)
    through = []
    for before, after in itertools.product(maps, maps):
        turn = reference.turn_cost(before, after, **turns)
        if turn < np.inf:
            through.append(arriving[before] + leaving[after] + turn * scale)
    return np.fmin.reduce(through)


@pytest.mark.parametrize("moves", [8, 16, 32, 48])
@pytest.mark.parametrize("turns", [{}, {"k1": 2, "k2": 2}, {"k1": 1, "max_turn": 45}])
def test_corridor_equals_brute_force(rng, moves, turns):
    elevation, friction = rng.uniform(0, 0.4, (12, 14)), rng.uniform(1, 2, (12, 14))
    friction[4:8, 6] = np.nan
    scale = rng.uniform(0, 2, (12, 14))
    maps = reference.model_maps(
        moves, friction, elevation, rate=lambda s: 0.6 * np.exp(3.5 * abs(s + 0.05))
    )
    expected = brute_force(maps, scale, turns)
    model = acost.CostModel(friction=friction, elevation=elevation, function="tobler")
    options = {"moves": moves, "turning": acost.Turning(**turns, friction=scale)}

    whole = acost.corridor(model, STARTS, STOPS, **options)
    best = np.nanmin(expected)
    assert_costs(whole.cost, expected)
    assert np.nanmin(whole.cost) == whole.path.cost
    assert_costs(reference.path_cost(maps, whole.path.points, scale, **turns), best)
    for limit in ({"slack": 20}, {"max_cost": 1.2 * best}, {"slack": 90, "max_cost": 1.2 * best}):
        part = acost.corridor(model, STARTS, STOPS, **options, **limit)
        assert_costs(part.cost, np.where(expected <= 1.2 * best, expected, np.nan))
    line = acost.corridor(model, STARTS, STOPS, **options, slack=0).cost
    assert {*map(tuple, np.argwhere(np.isfinite(line)))} == {*map(tuple, whole.path.points)}


def test_no_route():
    with pytest.raises(acost.NoPathError, match="No route"):
        acost.corridor(acost.CostModel(friction=[[1, np.nan, 1]]), (0, 0), (0, 2))
    with pytest.raises(acost.NoPathError, match="max_cost=1"):
        acost.corridor(acost.CostModel(friction=[[1, 1, 1]]), (0, 0), (0, 2), max_cost=1)


@pytest.mark.interpreted
def test_a_route_pays_for_its_turn_in_the_cell():
    # Two headings, and a row of three cells. Turning from the first to the second costs 10, and
    # turning back is forbidden. The last cell has no way on.
    arriving = np.array([[[1, 1, 1]], [[20, np.nan, 1]]], np.float32)
    leaving = np.array([[[30, 30, np.nan]], [[2, 2, np.nan]]], np.float32)
    turns = np.array([[0, 10], [np.inf, 0]])
    least = np.full((1, 3), np.inf)
    _join_headings(arriving, leaving, turns, np.array([[1.0, 3, 0]]), least)
    assert least.tolist() == [[1 + 10 + 2, 1 + 30, np.inf]]


@pytest.mark.interpreted
def test_a_tiny_corridor_with_a_turning_cost():
    # The way through the top middle cell is two diagonals, with a right angle between them.
    # That is four steps of 22.5 degrees, each of which costs k1.
    model = acost.CostModel(friction=np.ones((2, 3)))
    costs = acost.corridor(model, (1, 0), (1, 2), turning=acost.Turning(k1=0.01)).cost
    assert_costs(costs[1], [2, 2, 2])
    assert_costs(costs[0, 1], 2 * np.sqrt(2) + 0.04)


@pytest.mark.filterwarnings("ignore:The turning friction is")
@pytest.mark.parametrize("factor", [np.inf, 1e300])
def test_an_infinite_turning_friction_lets_routes_go_only_straight_on(factor):
    model = acost.CostModel(friction=[[1, 1, 1], [np.nan, 1, np.nan], [np.nan, 1, np.nan]])
    turning = acost.Turning(k1=30, max_turn=90, friction=[[1, factor, 1], [1, 1, 1], [1, 1, 1]])
    along_top = acost.corridor(model, (0, 0), (0, 2), turning=turning)
    assert along_top.cost[0].tolist() == [2, 2, 2]

    # The only way into the side road that does not cut the corner is a turn at the junction.
    side_road = acost.cost_surface(model, (0, 0), turning=turning)
    assert np.isnan(side_road.cost_by_heading("S")[1, 1])
    assert side_road.cost[0, 2] == 2
