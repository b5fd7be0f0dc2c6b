"""Holding a slope, the search of a band, and polishing, on grids that are worked out by hand."""

import math

import numpy as np
import pytest

from acost import CostModel
from acost.arrays import Window
from acost.costs.sampled import sample
from acost.costs.strides import make_patch
from acost.paths import band, band_moves, polish, tightening
from acost.paths.polish import Polisher, slopes_to_hold
from acost.paths.slope_holding import MOST_SEGMENTS, HeldSlope, hold_slope
from acost.paths.tightening import mark_needed_points
from reference import assert_costs, crosses
from stretch_reference import cost_along

pytestmark = pytest.mark.interpreted

ROWS, COLS = np.indices((9, 9))


def patch_of(model):
    return make_patch(model, model.ground(Window(0, 0, *model.grid.shape)), 0)


def held_line(heights, start, held, length):
    """Return the (n, 2) rows and columns of a line that holds a slope, on cells of 10 m."""
    points = np.zeros(MOST_SEGMENTS, complex)
    count = hold_slope(
        patch_of(CostModel(elevation=heights, cell_size=10)), start, held, length, points
    )
    points = np.append(start, points[:count])
    return np.column_stack([points.imag, points.real])


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_a_slope_is_held_to_either_side_of_the_gradient(side):
    # The plane rises eastward at 0.5, so a slope of 0.3 runs 3 east for each 4 south or north.
    line = held_line(5.0 * COLS, 4 + 4j, HeldSlope(0.3, False, side), 25)
    assert_costs(line[-1], (4 + 2 * side, 5.5))
    assert len(held_line(5.0 * COLS, 4 + 4j, HeldSlope(0.6, False, side), 25)) == 1


@pytest.mark.parametrize("slope", [0.1, -0.1])
def test_a_limit_is_not_passed_on_twisted_ground(slope):
    heights = 0.8 * ROWS * COLS
    line = held_line(heights, 4.2 + 4.3j, HeldSlope(slope, True, 1.0), 12)
    length = cost_along(line, heights=heights, size=10, max_slope=0.1)
    assert length == pytest.approx(12, 0.01)
    assert 0.9 < 0.8 * (line[-1].prod() - line[0].prod()) / length / slope < 1


def test_a_held_slope_ends_where_the_ground_levels_out():
    line = held_line(5.0 * np.minimum(COLS, 5), 4 + 4j, HeldSlope(0.3, False, 1.0), 40)
    assert_costs(line[-1], (4 + 4 / 3, 5))


def test_a_slope_cannot_be_held_down_ground_that_levels_out_at_once():
    """On z = row * col, the diagonal falls ever more gently, so no start is steep enough."""
    heights = np.multiply.outer(np.arange(6.0), np.arange(6.0))
    steepest = 2.5 * math.sqrt(2) / 10
    line = held_line(heights, 2.5 + 2.5j, HeldSlope(-0.999 * steepest, False, 1.0), 10)
    assert line.tolist() == [[2.5, 2.5]]


def test_the_slopes_worth_holding():
    # (1 + 100 s^2) / |s| is least at 0.1 up and down, and the function itself on the level.
    slopes, are_limits = slopes_to_hold(CostModel(elevation=ROWS))
    assert slopes == pytest.approx([-0.1, 0, 0.1], abs=1e-4)
    assert not are_limits.any()
    slopes, are_limits = slopes_to_hold(CostModel(elevation=ROWS, max_slope=0.05))
    assert slopes == pytest.approx([-0.05, 0, 0.05])
    assert are_limits.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("friction", "corners", "expected"),
    [
        ([[1, 9], [9, 2]], "closed", True),
        ([[9, 1], [2, 9]], "closed", True),
        ([[1, 2], [9, 2]], "closed", False),
        ([[1, np.nan], [np.nan, 1]], "closed", False),
        ([[1, np.nan], [np.nan, 1]], "open", True),
        ([[np.nan, 1], [1, np.nan]], "open", True),
    ],
)
def test_a_gate_is_a_corner_between_two_cheap_cells(friction, corners, expected):
    assert (
        band_moves.is_gate(patch_of(CostModel(friction=friction, corners=corners)), 0, 0)
        == expected
    )


