"""The moves of the search: one for each whole degree of turn."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..alignment import chord

_GENTLE = 30  # degrees. A sharper move turns at the least radius, and then goes straight
_SHARPEST = 170
_TRIED = (7, 18, 40, 75, 120, 150)


class Fan(NamedTuple):
    """Move n turns by turns[n]. The middle one goes straight."""

    turns: Array
    arcs: Array  # metres, of the move's `step`
    offsets: Array  # (moves, samples): points along a move that sets out east from 0
    normals: Array  # to the left at each
    tried: Array  # the moves that every state tries
    step: float

    @property
    def sharpest(self) -> float:
        return float(self.turns[-1])


def make_fan(radius: float, step: float, cell: float) -> Fan:
    most = max(1, min(_SHARPEST, int(math.degrees(step / radius))))
    degrees = np.arange(-most, most + 1)
    turns = np.radians(degrees)
    arcs = np.where(np.abs(degrees) <= _GENTLE, step, np.minimum(np.abs(turns) * radius, step))
    count = min(max(2, math.ceil(step / cell)), 6)
    along = step * np.arange(1, count + 1) / count
    curved = np.minimum(along, arcs[:, None])
    turned = turns[:, None] * curved / arcs[:, None]
    offsets = chord(0, turned, curved) + chord(turned, 0, along - curved)
    sizes = np.array([*(turn for turn in _TRIED if turn < 0.8 * most), most])
    tried = most + np.concatenate([-sizes[::-1], [0], sizes])
    return Fan(turns, arcs, offsets, 1j * np.exp(1j * turned), tried, float(step))
