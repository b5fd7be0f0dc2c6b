"""The maps that r.acost and r.tcost both write."""

from __future__ import annotations

from dataclasses import replace
from gettext import gettext as _
from typing import Any

import numpy as np

from ...arrays import Array
from ..history import Record
from ..reading.places import Places, warn_each
from . import colors
from .outputs import Outputs, Stack
from .rasters import CELL, MapInfo

_MOST_LABELS = 5000


def with_units(stacks: list[Stack], units: str) -> None:
    for stack in stacks:
        stack.maps = [replace(info, units=units) for info in stack.maps]


class NearestMap:
    """The category of the start that serves each cell."""

    def __init__(self, outputs: Outputs, name: str, record: Record) -> None:
        self._ids = np.empty(0, np.int32)
        self._stack = None
        if name:
            info = MapInfo(
                outputs.own_name(name), _("Nearest start"), {**record, "kind": "nearest"}
            )
            self._stack = outputs.rasters([info], CELL, self._pick)

    def _pick(self, band: Any) -> tuple[Array, Array]:
        return self._ids[band.nearest], band.nearest < 0

    def label(self, starts: Array) -> None:
        if self._stack is not None:
            self._ids = starts["id"].astype(np.int32)
            distinct = np.unique(self._ids).tolist()
            labels = {n: _("Start {}").format(n) for n in distinct[:_MOST_LABELS]}
            info = replace(self._stack.maps[0], colours=colors.categories(distinct), labels=labels)
            self._stack.maps = [info]


def warn_of_missed_stops(source: Places, stops: Array | None, costs: Array) -> None:
    if stops is not None:
        missed = stops[~np.isfinite(costs)]
        names = (_("The {} was not reached").format(source.describe(stop)) for stop in missed)
        warn_each(names, len(missed))
