"""The bins of the search in band.py, and how the states in one bin are compared."""

from __future__ import annotations

import math

from ..costs.strides import GroundPoint, dot
from ..machine.jit import inline, signed
from .band_problem import BandProblem

# A bin's key packs its height level, row and column. No band is 2^18 bins wide, and levels that are
# 2^20 apart do not meet in one bin.
_AXIS_BITS = 18
_LEVEL_MASK = (1 << 20) - 1
TARGET_KEY = -1  # The target has a bin to itself, so that no state near it can displace it.


@inline
def _is_steep(problem: BandProblem, ground: GroundPoint) -> bool:
    """Return whether the bins at a point tell heights apart."""
    return dot(ground.gradient, ground.gradient) > (problem.bin_height * problem.bins_per_cell) ** 2


@inline
def height_credit(problem: BandProblem, ground: GroundPoint, trend: float) -> float:
    """Return what it is worth to a state to have come so far through its bin's range of heights.

    States in a bin are compared by their cost less this. By cost alone, one that had climbed less
    would displace one that had wasted less.
    """
    if not _is_steep(problem, ground):
        return 0.0
    levels = ground.height / problem.bin_height
    above_floor = (levels - math.floor(levels)) * problem.bin_height
    if trend > 0:
        return problem.climb_cost * above_floor
    return problem.descent_cost * (problem.bin_height - above_floor) if trend < 0 else 0.0


@inline
def bin_key(problem: BandProblem, point: complex, ground: GroundPoint, direction: complex) -> int:
    """Return the key of the bin that holds a state. It is never 0, which marks an empty slot."""
    if point == problem.target:
        return TARGET_KEY
    level = 0
    if _is_steep(problem, ground):
        level = 2 * (signed(math.floor(ground.height / problem.bin_height)) & _LEVEL_MASK)
        along_contour = 1j * ground.gradient
        if dot(along_contour, direction) > 0:
            level += 1
    row = int(point.imag * problem.bins_per_cell)
    col = int(point.real * problem.bins_per_cell)
    return 1 + (level << (2 * _AXIS_BITS)) + (row << _AXIS_BITS) + col
