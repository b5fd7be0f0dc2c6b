"""Lengths on the ellipsoid, and the projections whose scale depends on the row alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Array

Ellipsoid = tuple[float, float]
"""The semi-major axis in metres, and the inverse flattening or 0 for a sphere."""
Unproject = Callable[[Array, Array], tuple[Any, Any]]
"""From arrays of east and north to degrees of longitude and latitude."""

WGS84 = (6378137.0, 298.257223563)


def _shape(ellipsoid: Ellipsoid) -> tuple[float, float]:
    """The semi-major axis, and the square of the eccentricity."""
    axis, inverse_flattening = ellipsoid
    flattening = 1 / inverse_flattening if inverse_flattening else 0.0
    return axis, flattening * (2 - flattening)


def in_space(ellipsoid: Ellipsoid, longitude: Array, latitude: Array) -> Array:
    """(n, 3) metres from the Earth's centre. Unlike degrees, they are smooth at the poles."""
    axis, e2 = _shape(ellipsoid)
    around, up = np.radians(longitude), np.radians(latitude)
    axes = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), (1 - e2) * np.sin(up)
    return (axis / np.sqrt(1 - e2 * np.sin(up) ** 2) * np.array(axes)).T


def metres_per_degree(ellipsoid: Ellipsoid, latitude: Any) -> tuple[Array, Array]:
    """Of longitude and of latitude."""
    axis, e2 = _shape(ellipsoid)
    angle = np.radians(np.clip(latitude, -90, 90))
    w2 = 1 - e2 * np.sin(angle) ** 2
    return np.radians(axis * np.cos(angle) / np.sqrt(w2)), np.radians(axis * (1 - e2) / w2**1.5)


def from_web_mercator(east: Array, north: Array) -> tuple[Array, Array]:
    return np.degrees(east / WGS84[0]), np.degrees(np.arctan(np.sinh(north / WGS84[0])))


@dataclass(frozen=True)
class Cylinder:
    """Where the rows of a grid in a cylindrical projection lie on the ellipsoid."""

    ellipsoid: Ellipsoid
    cell_width: float  # degrees
    latitudes: tuple[float, ...] = field(repr=False)  # at every half row from the northern edge

    @cached_property
    def _tables(self) -> tuple[Array, Array, Array]:
        latitudes = np.array(self.latitudes)
        return np.arange(len(latitudes)) / 2 - 0.5, latitudes, -2 * np.gradient(latitudes)

    def at(self, rows: Array) -> tuple[Array, Array]:
        """The latitude, and the height of a cell in degrees, at fractional rows."""
        positions, latitudes, heights = self._tables
        return np.interp(rows, positions, latitudes), np.interp(rows, positions, heights)
