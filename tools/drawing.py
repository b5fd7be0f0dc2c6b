"""Drawing terrain and paths, for the demo and the manuals."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import LightSource
from matplotlib.figure import Figure

from acost.arrays import Array

COLOURS = ("#1f5fbf", "#d81b1b", "#111111", "#e08a00", "#7b2fbe")


def panels(count: int, width: float, height: float) -> tuple[Figure, Any]:
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(1, count, squeeze=False)[0]


def terrain(axes: Any, heights: Array, cell: float, **placement: Any) -> None:
    """Pale shaded relief."""
    filled = np.nan_to_num(heights, nan=np.nanmin(heights))
    colours = mpl.colormaps["gist_earth"](0.35 + 0.6 * (filled - filled.min()) / np.ptp(filled))
    shaded = LightSource(315, 45).shade_rgb(colours, filled, dx=cell, dy=cell, blend_mode="soft")
    axes.imshow(0.35 + 0.65 * shaded[..., :3], **placement)
    axes.set(xticks=[], yticks=[])


def ends(axes: Any, x: Any, y: Any) -> None:
    axes.plot(x, y, "o", color="white", markeredgecolor="black", markersize=6, zorder=5)


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=100)
