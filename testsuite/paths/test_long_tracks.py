"""Tracks of many parts or many vertices, and references of many lines."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import shapely

import acost
from acost.geometry.box_tree import BoxTree
from acost.geometry.clipping import Box
from acost.geometry.lines import chains

A, B, C, D = (5, 5), (85, 5), (85, 65), (45, 35)
TRACKS = {
    "out and back": ([[A, B], [B, A]], 160),
    "a loop on a stalk": ([[A, B], [B, C], [C, D], [D, B], [B, A]], 320),
}


@pytest.fixture
def model():
    return acost.CostModel(friction=np.ones((10, 10)), cell_size=10)


@pytest.mark.parametrize("name", TRACKS)
def test_parts_that_follow_one_another_are_taken_in_order(model, name):
    parts, length = TRACKS[name]
    assert acost.line_cost(model, shapely.MultiLineString(parts)) == pytest.approx(length)


@pytest.mark.slow
def test_a_track_out_and_back_is_one_row_of_the_module(gis):
    gis.setup(10, ground=np.ones((10, 10)))
    gis.vector("track", "L 2 1\n 5 5\n 85 5\n 1 7\nL 2 1\n 85 5\n 5 5\n 1 7")
    gis.run("v.acost", input="track", friction="ground", output="measured")
    assert [float(row["cost"]) for row in gis.table("measured")] == [pytest.approx(160)]


def test_shuffled_and_reversed_parts_join_across_rounding():
    random = np.random.default_rng(1)
    line = np.column_stack([np.arange(501), random.integers(0, 9, 501)])
    parts = [line[i : i + 2] + random.uniform(-0.004, 0.004, (2, 2)) for i in range(500)]
    shuffled = [parts[i][:: random.choice([-1, 1])] for i in 1 + random.permutation(499)]
    (chain,) = chains([parts[0], *shuffled], 0.01)
    assert np.allclose(chain, line, atol=0.004)


@pytest.mark.parametrize("count", [0, 1, 64, 65, 5000])
def test_the_tree_finds_the_boxes_that_shapely_does(count):
    random = np.random.default_rng(count)
    low = random.uniform(0, 100, (count, 2))
    high = low + random.exponential(5, (count, 2))
    found = BoxTree(low, high).meeting(Box(np.array([20, 30]), np.array([50, 45])))
    meets = shapely.intersects(shapely.box(*low.T, *high.T), shapely.box(20, 30, 50, 45))
    assert sorted(found) == np.flatnonzero(meets).tolist()


@pytest.mark.slow
def test_the_pdi_of_a_track_that_doubles_back_needs_little_memory(model):
    # The track sweeps to and fro, so each slice is crossed 201 times.
    rows = np.repeat(np.linspace(1, 8, 201), 2)
    cols = np.resize([1, 8, 8, 1], len(rows))
    track = np.column_stack([rows, cols])
    reference = [(1, 1), (0, 0), (0, 9), (8, 9), (8, 8)]
    ring = shapely.Polygon(np.concatenate([track, reference[::-1]]))
    acost.measure_line(model, track)
    tracemalloc.start()
    pdi = acost.measure_line(model, track, reference=reference).pdi
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert pdi == pytest.approx(10 * shapely.make_valid(ring).area / np.hypot(7, 7), rel=1e-4)
    assert peak < 30e6


@pytest.mark.slow
def test_the_measures_of_a_long_line_do_not_depend_on_the_threads_of_blas():
    script = """
import numpy as np, acost
rng = np.random.default_rng(0)
model = acost.CostModel(friction=1 + rng.random((40, 40)))
for _ in range(4):
    line = acost.measure_line(model, rng.random((900, 2)) * 39, reference=[(0, 0), (39, 30)])
    print(line.cost.hex(), line.pdi.hex())
"""
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "OPENBLAS_NUM_THREADS": threads}
        )
        for threads in ("1", "2")
    }
    assert len(printed) == 1