def test_only_bends_that_save_cost_are_kept():
    friction = np.ones((9, 9))
    friction[4, 4] = 50
    model = CostModel(friction=friction)
    points = np.array([2 + 4j, 3 + 3.5j, 4 + 3j, 5 + 3.5j, 6 + 4j])
    is_kept = np.zeros(5, bool)
    mark_needed_points(patch_of(model), sample(model, False, False), 0.0, points, is_kept)
    # The line from the start to the fourth point would cross the dear cell.
    assert is_kept.tolist() == [True, False, True, False, True]


def test_a_climb_that_is_too_steep_becomes_a_zigzag():
    heights = 2.0 * COLS[:2, :3]
    model = CostModel(elevation=heights, cell_size=10, function="none", max_slope=0.1)
    line, cost = Polisher(model).polish(np.array([(1.0, 0), (1, 2)]))
    assert line[[0, -1]].tolist() == [[1, 0], [1, 2]]
    assert_costs(cost_along(line, heights=heights, size=10, max_slope=0.10001), cost)
    # To rise 4 m at 1 in 10 takes 40 m. Meeting the target exactly may waste a stride of 5 m.
    assert 40 <= cost < 45


def test_every_bend_of_a_long_zigzag_at_the_limit_is_kept():
    """Each leg climbs 0.1 m in 10 m, and any shortcut would be steeper than the limit."""
    model = CostModel(elevation=np.indices((6, 4))[0] * 1.0, cell_size=10, max_slope=0.0101)
    count = tightening._SHORTCUT_LOOK_AHEAD + 5
    points = 1 + np.arange(count) % 2 + 1j * (1 + 0.1 * np.arange(count))
    is_kept = np.zeros(count, bool)
    mark_needed_points(patch_of(model), sample(model, False, False), 0.0, points, is_kept)
    assert is_kept.all()


def test_a_climb_at_three_times_the_limit_keeps_it():
    """Here the strides of the fan that head uphill are too steep to be worth trying."""
    heights = 3.0 * ROWS[:5, :7]
    model = CostModel(elevation=heights, cell_size=10, function="none", max_slope=0.1)
    line, cost = Polisher(model).polish(np.array([(1.0, 3.0), (3.0, 3.0)]))
    assert line[[0, -1]].tolist() == [[1, 3], [3, 3]]
    assert_costs(cost_along(line, heights=heights, size=10, max_slope=0.10001), cost)
    # To rise 6 m at 1 in 10 takes 60 m. The search is not exact, and wastes up to a cell.
    assert 60 <= cost < 70


def test_a_line_goes_through_a_gate():
    friction = np.array([[1.0, 1, 99, 99], [99, 99, 1, 1]])
    _, cost = Polisher(CostModel(friction=friction)).polish(np.array([(0.0, 0), (1, 2)]))
    assert cost == pytest.approx(math.hypot(0.5, 1.5) + math.hypot(0.5, 0.5), 0.02)


def test_a_line_with_no_way_through_is_given_back():
    points = np.array([(0.0, 0), (0, 2)])
    line, cost = Polisher(CostModel(friction=[[1, np.nan, 1]])).polish(points)
    assert line is points and cost == math.inf


def test_stages_join_and_a_full_store_is_enlarged(monkeypatch):
    monkeypatch.setattr(polish, "_STAGE_POINTS", 5)
    monkeypatch.setattr(polish, "_OVERLAP_POINTS", 2)
    monkeypatch.setattr(band, "_FIRST_STATES", 128)
    friction = np.ones((2, 10))
    friction[0, 5] = np.nan
    line, cost = Polisher(CostModel(friction=friction)).polish(np.array([(0.0, 0), (0, 9)]))
    assert not crosses(line, np.isnan(friction))
    taut = math.hypot(4.5, 0.5) + 1 + math.hypot(3.5, 0.5)
    assert taut < cost < 1.03 * taut
