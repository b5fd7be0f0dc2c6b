"""Polishing: from a surface's line of descent to a line that costs what the surface says.

The line of descent is right on the scale of cells. But where the surface holds the cost of zigzags
it runs up their middle, and it may clip a dear cell. So it is used only as a guide. The search of
band.py follows it over the true ground, a stage at a time, and tightening.py finishes each stage.

    guide     o-------------------------------------------------o
    stage 1   [==================....]
    stage 2                      [==================....]           . is thrown away
    last                                            [===========]

The end of each stage is bent toward the guide, so it is thrown away and searched again.

Under a limit on slope a search may miss a line that exists. zigzags.py then builds one.
On friction alone, edge_crossings.py pulls the whole line taut at the end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Window
from ..costs.model import GroundCosts
from ..costs.sampled import SampledCosts, level_rate, sample, slope_cost, zigzag_slopes
from ..costs.strides import GroundPatch, cost_of_line, make_patch
from ..geometry.lines import densify
from ..sets import distinct
from .band import search_band
from .band_problem import BandProblem
from .edge_crossings import can_pull_taut, pull_taut
from .integral import integrate, window_around
from .tightening import tighten
from .zigzags import ZigzagGround, from_cell_to_cell, lead_in, lead_out


class _BandSize(NamedTuple):
    """How widely and how finely a band is searched."""

    half_width: int  # cells to each side of the guide
    bins_per_cell: int  # along each side


# All the numbers here are chosen values. Each size has four to six times the states of the one
# before, and is tried only if that finds no line.
_BAND_SIZES = (
    _BandSize(half_width=1, bins_per_cell=2),
    _BandSize(half_width=2, bins_per_cell=3),
    _BandSize(half_width=5, bins_per_cell=5),
)
# A line that costs this many times what the surface says is sought again from the second size. Few
# lines in the first size's band are so dear, so tracing takes little longer on average.
_TOO_DEAR = 1.04
# A stage covers this many points of the guide, which are about a cell apart. A longer stage has
# fewer joins, but its window grows as the square of its length.
_STAGE_POINTS = 96
# So many points at the end of each stage are searched again. More would take longer, and fewer
# would leave a kink toward the guide at each join.
_OVERLAP_POINTS = 8
# A stage, but for the last, ends within this many cells of its target. To meet it takes longer.
_NEAR_ENOUGH = 0.6
# A window has this many cells beyond its band, so that no move that is tried can leave it.
_WINDOW_MARGIN = 6

# The zigzags that finish a line in its last cell are few if they have at most so many points.
_FEW_ZIGZAGS = 40

# A stride is this many bins long. That is more than a bin's diagonal, so it always leaves its bin.
_STRIDE_BINS = 1.5
# Straight strides are tried in so many directions. A flow may allow only a narrow sector of them.
_FAN_DIRECTIONS, _FAN_DIRECTIONS_IN_FLOW = 16, 32
# Bins are no thinner than this slope makes them, or a nearly level canal would need very many.
_LEAST_BIN_SLOPE = 0.01
# Turning right round is charged as so many cells of cheap, level ground. Among zigzags of one cost,
# that picks the one with few turns. A larger charge gives smoother lines that cost more.
_TURN_CELLS = 0.2
# Cheap ground is at this quantile of the band's costs. The least could be one stray cell's.
_CHEAP_QUANTILE = 0.1
# A metre is charged this share of the cost of cheap ground, so that lines on free ground are short.
_LENGTH_CHARGE = 1e-6

# The slopes to hold are sought among even steps of 1e-4 radians, up to 86 degrees each way.
_STEEPEST_ANGLE, _ANGLE_SAMPLES = 1.5, 30001
# Of slopes that cost the same, this much cost for each unit of slope picks the gentlest.
_GENTLE_BIAS = 1e-9
# A slope is held as a limit if one that is this many times as steep, and steeper again by the
# margin, is forbidden. A line that holds any other slope strays nearly so far from it.
_JUST_STEEPER, _STEEPER_MARGIN = 1.3, 0.016
# The tables are read at this share of a held slope, since their samples may end short of a limit.
_JUST_GENTLER = 0.99

# Whole lines count as equally cheap, and as equally short, within these factors.
_AS_CHEAP, _AS_SHORT = 1.002, 1.02
# A taut line has more bends, so it is taken only if it saves this share of the cost.
_TAUT_SAVING = 5e-4


class Polisher:
    """Polishes any number of lines on one model. Points are (n, 2) rows and columns."""

    def __init__(self, model: GroundCosts) -> None:
        self._model = model
        self._tables = sample(model, backward=False, zigzags=False)
        self._held_slopes, self._are_limits = slopes_to_hold(model)
        self._zigzag_slopes = self._held_slopes.min(initial=0), self._held_slopes.max(initial=0)
        self._level_metres_per_rise = [self._per_rise(slope) for slope in self._zigzag_slopes]

    def _per_rise(self, slope: float) -> float:
        """Return how many level metres cost as much as a metre of height at a slope, or else 0."""
        level = level_rate(self._tables)
        if slope == 0 or not 0 < level < math.inf:
            return 0.0
        ratio = slope_cost(self._tables, 1.0, 0.0, 1.0, _JUST_GENTLER * slope) / level / abs(slope)
        return float(ratio) if ratio < math.inf else 0.0

    def polish(self, points: Array, expected_cost: float = math.inf) -> tuple[Array, float]:
        """Return the best line between the ends of one in the direction of travel, and its cost.

        A line that is much dearer than `expected_cost` is searched for again, more finely.
        If no line is found that keeps the model's limits, return `points` and infinity.
        """
        if len(points) < 2:
            return points, 0.0
        line, cost = self._best_line(points, expected_cost)
        if can_pull_taut(self._model) and 0 < cost < math.inf:
            taut = pull_taut(self._model, line)
            taut_cost, _ = integrate(self._model, taut)
            if taut_cost < cost * (1 - _TAUT_SAVING):
                return taut, taut_cost
        return line, cost

    def _best_line(self, points: Array, expected_cost: float) -> tuple[Array, float]:
        """Choose among the straight line, the given one, and those that a search finds."""
        guide = densify(points)
        simplest_first = [points[[0, -1]], points, self._follow(guide, _BAND_SIZES)]
        costed = [(line, integrate(self._model, line)[0]) for line in simplest_first]
        if _TOO_DEAR * expected_cost < min(cost for _, cost in costed) < math.inf:
            finer = self._follow(guide, _BAND_SIZES[1:])
            costed.append((finer, integrate(self._model, finer)[0]))
        least_cost = min(cost for _, cost in costed)
        if least_cost == math.inf:
            return points, math.inf
        cheap = [(line, cost) for line, cost in costed if cost <= _AS_CHEAP * least_cost]
        longest = _AS_SHORT * min(_length_in_cells(line) for line, _ in cheap)
        return next((line, cost) for line, cost in cheap if _length_in_cells(line) <= longest)

    def _follow(self, guide: Array, sizes: Sequence[_BandSize]) -> Array:
        """Search along the whole of a guide, whose points are at most a cell apart."""
        parts = []
        start = guide[0]
        first = 0
        while first + _STAGE_POINTS + _OVERLAP_POINTS < len(guide):
            ahead = guide[first : first + _STAGE_POINTS]
            line = self._search_stage(np.vstack([start, ahead]), sizes, _NEAR_ENOUGH)
            kept, start, passed = _cut_before_end(line, ahead)
            parts.append(kept)
            first += max(passed - 1, 1)
        parts.append(self._search_stage(np.vstack([start, guide[first:]]), sizes, near_enough=0.0))
        return np.concatenate(parts)

    def _search_stage(self, guide: Array, sizes: Sequence[_BandSize], near_enough: float) -> Array:
        """Return a line from a guide's first point to near its last, or failing that the guide."""
        for size in sizes:
            window = window_around(guide, size.half_width + _WINDOW_MARGIN)
            corner = window.top, window.left
            patch = self._band_patch(guide, window, size.half_width)
            problem = self._problem(patch, guide - corner, size, near_enough)
            ground = ZigzagGround(patch, self._tables, *self._zigzag_slopes)
            points = _search_with_leads(problem, ground)
            if points is None and size is _BAND_SIZES[-1]:
                points = from_cell_to_cell(ground, problem.start, problem.target)
            if points is not None:
                points = tighten(patch, self._tables, problem.length_cost, points)
                line = np.column_stack([points.imag, points.real]) + corner
                if points[0] == problem.start:
                    line[0] = guide[0]  # Moving it to the window and back may have rounded it.
                return line
        return guide

    def _band_patch(self, guide: Array, window: Window, half_width: int) -> GroundPatch:
        """Read a window's ground, with barriers beyond `half_width` cells from the guide."""
        cells = np.rint(guide).astype(int) - (window.top, window.left)
        steps = np.arange(-half_width, half_width + 1)
        disc = np.argwhere(np.hypot(steps[:, None], steps) < half_width + 0.5) - half_width
        is_in_band = np.zeros((window.rows, window.cols), bool)
        for offset in disc:
            is_in_band[tuple((cells + offset).T)] = True
        ground = self._model.ground(window)
        ground = ground._replace(weight=np.where(is_in_band, ground.weight, np.nan))
        patch = make_patch(self._model, ground, guide[:, 0].mean())._replace(keeps_off=True)
        if not self._are_limits.any():
            return patch
        # A patch has cells of one size. A limit that is kept on the smallest is kept on them all.
        grid = self._model.grid
        rows = np.clip(guide[:, :1] + (-half_width - 1, 0, half_width + 1), 0, grid.rows - 1)
        widths, heights = grid.spacing(rows.ravel())
        return patch._replace(across=float(np.min(widths)), down=float(np.min(heights)))

    def _problem(
        self, patch: GroundPatch, guide: Array, size: _BandSize, near_enough: float
    ) -> BandProblem:
        """Set up the search between the ends of a guide, which counts from the patch's corner."""
        bins_per_cell = size.bins_per_cell
        cell_size = max(patch.across, patch.down)
        directions = _FAN_DIRECTIONS_IN_FLOW if len(patch.flow) else _FAN_DIRECTIONS
        angles = np.linspace(0, 2 * np.pi, directions, endpoint=False)
        steepest = float(np.abs(self._held_slopes).max(initial=0))
        bin_height = math.inf
        if steepest > 0:
            bin_height = max(steepest, _LEAST_BIN_SLOPE) * cell_size / bins_per_cell
        cheap_rate = _cheap_rate(patch, self._tables)
        return BandProblem(
            patch=patch,
            tables=self._tables,
            start=complex(guide[0, 1], guide[0, 0]),
            target=complex(guide[-1, 1], guide[-1, 0]),
            near_enough=near_enough,
            held_slopes=self._held_slopes,
            are_limits=self._are_limits,
            steepest_held=steepest,
            fan=np.cos(angles) / patch.across + 1j * np.sin(angles) / patch.down,
            stride=_STRIDE_BINS * cell_size / bins_per_cell,
            bins_per_cell=float(bins_per_cell),
            bin_height=bin_height,
            climb_cost=cheap_rate * self._level_metres_per_rise[1],
            descent_cost=cheap_rate * self._level_metres_per_rise[0],
            turn_cost=_TURN_CELLS * cell_size * cheap_rate,
            length_cost=_LENGTH_CHARGE * cheap_rate,
            charged_corners=self._model.corners == "charged",
            # In a flow a line may have to tack, and no held slope does that for it.
            is_thorough=size is not _BAND_SIZES[0] or len(patch.flow) > 0,
        )


