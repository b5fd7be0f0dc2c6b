import numpy as np
import pytest

import acost
import reference
from reference import assert_costs

STARTS, STOPS = [(1, 1), (9, 0)], [(10, 12), (2, 13)]


def brute_force(maps, scale, turns):
    """Every pair of headings in every cell, from two searches by SciPy."""
    arriving = reference.surfaces(maps, STARTS, scale=scale, **turns)
    leaving = reference.surfaces(maps, STOPS, travel="to", scale=scale, **turns)
    through = [
        arriving[before] + leaving[after] + turn * scale
        for before in maps
        for after in maps
        if (turn := reference.turn_cost(before, after, **turns)) < np.inf
    ]
    return np.fmin.reduce(through)


@pytest.mark.parametrize("moves", [8, 16, 32, 48])
@pytest.mark.parametrize("turns", [{}, {"k1": 2, "k2": 2}, {"k1": 1, "max_turn": 45}])
def test_corridor_equals_brute_force(rng, moves, turns):
    elevation, friction = rng.uniform(0, 0.4, (12, 14)), rng.uniform(1, 2, (12, 14))
    friction[4:8, 6], scale = np.nan, rng.uniform(0, 2, (12, 14))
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
