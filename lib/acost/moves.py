"""The table of headings and their offsets."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from .arrays import Array
from .errors import AcostError

# Counter-clockwise from east, like r.cost's degrees. "h" is a sailor's half point: EhN is east,
# half north.
COMPASS = (
    *("E", "EhN", "EbN", "ENE", "NEbE", "NEhE", "NE", "NEhN", "NEbN", "NNE", "NbE", "NhE"),
    *("N", "NhW", "NbW", "NNW", "NWbN", "NWhN", "NW", "NWhW", "NWbW", "WNW", "WbN", "WhN"),
    *("W", "WhS", "WbS", "WSW", "SWbW", "SWhW", "SW", "SWhS", "SWbS", "SSW", "SbW", "ShW"),
    *("S", "ShE", "SbE", "SSE", "SEbS", "SEhS", "SE", "SEhE", "SEbE", "ESE", "EbS", "EhS"),
)
# Of the first quadrant's headings: cells east and north, and sixteenths of a right angle.
_QUADRANT = (
    *((1, 0, 0), (4, 1, 1), (3, 1, 2), (2, 1, 4), (3, 2, 6), (4, 3, 7)),
    *((1, 1, 8), (3, 4, 9), (2, 3, 10), (1, 2, 12), (1, 3, 14), (1, 4, 15)),
)
REACH = {8: 1, 16: 2, 32: 3, 48: 4}
"""For each number of moves, the most cells that one covers along an axis."""

# Codes that a back link may hold in place of a heading's index.
FIRST = len(COMPASS)  # the move left a start, so no move came before it
START = FIRST + 1  # this is a start
UNREACHED = FIRST + 2


@dataclass(frozen=True, eq=False)
class Moves:
    """A set of headings. `offsets` is (count, 2): rows south and columns east."""

    names: tuple[str, ...]
    offsets: Array
    degrees: Array
    """Of each name on the compass, counter-clockwise from east. They are not the true angles."""

    def __len__(self) -> int:
        return len(self.names)

    @property
    def reach(self) -> int:
        """The most cells that a move covers along one axis."""
        return REACH[len(self)]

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
        turned = self.degrees + (0 if backward else 180)
        degrees[: len(self)] = 360 - (-turned % 360)
        return degrees


@cache
def move_set(count: int) -> Moves:
    """The 8, 16, 32 or 48 moves."""
    if count not in REACH:
        raise AcostError(f"moves must be 8, 16, 32 or 48, not {count}")
    east, north, parts = np.array(_QUADRANT, np.int64).T
    spans = np.concatenate([(east + 1j * north) * 1j**turns for turns in range(4)])
    offsets = np.rint([-spans.imag, spans.real]).astype(np.int64).T
    degrees = np.concatenate([parts * 90 / 16 + 90 * turns for turns in range(4)])
    kept = np.flatnonzero(np.abs(offsets).max(axis=1) <= REACH[count])
    return Moves(tuple(COMPASS[n] for n in kept), offsets[kept].copy(), degrees[kept])
