"""Step costs against a part-by-part reference, and the geometry of moves."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import acost
import reference
from acost.arrays import Window
from acost.moves import move_set
from reference import assert_costs


@given(
    seed=st.integers(0, 999),
    moves=st.sampled_from([8, 16, 32, 48]),
    closed=st.booleans(),
    direct=st.booleans(),
    stretch=st.booleans(),
    windy=st.booleans(),
)
def test_steps_equal_the_reference(seed, moves, closed, direct, stretch, windy):
    rng, shape = np.random.default_rng(seed), (7, 9)
    friction = np.where(rng.random(shape) < 0.12, np.nan, rng.uniform(0, 5, shape))
    elevation = np.where(rng.random(shape) < 0.05, np.nan, rng.uniform(0, 3, shape))
    wind = rng.uniform(0, 360, shape)

    def flow(bearing, row, col):
        return 0.5 + abs((bearing - wind[row, col] + 180) % 360 - 180) / 90 if windy else 1

    model = acost.CostModel(
        friction=friction,
        elevation=elevation,
        cell_size=(3, 5),
        function="tobler",
        max_slope=0.5,
        corners="closed" if closed else "open",
        long_moves="direct" if direct else "subdivide",
        surface_distance=stretch,
        flow_direction=wind if windy else None,
    )
    expected = reference.model_maps(
        moves,
        friction,
        elevation,
        (3, 5),
        lambda s: 0.6 * math.exp(3.5 * abs(s + 0.05)),
        0.5,
        closed,
        direct,
        stretch,
        flow,
    )
    compass, window = move_set(moves), Window(0, 0, *shape)
    leaving, arriving = model.steps(window, compass), model.steps(window, compass, backward=True)
    for index, name in enumerate(compass.names):
        costs = np.nan_to_num(expected[name], nan=np.inf)
        assert_costs(leaving[..., index], costs)
        assert_costs(arriving[..., index], np.roll(costs, reference.OFFSETS[name], (0, 1)))


@pytest.mark.parametrize(("moves", "percent"), [(8, 8.24), (16, 2.75), (32, 1.31)])
def test_worst_elongation(moves, percent):
    cost = acost.cost_surface(
        acost.CostModel(friction=np.ones((301, 301))), (0, 0), moves=moves
    ).cost
    straight = np.hypot(*np.indices(cost.shape))
    assert round(100 * ((cost[1:] / straight[1:]).max() - 1), 2) == percent


@pytest.mark.parametrize("moves", [16, 32])
def test_a_long_move_pays_for_a_strip_or_a_ridge_one_cell_wide(moves):
    strip = np.zeros((9, 9))
    strip[:, 4] = 1

    def crossing(**model):
        return acost.cost_surface(acost.CostModel(**model), (4, 0), moves=moves).cost[:, 8].min()

    assert_costs(crossing(friction=1 + 99 * strip), 8 + 99)
    ridge = crossing(elevation=10 * strip, function="rwalk", parameters={"d": 0})
    if moves == 16:
        assert_costs(ridge, 8 * 0.72 + 60)
    else:  # the cuts of a 3 x 2 move lie a third of a cell either side of the crest
        assert_costs(ridge, (6 + math.hypot(3, 2)) * 0.72 + 60 * 2 / 3)
    assert crossing(elevation=10 * strip, function="rwalk", long_moves="direct") < 7


@pytest.mark.parametrize(
    ("turning", "costs"),
    [
        (acost.Turning(30, 2), [0, 7.5, 30, 67.5, 120, 187.5, 270]),
        (acost.Turning(30, 2, "recurrence"), [0, 15, 30, 45, 60, 120, 180]),
        (acost.Turning(30, 0), [0, 30, 30, 30, 30, 30, 30]),
        (acost.Turning(max_turn=45), [0, 0, 0, 0, 0, np.inf, np.inf]),
    ],
)
def test_turning_costs(turning, costs):
    assert_costs(turning.matrix(32)[0, :7], costs)
    assert_costs(turning.matrix(8)[7, 0], costs[4])


def test_geographic_steps_follow_the_ellipsoid():
    grid = acost.Grid.geographic((3, 3), north=60.015, south=59.985, east=10.03, west=10)
    cost = acost.cost_surface(acost.CostModel(grid=grid), (1, 1)).cost
    # At 60 degrees a degree of longitude is 55,800 m, and one of latitude 111,412 m.
    assert cost[1, 2] == pytest.approx(558.00, abs=0.01)
    assert cost[0, 1] == pytest.approx(1114.12, abs=0.01)


def test_feet_apply_to_lengths_and_heights():
    grid = acost.Grid(1, 2, north=10, south=0, east=20, west=0, unit=0.3048)
    model = acost.CostModel(grid=grid, elevation=[[0, 2]], zscale=0.5)
    assert_costs(acost.cost_surface(model, (0, 0)).cost[0, 1], 3.048 * (100 * 0.1**2 + 1))


def test_masked_arrays_are_null():
    friction = np.ma.masked_equal([[1, 9, 1]], 9)
    assert_costs(
        acost.cost_surface(acost.CostModel(friction=friction), (0, 0)).cost, [[0, np.nan, np.nan]]
    )
