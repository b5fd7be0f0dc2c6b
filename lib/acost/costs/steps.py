"""Kernels that cost every move out of a block of cells.

A move of several cells is cut into that many parts (Herzog). The values at a cut are
interpolated between the two cells on either side of it. A barrier is a NaN weight, so it
spoils every move that ends on it or has it beside a cut. All loops run along rows, so that
they vectorise.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..machine.jit import inline, kernel
from ..moves import move_set


class Stencil(NamedTuple):
    """The cuts of each heading, in a block that has a margin of `reach` cells."""

    parts: Array  # (headings,) how many parts
    cells: Array  # (headings, nodes, 4): for each end or cut, row and column of its two cells
    shares: Array  # (headings, nodes): the weight of the second cell
    layers: Array  # (headings, parts): the layer of `slopes` that serves each part
    spans: Array  # (layers, 3): heading, first node and last node of each slope
    reach: int


@cache
def stencil(count: int, backward: bool, direct: bool, corners_at: int = 0) -> Stencil:
    """With `direct`, all the parts of a long move share the slope between its two ends.

    Diagonal moves are cut in two if the blocks hold their corners' values from column `corners_at`.
    """
    moves = move_set(count)
    offsets = moves.search_offsets(backward)
    halved = (np.abs(offsets) == 1).all(axis=1) & (corners_at > 0)
    parts = np.abs(offsets).max(axis=1) + halved
    most = int(parts.max())
    cells, shares = np.zeros((count, most + 1, 4), np.int64), np.zeros((count, most + 1))
    layers, spans = np.zeros((count, most), np.int64), []
    for heading, (offset, n) in enumerate(zip(offsets, parts, strict=True)):
        for node in range(n + 1):
            first, rest = np.divmod(offset * node, n)
            cells[heading, node] = np.concatenate([first, first + (rest > 0)]) + moves.reach
            shares[heading, node] = rest.max() / n
        if halved[heading]:
            cells[heading, 1] = np.tile(np.minimum(offset, 0) + moves.reach + (0, corners_at), 2)
            shares[heading, 1] = 0
        whole = direct and not halved[heading]
        for part in range(n):
            if part == 0 or not whole:
                spans.append((heading, part, n if whole else part + 1))
            layers[heading, part] = len(spans) - 1
    return Stencil(parts, cells, shares, layers, np.array(spans, np.int64), moves.reach)


@inline
def _node(
    block: Array, cuts: Stencil, heading: int, node: int, row: int
) -> tuple[Array, Array, float]:
    at = cuts.cells[heading, node]
    return block[row + at[0], at[1] :], block[row + at[2], at[3] :], cuts.shares[heading, node]


@kernel
def part_slopes(heights: Array, cuts: Stencil, lengths: Array, sign: float, out: Array) -> None:
    """Fill out[layer, row, col] with rise over run. `lengths` is (headings, rows)."""
    for layer in range(out.shape[0]):
        heading, first, last = cuts.spans[layer, 0], cuts.spans[layer, 1], cuts.spans[layer, 2]
        for row in range(out.shape[1]):
            scale = sign * cuts.parts[heading] / (lengths[heading, row] * (last - first))
            a, b, u = _node(heights, cuts, heading, first, row)
            c, d, v = _node(heights, cuts, heading, last, row)
            slopes = out[layer, row]
            for i in range(slopes.size):
                slopes[i] = ((c[i] + v * (d[i] - c[i])) - (a[i] + u * (b[i] - a[i]))) * scale


class Rules(NamedTuple):
    low: float
    high: float
    surface_distance: bool
    closed_corners: bool


@inline
def _mean_of_ends(
    block: Array, cuts: Stencil, heading: int, part: int, row: int, out: Array
) -> None:
    a, b, u = _node(block, cuts, heading, part, row)
    c, d, v = _node(block, cuts, heading, part + 1, row)
    if u == 0 and v == 0:
        for i in range(out.size):
            out[i] = 0.5 * (a[i] + c[i])
    else:
        for i in range(out.size):
            out[i] = 0.5 * (a[i] + u * (b[i] - a[i]) + c[i] + v * (d[i] - c[i]))


@kernel
def move_costs(
    ground: Array,
    weights: Array,
    added: Array,
    slopes: Array,
    rates: Array,
    cuts: Stencil,
    lengths: Array,
    rules: Rules,
    scratch: Array,
    out: Array,
    top: int,
    left: int,
) -> None:
    """Write length x (mean weight x rate + mean added) x stretch, summed over each move's parts.

    ground          (rows + margins, cols + margins), NaN on barriers
    weights, added  (1 or headings, rows + margins, cols + margins); `added` may be empty
    slopes, rates   (layers, rows, cols); either may be empty
    scratch         (headings + 2, cols)
    out             (.., .., headings) float32, filled from [top, left]; infinity forbids
    """
    count, cols, reach = lengths.shape[0], scratch.shape[1], cuts.reach
    cost, extra = scratch[count], scratch[count + 1]
    for row in range(lengths.shape[1]):
        for heading in range(count):
            total, parts = scratch[heading], cuts.parts[heading]
            length = lengths[heading, row] / parts
            for i in range(cols):
                total[i] = 0.0
            for part in range(parts):
                layer = cuts.layers[heading, part]
                _mean_of_ends(weights[heading % len(weights)], cuts, heading, part, row, cost)
                if len(rates):
                    rate = rates[layer, row]
                    for i in range(cols):
                        cost[i] *= 0.0 if rate[i] < 0 else rate[i]
                if len(added):
                    _mean_of_ends(added[heading % len(added)], cuts, heading, part, row, extra)
                    for i in range(cols):
                        cost[i] += extra[i]
                if len(slopes):
                    slope = slopes[layer, row]
                    if rules.surface_distance:
                        for i in range(cols):
                            cost[i] *= math.sqrt(1 + slope[i] * slope[i])
                    for i in range(cols):
                        allowed = (slope[i] >= rules.low) & (slope[i] <= rules.high)
                        total[i] += cost[i] * length if allowed else math.inf
                else:
                    for i in range(cols):
                        total[i] += cost[i] * length
            end_row, end_col = cuts.cells[heading, parts, 0], cuts.cells[heading, parts, 1]
            if rules.closed_corners and abs(end_row - reach) == 1 and abs(end_col - reach) == 1:
                one, other = ground[row + reach, end_col:], ground[row + end_row, reach:]
                for i in range(cols):
                    shut = math.isnan(one[i]) & math.isnan(other[i])
                    total[i] = math.inf if shut else total[i]
        line = out[top + row, left:]
        for first in range(0, count, 8):
            block = scratch[first:]
            for i in range(cols):
                moves = line[i, first:]
                for lane in range(8):
                    value = block[lane, i]
                    moves[lane] = value if value < math.inf else math.inf
