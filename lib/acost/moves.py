"""The table of headings and their offsets."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from .arrays import Array
from .errors import AcostError

# Counter-clockwise from east, like r.cost's degrees.
COMPASS = (
    *("E", "EbN", "ENE", "NEbE", "NE", "NEbN", "NNE", "NbE"),
    *("N", "NbW", "NNW", "NWbN", "NW", "NWbW", "WNW", "WbN"),
    *("W", "WbS", "WSW", "SWbW", "SW", "SWbS", "SSW", "SbW"),
    *("S", "SbE", "SSE", "SEbS", "SE", "SEbE", "ESE", "EbS"),
)
_QUADRANT = ((1, 0), (3, 1), (2, 1), (3, 2), (1, 1), (2, 3), (1, 2), (1, 3))  # (east, north)

# Codes that a back link may hold in place of a heading's index.
FIRST = 32  # the move left a start, so no move came before it
START = 33  # this is a start
UNREACHED = 34


@dataclass(frozen=True, eq=False)
class Moves:
    """A set of headings. `offsets` is (count, 2): rows south and columns east."""

    names: tuple[str, ...]
    offsets: Array

    def __len__(self) -> int:
        return len(self.names)

    @property
    def reach(self) -> int:
        """The most cells that a move covers along one axis."""
        return {8: 1, 16: 2, 32: 3}[len(self)]

    def index(self, name: str) -> int:
        """The position of a compass name, given in any letter case."""
        try:
            return [known.lower() for known in self.names].index(name.strip().lower())
        except ValueError:
            raise AcostError(
                f"'{name}' is not a heading of {len(self)} moves. "
                f"Choose from: {', '.join(self.names)}"
            ) from None

    def search_offsets(self, backward: bool) -> Array:
        """The offsets by which a search spreads: against the travel if `backward`."""
        return -self.offsets if backward else self.offsets

    def back_degrees(self, backward: bool) -> Array:
        """For each back-link code, r.cost's direction to the next cell toward the start."""
        degrees = np.full(UNREACHED + 1, np.nan)
        turned = np.arange(len(self)) * 360 / len(self) + (0 if backward else 180)
        degrees[: len(self)] = 360 - (-turned % 360)
        return degrees


@cache
def move_set(count: int) -> Moves:
    """The 8, 16 or 32 moves."""
    if count not in (8, 16, 32):
        raise AcostError(f"moves must be 8, 16 or 32, not {count}")
    offsets, quadrant = [], list(_QUADRANT)
    for _ in range(4):
        offsets += [(-north, east) for east, north in quadrant]
        quadrant = [(-north, east) for east, north in quadrant]
    every = 32 // int(count)
    return Moves(COMPASS[::every], np.array(offsets[::every], dtype=np.int64))
