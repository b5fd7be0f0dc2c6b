"""Arrays as other libraries hand them over."""

import numpy as np
import pytest
import xarray

import acost
from reference import assert_costs

ROW = acost.CostModel(friction=np.ones((1, 4)))
SOLVERS = [acost.cost_surface, acost.continuous_surface]


def masked(values, hidden):
    return np.ma.masked_equal(values, hidden)


@pytest.mark.parametrize("solve", SOLVERS)
def test_masked_means_absent(solve):
    def costs(starts, model=ROW, **options):
        return solve(model, starts, **options).cost[0]

    places = masked([[1, 255, 255, 255]], 255) > 0
    assert_costs(costs(places), [0, 1, 2, 3])
    assert_costs(costs(masked([(0, 0), (0, 3)], 3)), [0, 1, 2, 3])
    assert_costs(costs((0, 1), stops=places), [1, 0, 1, np.nan])
    assert_costs(costs([(0, 0), (0, 3)], initial_costs=masked([9, 0.5], 9)), [0, 1, 1.5, 0.5])
    for layer, expected in {
        "friction": [0, 1, np.nan, np.nan],
        "elevation": [0, 1, np.nan, np.nan],
        "flow_direction": [0, 1.4888889, 2.7333333, 3.9777777],
    }.items():
        model = acost.CostModel(**{layer: masked([[1, 1, 7, 1]], 7)})
        assert_costs(costs((0, 0), model), expected, 1e-5)
    assert_costs(
        costs((0, 0), acost.CostModel(barrier=masked([[0, 7, 0, 1]], 7))), [0, 1, 2, np.nan]
    )


def test_masked_values_for_each_start_rows_of_a_table_and_sites():
    options = {"multipliers": masked([9, 2], 9), "capacities": masked([0.5, 1], 0.5)}
    assert_costs(acost.continuous_surface(ROW, [(0, 0), (0, 3)], **options).cost, [[0, 1, 2, 0]])
    model = acost.CostModel(elevation=[[0, 0]], table=masked([(-9, 2), (0, 99), (9, 2)], 99))
    assert acost.cost_surface(model, (0, 0)).cost[0, 1] == 2
    assert acost.network(ROW, masked([[1, 255, 255, 1]], 255) > 0).costs.tolist() == [
        [0, 3],
        [3, 0],
    ]


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize(
    "wrap",
    [
        xarray.DataArray,
        lambda values: values[None],
        lambda values: xarray.DataArray(values[None], dims=("band", "y", "x")),
        lambda values: np.ma.asarray(values[None]),
    ],
)
def test_labelled_arrays_and_single_bands_are_their_values(rng, solve, wrap):
    shape = (7, 9)
    layers = {
        name: rng.uniform(1, 2, shape)
        for name in ("friction", "elevation", "flow_east", "flow_north")
    }
    layers["barrier"], starts = np.eye(*shape, 5, bool), np.eye(*shape, -4, bool)
    model = acost.CostModel(**{name: wrap(values) for name, values in layers.items()})
    assert_costs(solve(model, wrap(starts)).cost, solve(acost.CostModel(**layers), starts).cost, 0)


def test_several_bands_and_text_are_refused():
    with pytest.raises(acost.AcostError, match=r"\(3, 2, 2\). Give one band"):
        acost.CostModel(friction=np.ones((3, 2, 2)))
    with pytest.raises(acost.AcostError, match="array of numbers"):
        acost.CostModel(friction=[["a"]])
    with pytest.raises(acost.AcostError, match="mask of starts has the shape"):
        acost.cost_surface(ROW, np.ones((2, 2), bool))
