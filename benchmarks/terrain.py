"""Generated terrain and friction, the same on every run."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

CELL = 30.0
FRICTIONS = ("uniform", "patchy", "smooth")


def noise(shape: tuple[int, int], wavelength: int, seed: int) -> NDArray[np.float32]:
    """Smooth random values, about -1 to 1, with features `wavelength` cells across."""
    coarse = [length // wavelength + 2 for length in shape]
    values = np.random.default_rng(seed).uniform(-1, 1, coarse).astype(np.float32)
    for axis, length in enumerate(shape):
        cell, within = np.divmod(np.arange(length), wavelength)
        share = np.expand_dims(0.5 - 0.5 * np.cos(np.pi * within / wavelength), 1 - axis)
        values = values.take(cell, axis) * (1 - share).astype(np.float32) + values.take(
            cell + 1, axis
        ) * share.astype(np.float32)
    return values


def mountains(shape: tuple[int, int]) -> NDArray[np.float32]:
    """Heights for 30 m cells: some 2000 m of relief, and a mean slope of about 25%."""
    heights = np.full(shape, 1500, np.float32)
    for wavelength in (5, 11, 23, 47, 97, 199):
        heights += noise(shape, wavelength, wavelength) * np.float32(3.5 * wavelength)
    return heights


def friction(shape: tuple[int, int], kind: str) -> NDArray[np.float32]:
    """Friction from 1 to 5 that is "uniform", "patchy" or "smooth"."""
    if kind == "uniform":
        return np.ones(shape, np.float32)
    smooth = 3 + 1.4 * noise(shape, 101, 1) + 0.6 * noise(shape, 29, 2)
    return np.round(smooth) if kind == "patchy" else smooth
