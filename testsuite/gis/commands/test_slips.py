"""Likely slips: each is refused, or gets a warning."""

import numpy as np
import pytest


@pytest.fixture
def flat(gis):
    gis.setup(ground=np.ones((12, 12)))
    gis.points("sites", [(1, 1), (9, 9), (2, 8)])
    return gis


def test_directional_maps_must_be_move_costs_at_the_regions_resolution(flat):
    start = {"start_coordinates": "4.5,4.5", "output": "out"}
    flat.run("r.afriction", "-k", friction="ground", output="moves")
    flat.run("r.acost", friction="ground", start_coordinates="1,1", output="cost")
    flat.refuses("'heading_cost', not the cost of a move", "r.acost", input="cost", **start)
    flat.run("r.afriction", "--o", friction="ground", output="moves")
    flat.run("g.region", n=8, e=8)
    assert "different runs" in flat.run("r.acost", "-sk", input="moves", **start).messages
    flat.run("g.region", res=2)
    flat.refuses("another resolution", "r.acost", "--o", input="moves", **start)


@pytest.mark.parametrize(
    ("module", "options", "warning"),
    [
        ("r.acost", {"max_turn": 30}, "forbids every turn"),
        ("r.acost", {"max_slope": 12}, "12 means 1200%"),
        ("r.tcost", {"order": 1}, "order has no effect"),
        ("r.tcost", {"initial_cost": 5, "capacity": 2}, "exceeds its capacity"),
        ("r.anetwork", {"k": 2}, "k has no effect"),
    ],
)
def test_options_that_cannot_be_meant(flat, module, options, warning):
    places = {"points" if module == "r.anetwork" else "start_points": "sites"}
    result = flat.run(module, elevation="ground", output="out", **places, **options)
    assert warning in result.messages


def test_a_barrier_of_zeros_is_named(flat):
    flat.write("water", 0)
    flat.refuses("a barrier, 0 too", "r.tcost", barrier="water", start_points="sites", output="out")


def test_foreign_directions_beside_our_surface(flat):
    flat.run("r.acost", "-s", friction="ground", start_coordinates="1,1", output="cost")
    flat.run("r.cost", input="ground", start_coordinates="9,9", output="other", outdir="back")
    result = flat.run("r.adrain", input="cost", indir="back", start_coordinates="5,5")
    assert "was not written by the run" in result.messages


def test_a_vector_output_takes_no_other_table(flat):
    flat.run("v.db.addtable", map="sites", table="villages")
    before, job = flat.table("sites"), {"friction": "ground", "points": "sites"}
    flat.refuses("has a table <villages>", "r.anetwork", "--o", output="villages", **job)
    flat.refuses("has a table <Villages>", "r.anetwork", output="Villages", **job)
    flat.refuses("reserved in SQL", "r.anetwork", output="order", **job)
    assert flat.table("sites") == before
