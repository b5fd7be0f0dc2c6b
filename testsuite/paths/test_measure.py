import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acost import Grid
from acost.geometry.lines import cells_along
from acost.paths.measure import measure


def test_measures_of_moves():
    elevation = np.zeros((4, 5))
    elevation[3, 1], elevation[3, 2], elevation[2, 4], elevation[1, 4] = 1, 1, 6, 2
    points = np.array([(3, 0), (3, 1), (3, 2), (2, 4), (1, 4)])
    path = measure(points, Grid.regular((4, 5), (10, 20)), 7.0, elevation)
    assert path.length == pytest.approx(20 + math.hypot(20, 20) + 20)
    assert path.turning == pytest.approx(90)
    assert path.bends == 2
    assert path.mean_slope == pytest.approx((1 + 5 + 4) / path.length)
    assert path.max_slope == pytest.approx(0.2)
    assert path.coordinates.tolist() == [[5, 10], [25, 10], [45, 30], [45, 50]]


def test_a_free_line_is_sampled_between_its_ends():
    ridge = np.tile([0, 0, 3, 0, 0], (2, 1))
    path = measure(np.array([(0.0, 0), (1, 4)]), Grid.regular((2, 5)), None, ridge)
    assert path.mean_slope == pytest.approx(6 / math.hypot(1, 4))
    assert path.turning == 0


def test_turning_back_counts_180_degrees():
    path = measure(np.array([(0, 0), (0, 1), (0, 0)]), Grid.regular((1, 2)), 0)
    assert (path.turning, path.bends, path.mean_slope) == (180, 1, None)


@given(st.lists(st.tuples(st.floats(0, 50), st.floats(0, 50)), min_size=1, max_size=6))
def test_the_cells_under_a_line_have_no_gaps(points):
    cells = cells_along(np.array(points))
    assert (np.abs(np.diff(cells, axis=0)).max(axis=1) == 1).all()
    assert np.abs(cells[[0, -1]] - [points[0], points[-1]]).max() <= 0.5
