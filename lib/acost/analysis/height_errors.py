"""Random errors for an elevation model.

They are normal, and two that lie d apart have the correlation exp(-(d / length)^2). That is white
noise smoothed along the rows and then the columns. For a long correlation the noise lies on a
lattice coarser than the cells, so the work does not grow with the length.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..grid import Grid

_TAPS = np.arange(-7, 8)
_NODES = 3  # of the lattice, to a correlation length


def _smoothing(count: int, length: float) -> tuple[Array, Array]:
    """For each cell along an axis: its first node of the lattice, and the weights from there."""
    if length <= _NODES:
        # A sampled bell curve would be too narrow. The root of the spectrum is exact.
        lags = np.fft.fftfreq(64, 1 / 64)
        spectrum = np.fft.rfft(np.exp(-((lags / max(length, 0.01)) ** 2))).real
        first = np.arange(count)
        weights = np.tile(np.fft.irfft(np.sqrt(spectrum.clip(0)))[_TAPS], (count, 1))
    else:
        places = np.arange(count) * _NODES / length
        first = np.rint(places).astype(np.int64)
        weights = np.exp(-2 * (((first - places)[:, None] + _TAPS) / _NODES) ** 2)
    weights /= np.sqrt((weights**2).sum(axis=1, keepdims=True))
    return first, np.rint(weights * 2**20) / 2**20  # the same, whatever the last bit of exp()


class HeightErrors:
    """The errors of a run depend on the seed and its number alone, on any machine."""

    def __init__(self, grid: Grid, rmse: float, correlation: float, seed: int) -> None:
        width, height = grid.spacing((grid.rows - 1) / 2)
        self._rmse, self._seed = rmse, seed
        self._axes = [
            _smoothing(grid.rows, correlation / float(height)),
            _smoothing(grid.cols, correlation / float(width)),
        ]

    def field(self, run: int) -> Array:
        """(rows, cols) metres."""
        # NumPy promises to keep RandomState's streams, but not Generator's.
        random = np.random.RandomState(np.random.PCG64([self._seed, run]))
        values = random.standard_normal([first[-1] + len(_TAPS) for first, _ in self._axes])
        for first, weights in self._axes:
            smooth = np.zeros((len(first), values.shape[1]))
            for tap in np.flatnonzero(weights.any(axis=0)):
                smooth += weights[:, tap, None] * values[first + tap]
            values = np.ascontiguousarray(smooth.T)
        return values * self._rmse