def _search_with_leads(problem: BandProblem, ground: ZigzagGround) -> Array | None:
    """Search a band. Zigzags leave the start if it cannot, and meet the target if cheaper."""
    lines = search_band(problem)
    if not lines and (first := lead_in(ground, problem.start)) is not None:
        rests = search_band(problem._replace(start=first[-1]))
        lines = [np.concatenate([first[:-1], rest]) for rest in rests]
    if problem.near_enough:
        return lines[0] if lines else None
    finished = [line for line in lines if line[-1] == problem.target]
    if lines and (problem.are_limits.any() or not finished):
        last = lead_out(ground, lines[-1][-1], problem.target)
        # Zigzags that are many, or that stop short of the target, are only a last resort.
        is_neat = last is not None and last[-1] == problem.target and len(last) <= _FEW_ZIGZAGS
        if last is not None and (is_neat or not finished):
            finished.append(np.concatenate([lines[-1][:-1], last]))
    return min(finished, key=partial(cost_of_line, problem.patch, problem.tables), default=None)


def slopes_to_hold(model: GroundCosts) -> tuple[Array, Array]:
    """Return the slopes that a best line may keep to for long, and which are at or near limits.

    They are the slope that costs least, and those of the zigzags up and down, if there are any.
    """
    if model.elevation is None:
        return np.empty(0), np.empty(0, bool)
    samples = np.tan(np.linspace(-_STEEPEST_ANGLE, _STEEPEST_ANGLE, _ANGLE_SAMPLES))
    travelled = zigzag_slopes(model, samples)
    of_zigzags = [travelled[end] for end in (0, -1) if travelled[end] != samples[end]]
    rates = np.nan_to_num(model.slope(travelled), nan=np.inf)
    cheapest = travelled[np.argmin(rates + _GENTLE_BIAS * np.abs(travelled))]
    slopes = distinct(np.round([*of_zigzags, cheapest], 12))

    steeper = slopes * _JUST_STEEPER + np.sign(slopes) * _STEEPER_MARGIN
    is_forbidden = np.isinf(np.nan_to_num(model.slope(steeper), nan=np.inf))
    return slopes, (steeper <= model.slope.low) | (steeper >= model.slope.high) | is_forbidden


