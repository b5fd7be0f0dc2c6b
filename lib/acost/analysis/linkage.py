"""The linkage map: over a network's links, the least extra cost of passing through each cell.

One search backward serves all the links of an origin. Each destination starts it with a handicap:
what its best route saves on the dearest of them. All their best routes then cost the same.
"""

from __future__ import annotations

import math
import threading

import numpy as np

from ..arrays import Array
from ..machine.resources import memory_budget, require_memory
from ..solvers.graph.readout import band_windows
from .corridors import ROUNDING, through
from .router import Searches, Work, share_out

Links = tuple[int, dict[int, float]]
"""An origin, and the cost of its link to each destination."""


class Linker:
    """Lowers `into`, which all its tasks share; or else returns a map for each."""

    def __init__(self, work: Work, into: Array | None = None) -> None:
        budget = memory_budget(work.memory)
        maps = 8 * work.model.grid.size * work.threads * (into is None)
        require_memory(maps, budget)
        share = share_out(work.tiling(), (budget - maps) // 2, work.threads)
        self._outward, self._inward = Searches(work, share), Searches(work, share, backward=True)
        self._work, self._into, self.at_once = work, into, share.origins
        self._lowering = threading.Lock()

    def answer(self, task: Links) -> Array:
        (origin, links), sites, limit = task, self._work.sites, self._work.max_cost
        extra = np.full(self._work.model.grid.shape, np.nan) if self._into is None else self._into
        # A limit is on a route's own cost, which a handicap would hide.
        groups = [links] if limit == math.inf else [dict([link]) for link in links.items()]
        with self._outward.start(sites.starts({origin: 0})) as outward:
            outward.run(limit * ROUNDING)
            for group in groups:
                dearest = max(group.values())
                handicaps = {site: dearest - cost for site, cost in group.items()}
                with self._inward.start(sites.starts(handicaps)) as inward:
                    inward.run(limit * ROUNDING)
                    for window in band_windows(outward):
                        costs = through(outward, inward, window, dearest, limit) - dearest
                        rows = extra[window.top : window.top + window.rows]
                        with self._lowering:
                            np.fmin(rows, costs, out=rows)
        return extra
