"""What the search of band.py is given. Points are complex, as in costs/strides.py."""

from __future__ import annotations

from typing import NamedTuple

from ..arrays import Array
from ..costs.sampled import SampledCosts
from ..costs.strides import GroundPatch


class BandProblem(NamedTuple):
    """What one search of a band is given."""

    patch: GroundPatch
    tables: SampledCosts
    start: complex
    target: complex
    near_enough: float  # cells from the target at which to stop, or 0 to meet it
    held_slopes: Array  # (slopes,) rise over run. Each is tried to both sides
    are_limits: Array  # (slopes,) whether a slope that is a little steeper is forbidden
    steepest_held: float  # the largest size among those slopes, or 0
    fan: Array  # (directions,) complex spans of one metre, for straight strides
    stride: float  # metres of one move
    bins_per_cell: float  # along each side
    bin_height: float  # metres, or infinity if bins do not tell heights apart
    climb_cost: float  # of a metre of height, in zigzags on cheap ground
    descent_cost: float
    turn_cost: float  # for turning right round. A turn of t costs sin(t / 2)^2 of it
    length_cost: float  # for a metre. It is next to nothing, and decides only on free ground
    charged_corners: bool
    is_thorough: bool  # whether to try moves that seldom gain: back, or toward an expanded bin
