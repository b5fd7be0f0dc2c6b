"""Cross sections: a level roadway, and side slopes that run until they meet the ground.

Depth is the ground less the road, so it is positive in a cut.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..machine.jit import inline, kernel, routine
from .standard import WALL, Rules
from .terrain import Terrain, bilinear

_TRIAL = 0.2  # metres of depth at the edge, with which to look for a jump
SECTION = np.dtype(
    [
        ("cut", float),  # square metres
        ("fill", float),
        ("by_position", complex),  # the derivatives of their cost
        ("by_heading", float),
        ("by_height", float),
        ("reach", float, 2),  # of the left and right side slopes, from the roadway's edge
        ("edge_depth", float, 2),
        ("edge_gradient", complex, 2),
        # Where the ground is as steep as a side slope, the least cut or fill at the edge runs on
        # and on. This is what it then costs: positive for a cut, and negative for a fill.
        ("jump", float, 2),
    ]
)


@inline
def _price(rules: Rules, depth: float) -> float:
    return rules.cut_cost if depth > 0 else -rules.fill_cost


@inline
def _beside(rules: Rules, depth: float, outward: float) -> float:
    """The cost of a side slope on a plane. A jump becomes a steep ramp, which a search can feel."""
    slope = rules.cut_slope if depth > 0 else rules.fill_slope
    closing = slope - outward if depth > 0 else slope + outward
    reach = min(abs(depth) / max(closing, 0.1 * slope), WALL)
    return abs(_price(rules, depth)) * reach * (abs(depth) - 0.5 * closing * reach)


@inline
def earth_on_plane(rules: Rules, depth: float, cross: float) -> float:
    """The cost of a metre's earthwork, on a plane whose cross slope is not negative."""
    upper, lower = depth + cross * rules.half, depth - cross * rules.half
    if lower >= 0 or upper <= 0:
        under = _price(rules, depth) * 2 * rules.half * depth
    else:
        under = (rules.cut_cost * upper * upper + rules.fill_cost * lower * lower) / (2 * cross)
    return under + _beside(rules, upper, cross) + _beside(rules, lower, -cross)


@inline
def bench_depth(rules: Rules, cross: float) -> float:
    """About the depth at which that is least. On steep ground the whole roadway is in cut."""
    share = min(1.05, (cross / rules.fill_slope) ** 2)
    return min(share * cross * rules.half, 0.7 * rules.max_cut)


@inline
def _add_strip(section: Any, rules: Rules, wet: float, near: Any, far: Any, share: float) -> None:
    """Add the part of a strip, `wet` metres wide, that lies at the end `near`.

    An end is its depth, its gradient, and the change of its depth with the heading. The part is a
    triangle if `share` of the strip is less than 1.
    """
    area = 0.5 * wet * (near[0] + (far[0] if share == 1 else 0.0))
    section.cut += max(area, 0.0)
    section.fill += max(-area, 0.0)
    price = wet * _price(rules, area)
    section.by_height -= price
    section.by_position += price * (near[1] + (far[1] - near[1]) * (share / 2))
    section.by_heading += price * (near[2] + (far[2] - near[2]) * (share / 2))


@inline
def _probe(
    terrain: Terrain, centre: complex, outward: complex, offset: float, height: float
) -> Any:
    point = centre + offset * outward
    ground, east, north = bilinear(terrain.heights, terrain, point.real, point.imag)
    return (
        ground - height,
        complex(east, north),
        offset * (north * outward.real - east * outward.imag),
    )


@routine
def _side_slope(
    section: Any,
    terrain: Terrain,
    rules: Rules,
    centre: complex,
    outward: complex,
    height: float,
    step: float,
) -> float:
    """Add the slope from an edge at this height, and return its reach."""
    near, reach = _probe(terrain, centre, outward, rules.half, height), 0.0
    slope = rules.cut_slope if near[0] > 0 else -rules.fill_slope
    while reach < WALL and abs(near[0]) > 1e-7:
        wide = min(step, WALL - reach)
        far = _probe(
            terrain, centre, outward, rules.half + reach + wide, height + slope * (reach + wide)
        )
        share = 1.0 if near[0] * far[0] > 0 else near[0] / (near[0] - far[0])
        _add_strip(section, rules, share * wide, near, far, share)
        reach += share * wide
        if share < 1:
            break
        near = far
    return reach


@kernel
def _sections(
    terrain: Terrain,
    rules: Rules,
    points: Array,
    headings: Array,
    heights: Array,
    step: float,
    out: Array,
) -> None:
    strips, trial = int(math.ceil(rules.half / step)), out[-1]
    wide = rules.half / strips
    for n in range(len(points)):
        section, centre, height = out[n], points[n], heights[n]
        left = complex(-math.sin(headings[n]), math.cos(headings[n]))
        for side in range(2):
            outward = left if side == 0 else -left
            near = _probe(terrain, centre, outward, 0.0, height)
            for strip in range(strips):
                far = _probe(terrain, centre, outward, (strip + 1) * wide, height)
                share = 1.0 if near[0] * far[0] >= 0 else near[0] / (near[0] - far[0])
                _add_strip(section, rules, share * wide, near, far, share)
                if share < 1:
                    _add_strip(section, rules, (1 - share) * wide, far, near, 1 - share)
                near = far
            section.edge_depth[side], section.edge_gradient[side] = near[0], near[1]
            section.reach[side] = _side_slope(
                section, terrain, rules, centre, outward, height, step
            )
            rise = near[1].real * outward.real + near[1].imag * outward.imag
            slope = rules.cut_slope if rise > 0 else rules.fill_slope
            if abs(rise) > 0.7 * slope:
                trial.cut = trial.fill = 0.0
                level = height + near[0] - math.copysign(_TRIAL, rise)
                _side_slope(trial, terrain, rules, centre, outward, level, step)
                area = max(trial.cut + trial.fill - _TRIAL**2 / (0.4 * slope), 0.0)
                section.jump[side] = _price(rules, rise) * area


def sections(
    terrain: Terrain, rules: Rules, points: Array, headings: Array, heights: Array, step: float
) -> Array:
    """An array of SECTION. The ground is taken as straight over each `step` across the road."""
    out = np.zeros(len(points) + 1, SECTION)
    points, headings, heights = map(np.ascontiguousarray, (points, headings, heights))
    _sections(terrain, rules, points, headings, heights, step, out)
    return out[:-1]


def earth_cost(rules: Rules, found: Array) -> Array:
    return rules.cut_cost * found["cut"] + rules.fill_cost * found["fill"]
