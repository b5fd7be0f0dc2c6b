"""From points, lines and areas to cells. Nothing vanishes for being small or thin.

A place is drawn thinly: an area is the cells whose centres it covers, and a line is one cell wide.
A barrier is every cell that it passes through, so no route between open cells can cross it.

Positions here are in cells from the north-west corner, so that cell edges are whole numbers.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..grid import Grid
from .lines import cells_along, count_up
from .shapes import AREA, LINE, POINT, Shape, without_seams

_DIGITS = 6  # of a cell: what lies closer to an edge is on it


class Segments(NamedTuple):
    start: Array  # (n, 2)
    end: Array
    owner: Array  # (n,) the index of each one's shape


def _placed(grid: Grid, shape: Shape) -> Iterator[list[Array]]:
    """The rings as positions, once for each turn of the globe at which they meet the grid."""
    rings = without_seams(grid, shape.rings)
    for shift in grid.longitude_shifts(rings[0][:, 0].min(), rings[0][:, 0].max()):
        offsets = (((ring + (shift, 0))[:, ::-1] - (grid.north, grid.west)) for ring in rings)
        yield [np.round(offset / (-grid.ns_res, grid.ew_res), _DIGITS) for offset in offsets]


def segments_of(grid: Grid, shapes: Sequence[Shape], *kinds: str) -> Segments:
    starts, ends, owners = [np.empty((0, 2))], [np.empty((0, 2))], [np.empty(0, np.int64)]
    for index, shape in enumerate(shapes):
        for rings in _placed(grid, shape) if shape.kind in kinds else ():
            for ring in rings:
                closed = shape.kind == AREA or len(ring) == 1
                starts.append(ring if closed else ring[:-1])
                ends.append(np.concatenate([ring[1:], ring[:closed]]))
                owners.append(np.full(len(ends[-1]), index))
    return Segments(np.concatenate(starts), np.concatenate(ends), np.concatenate(owners))


def _clipped(segments: Segments, shape: tuple[int, int], margin: int) -> Segments:
    start, span = segments.start, segments.end - segments.start
    low, high = -margin - 0.25, np.add(shape, margin + 0.25)
    with np.errstate(all="ignore"):
        one, other = (low - start) / span, (high - start) / span
    enter = np.fmin(one, other).max(axis=1, initial=0)
    leave = np.fmax(one, other).min(axis=1, initial=1)
    kept = enter <= leave
    start, span, enter, leave = start[kept], span[kept], enter[kept, None], leave[kept, None]
    end = np.where(leave == 1, segments.end[kept], start + leave * span)
    return Segments(start + enter * span, end, segments.owner[kept])


def _inside(shape: tuple[int, int], cells: Array, owners: Array) -> tuple[Array, Array]:
    kept = ((cells >= 0) & (cells < shape)).all(axis=1)
    return cells[kept], owners[kept]


def _passed(segments: Segments, shape: tuple[int, int], grazed: bool) -> tuple[Array, Array]:
    """The cells that segments pass through, and their owners.

    With the cells that are only `grazed`, each shares an edge with the one before.
    """
    start, end, owner = _clipped(segments, shape, 1)
    first, last = np.floor(start).astype(np.int64), np.floor(end).astype(np.int64)
    # An event is a segment's beginning, or its step into the next row or column.
    which, when, steps = [np.arange(len(start))], [np.zeros(len(start))], [0 * first]
    for axis in (0, 1):
        cells = first[:, axis], last[:, axis]
        chosen, edge = count_up(np.minimum(*cells) + 1, np.abs(cells[1] - cells[0]))
        span = (end - start)[chosen, axis]
        which.append(chosen)
        when.append((edge - start[chosen, axis]) / span)
        steps.append(np.outer(np.sign(span), np.arange(2) == axis).astype(np.int64))
    order = np.lexsort((np.concatenate(when), np.concatenate(which)))
    segment, time = np.concatenate(which)[order], np.concatenate(when)[order]
    step = np.concatenate(steps)[order]
    moved = np.cumsum(step, axis=0)
    found = first[segment] + moved - moved[np.searchsorted(segment, segment)]
    if not grazed:
        until = np.where(np.diff(segment, append=-1) == 0, np.roll(time, -1), 1)
        on_edge = ((start == end) & (start == first)).any(axis=1)
        through = (until - time > 1e-9) & ~on_edge[segment]
        found, segment = found[through], segment[through]
    return _inside(shape, found, owner[segment])


def _chords(outlines: Segments, rows: int) -> tuple[Array, Array, Array, Array]:
    """Where areas cover the middle line of each row: owner, row, west end and east end."""
    start, end, owner = outlines
    ends = np.sort([start[:, 0], end[:, 0]], axis=0)
    top, bottom = np.clip(np.ceil(ends - 0.5), 0, rows).astype(np.int64)
    which, row = count_up(top, bottom - top)
    span = (end - start)[which]
    col = start[which, 1] + (row + 0.5 - start[which, 0]) * span[:, 1] / span[:, 0]
    order = np.lexsort((col, row, owner[which]))
    return owner[which][order][::2], row[order][::2], col[order][::2], col[order][1::2]


def _centres(west: Array, east: Array, cols: int) -> tuple[Array, Array]:
    """The first column whose centre each chord covers, and the one after the last."""
    first, after = np.clip(np.ceil(np.array([west, east]) - 0.5), 0, cols).astype(np.int64)
    return first, after


def _area_cells(outlines: Segments, shape: tuple[int, int]) -> Iterator[tuple[Array, Array]]:
    for axes in (slice(None), slice(None, None, -1)):  # along the rows, then the columns
        rows, cols = list(shape)[axes]
        turned = Segments(outlines.start[:, axes], outlines.end[:, axes], outlines.owner)
        owner, row, west, east = _chords(turned, rows)
        first, after = _centres(west, east, cols)
        if axes.step is None:
            which, col = count_up(first, after - first)
            yield np.column_stack([row[which], col]), owner[which]
        # Where an area slips between two centres, it keeps the cell that it lies in.
        thin = (np.ceil(west - 0.5) == np.ceil(east - 0.5)) & (west < east)
        middles = np.column_stack([row, np.floor((west + east) / 2)])[thin].astype(np.int64)
        yield _inside(shape, middles[:, axes], owner[thin])


def _line_cells(lines: Segments, shape: tuple[int, int]) -> Iterator[tuple[Array, Array]]:
    start, end, owner = _clipped(lines, shape, max(shape))
    # As for a point, the southern and eastern edges belong to the grid.
    start, end = (np.where(ends == shape, ends - 1, np.floor(ends)) for ends in (start, end))
    breaks = (start[1:] != end[:-1]).any(axis=1) | (np.diff(owner) != 0)
    for run in np.split(np.arange(len(owner)), np.flatnonzero(breaks) + 1) if len(owner) else ():
        cells = cells_along(np.concatenate([start[run], end[run[-1:]]]))
        yield _inside(shape, cells, np.full(len(cells), owner[run[0]]))


def place_cells(grid: Grid, shapes: Sequence[Shape]) -> tuple[Array, Array]:
    """The (n, 2) cells that stand for some places, and the index of each one's shape.

    Only a shape outside the grid has none. Shapes may share cells.
    """
    found = [(np.empty((0, 2), np.int64), np.empty(0, np.int64))]
    for index, shape in enumerate(shapes):
        if shape.kind == POINT and (cell := grid.cell(*shape.rings[0][0].tolist())):
            found.append((grid.flip_cells(np.array([cell])), np.array([index])))
    found += _line_cells(segments_of(grid, shapes, LINE), grid.shape)
    found += _area_cells(segments_of(grid, shapes, AREA), grid.shape)
    drawn = np.concatenate([owners for _, owners in found])
    for index in np.setdiff1d(np.arange(len(shapes)), drawn).tolist():
        cells, _ = _passed(segments_of(grid, [shapes[index]], LINE, AREA), grid.shape, False)
        if len(cells):  # the one that it passes through most often
            cells, counts = np.unique(cells, axis=0, return_counts=True)
            found.append((cells[[counts.argmax()]], np.array([index])))
    cells, owners = (np.concatenate(part) for part in zip(*found, strict=True))
    numbers = cells @ (grid.cols, 1)
    order = np.lexsort((numbers, owners))
    order = order[
        (np.diff(numbers[order], prepend=-1) != 0) | (np.diff(owners[order], prepend=-1) != 0)
    ]
    return cells[order], owners[order]


class VectorBarrier:
    """A boolean raster of the cells that shapes block. It holds runs of cells, not the grid."""

    def __init__(self, grid: Grid, shapes: Sequence[Shape]) -> None:
        self.shape = grid.shape
        self._lines = segments_of(grid, shapes, POINT, LINE)
        self._outlines = segments_of(grid, shapes, AREA)
        owner, row, west, east = _chords(self._outlines, grid.rows)
        first, after = _centres(west, east, grid.cols)
        edges, drawn = _passed(self._outlines, grid.shape, False)
        # An area with no width, on an edge between cells, is a line.
        flat = ~np.isin(self._outlines.owner, np.concatenate([drawn, owner[first < after]]))
        lines = (
            np.concatenate([a, b[flat]]) for a, b in zip(self._lines, self._outlines, strict=True)
        )
        numbers = np.concatenate([edges, _passed(Segments(*lines), grid.shape, True)[0]]) @ (
            grid.cols,
            1,
        )
        # A cell is blocked if more runs begin than end up to it.
        self._begins = np.sort(np.concatenate([row * grid.cols + first, numbers]))
        self._ends = np.sort(np.concatenate([row * grid.cols + after, numbers + 1]))

    @property
    def is_empty(self) -> bool:
        return np.array_equal(self._begins, self._ends)

    def __getitem__(self, key: Any) -> Array:
        rows, cols = key
        if isinstance(rows, slice):
            rows, cols = np.ogrid[
                slice(*rows.indices(self.shape[0])), slice(*cols.indices(self.shape[1]))
            ]
        numbers = rows * self.shape[1] + cols
        return self._begins.searchsorted(numbers, "right") > self._ends.searchsorted(
            numbers, "right"
        )

    def separates(self, point: Array, cell: Array) -> bool:
        """Whether a line, or an area from side to side, lies between two positions."""

        def side(one: Array, other: Array, third: Array) -> Array:
            a, b = other - one, third - one
            return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]

        def crossings(segments: Segments) -> int:
            start, end = segments.start - 0.5, segments.end - 0.5
            astride = (side(point, cell, start) > 0) != (side(point, cell, end) > 0)
            return int(
                np.count_nonzero(astride & (side(start, end, point) * side(start, end, cell) < 0))
            )

        return crossings(self._lines) > 0 or crossings(self._outlines) > 1
