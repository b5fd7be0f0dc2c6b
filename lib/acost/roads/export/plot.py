"""A picture of a road: its plan over the relief, its profile, and the earth that it moves."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...arrays import Array
from ...grid import Grid
from ..frame import to_map
from ..works import EARTHWORK, STRUCTURES, Works

_COLOURS = ("#b2182b", "#1f5fbf", "#111111")  # by structure
_CUT, _FILL = "#e08214", "#4393c3"
_MOST_POINTS, _MOST_CELLS = 6000, 1200


def _plan(axes: Any, works: Works, stations: Array, grid: Grid, nulls: Array) -> None:
    terrain, points = works.brief.terrain, works.plan.at(stations)[0]
    low, high = (complex(f(points.real), f(points.imag)) for f in (np.min, np.max))
    size = 0.56 * max((high - low).real / 2, (high - low).imag, 6 * terrain.cell) * (2 + 1j)
    rows, cols = terrain.cells((low + high) / 2 + np.array([-size, size]))
    stride = 1 + int(np.ptp(cols)) // _MOST_CELLS
    window = np.s_[rows[0] : rows[1] + 1 : stride, cols[0] : cols[1] + 1 : stride]
    heights = np.ma.masked_where(nulls[::-1][window], terrain.heights[window])
    x, y = to_map(
        grid, np.array(cols + (0, 1)) * terrain.dx + 1j * np.array(rows + (0, 1)) * terrain.dy
    )
    if min(heights.shape) > 1:
        shade = LightSource(315, 45).hillshade(
            heights.data, dx=terrain.dx * stride, dy=-terrain.dy * stride
        )
        place = {"origin": "lower", "extent": (*x, *y)}
        axes.imshow(
            np.ma.masked_where(heights.mask, shade),
            cmap="gray",
            vmin=-0.9,
            vmax=1.05,
            interpolation="bilinear",
            **place,
        )
        if np.ptp(heights.data) > 0:
            axes.contour(heights, 20, colors="#6b4f2a", linewidths=0.3, **place)
    closed = np.ma.masked_where(terrain.room[window] > 0, np.ones(heights.shape))
    axes.imshow(closed, cmap="Blues", vmin=0, vmax=2, alpha=0.6, origin="lower", extent=(*x, *y))
    east, north = to_map(grid, points)
    kinds = works.kinds_at(stations)
    for kind in np.unique(kinds):
        shown = np.convolve(kinds == kind, (1, 1), "same") > 0
        axes.plot(
            np.where(shown, east, np.nan),
            north,
            color=_COLOURS[kind],
            linewidth=1.5,
            label=STRUCTURES[kind],
        )
    marks = np.array(MaxNLocator(12).tick_values(0, stations[-1]))
    marks = np.append(marks[marks < 0.97 * stations[-1]], stations[-1])
    for station, *place_ in zip(marks, *to_map(grid, works.plan.at(marks)[0]), strict=True):
        axes.plot(*place_, "o", color="white", markeredgecolor="black", markersize=4)
        axes.annotate(f"{station:.0f}", place_, (4, 4), textcoords="offset points", fontsize=7)
    if (kinds != EARTHWORK).any():
        axes.legend(fontsize=8)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.set(xlabel="East", ylabel="North", aspect="equal")


def _profile(axes: Any, works: Works, stations: Array) -> None:
    heights, kinds = works.profile.at(stations)[0], works.kinds_at(stations)
    ground = heights + works.depths(stations)
    for label, colour, where in (
        ("cut", _CUT, ground > heights),
        ("fill", _FILL, ground < heights),
    ):
        axes.fill_between(
            stations,
            ground,
            heights,
            where & (kinds == EARTHWORK),
            color=colour,
            linewidth=0,
            label=label,
        )
    axes.plot(stations, ground, color="#6b4f2a", linewidth=0.6, label="ground")
    for kind in np.unique(kinds):
        axes.plot(
            stations,
            np.where(kinds == kind, heights, np.nan),
            color=_COLOURS[kind],
            linewidth=1,
            label="road" if kind == EARTHWORK else STRUCTURES[kind],
        )
    axes.set(ylabel="Height (m)", xlim=stations[[0, -1]])
    axes.legend(fontsize=8, ncols=6)


def draw(
    works: Works, cost: float, grid: Grid, nulls: Array, path: str | os.PathLike[str], kind: str
) -> None:
    figure = Figure((10, 10), layout="constrained")
    plan, profile, depth, volume = figure.subplots(4, height_ratios=(5, 1.8, 0.9, 1.2))
    stations = np.linspace(0, works.plan.length, _MOST_POINTS)
    _plan(plan, works, stations, grid, nulls)
    _profile(profile, works, stations)
    raised = np.where(works.kinds_at(stations) == EARTHWORK, -works.depths(stations), 0)
    for colour, part in ((_CUT, np.minimum), (_FILL, np.maximum)):
        depth.fill_between(stations, part(raised, 0), color=colour, linewidth=0)
    depth.set(ylabel="Fill, cut (m)", xlim=stations[[0, -1]])
    cut, fill = (
        np.interp(stations, works.edges[1:], np.cumsum(slices)) for slices in works.volumes
    )
    for label, colour, values in (
        ("cut", _CUT, cut),
        ("fill", _FILL, fill),
        ("cut less fill", "black", cut - fill),
    ):
        volume.plot(stations, values, color=colour, linewidth=1, label=label)
    volume.set(xlabel="Station (m)", ylabel="Volume so far (m³)", xlim=stations[[0, -1]])
    volume.legend(fontsize=8, ncols=3)
    plan.set_title(
        f"{works.plan.length:,.0f} m, cut {cut[-1]:,.0f} m³, fill {fill[-1]:,.0f} m³, "
        f"cost {cost:,.0f}"
    )
    figure.savefig(path, format=kind, dpi=110)
