"""Arrays as sets, for code that every run passes through.

numpy.unique(), numpy.setdiff1d() and numpy.quantile() import numpy.ma, which is a twentieth of a
short run. These do the same without it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array


def distinct(values: ArrayLike) -> Array:
    """Return the values in ascending order, without repeats."""
    return np.unique(values, return_counts=True)[0]  # With the counts, it needs no numpy.ma.


def difference(values: ArrayLike, others: ArrayLike) -> Array:
    """Return the distinct values that are not among the `others`, in ascending order."""
    return np.setdiff1d(distinct(values), distinct(others), assume_unique=True)


def quantile(values: Array, share: float) -> float:
    """Return the value that has a share, under 1, of some 1-D values before it in order."""
    rank = int(share * len(values))
    return float(np.partition(values, rank)[rank])
