"""The map of the start that serves each cell."""

from __future__ import annotations

from dataclasses import replace
from gettext import gettext as _
from typing import Any

import numpy as np

from ...arrays import Array
from ..history import Record
from . import colors
from .outputs import Outputs
from .rasters import CELL, MapInfo

_MOST_LABELS = 5000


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