def _cheap_rate(patch: GroundPatch, tables: SampledCosts) -> float:
    """Return the cost of a level metre on the band's cheap ground. It is never 0."""
    level = level_rate(tables)
    rates = patch.weight * (level if math.isfinite(level) else 1) + patch.added
    rates = np.sort(rates[rates > 0])
    if not rates.size:
        return 1.0
    return float(np.interp(_CHEAP_QUANTILE, np.linspace(0, 1, len(rates)), rates))


def _length_in_cells(line: Array) -> float:
    return float(np.hypot(*np.diff(line, axis=0).T).sum())


def _cut_before_end(line: Array, guide: Array) -> tuple[Array, Array, int]:
    """Cut a stage's line where it comes to the overlap with the next stage.

    Return its vertices before the cut, the point of the cut, and the index of the point of the
    stage's guide that is nearest to that.
    """
    samples = densify(line)
    nearest = np.abs((samples @ (1j, 1))[:, None] - guide @ (1j, 1)).argmin(axis=1)
    cut = int(np.argmax(nearest >= min(_STAGE_POINTS - _OVERLAP_POINTS, nearest.max())))
    before = samples[:cut]
    is_vertex = (before[:, None] == line).all(axis=2).any(axis=1)
    return before[is_vertex], samples[cut], int(nearest[cut])
