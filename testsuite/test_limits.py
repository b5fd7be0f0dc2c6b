"""When there is no route, the message names the limits that the run had, and no others."""

import numpy as np
import pytest

import acost

RAMP = np.tile(np.arange(9.0), (3, 1))
WALL = np.where(RAMP == 4, np.nan, 1)
ALL = [
    "max_slope=0",
    "max_cost=2",
    "barrier",
    "null cells",
    "the stops",
    "function=canal",
    "flow_function=binary",
]


@pytest.mark.parametrize("solve", [acost.cost_surface, acost.continuous_surface])
@pytest.mark.parametrize(
    ("model", "options", "limit"),
    [
        ({"elevation": RAMP, "max_slope": 0}, {}, "max_slope=0"),  # which no zigzag can meet
        ({"elevation": RAMP, "function": "canal"}, {}, "function=canal"),
        ({"elevation": RAMP}, {"max_cost": 2}, "max_cost=2"),
        ({"elevation": RAMP}, {"stops": (1, 1)}, "the stops"),
        ({"barrier": np.isnan(WALL)}, {}, "barrier"),
        ({"friction": WALL}, {}, "null cells"),
        ({"flow_direction": 0 * RAMP + 270, "flow_function": "binary"}, {}, "flow_function=binary"),
    ],
)
def test_only_the_runs_own_limits_are_named(solve, model, options, limit):
    with pytest.raises(acost.NoPathError) as caught:
        acost.trace(solve(acost.CostModel(**model), (1, 0), **options), (1, 8))
    assert [name for name in ALL if name in str(caught.value)] == [limit]


def test_what_helps_with_a_slope_limit():
    with pytest.raises(
        acost.NoPathError,
        match=r"max_slope=0.1, max_turn=45.*moves=32.*long_moves=direct.*r\.aroad",
    ):
        acost.corridor(
            acost.CostModel(elevation=RAMP, max_slope=0.1),
            (1, 0),
            (1, 8),
            turning=acost.Turning(max_turn=45),
        )
    model = acost.CostModel(elevation=RAMP, max_slope=0.1, long_moves="direct")
    with pytest.raises(acost.NoPathError, match=r"Try a higher max_slope, or r\.aroad"):
        acost.corridor(model, (1, 0), (1, 8), moves=32)
