"""Rounds whose costs are final below a floor."""

from __future__ import annotations

import math
from collections.abc import Callable

from ...machine.threads import Progress
from ..tiles.rounds import Rounds


class FlooredRounds(Rounds):
    """No cost is ever made less than the floor, which follows the rounds. So the costs below it are
    final, and a run that stops there has exactly those of a full run."""

    floor = -math.inf

    @property
    def least_key(self) -> float:
        return min(self.keys.values(), default=math.inf)

    def run(self, limit: Callable[[], float], progress: Progress | None) -> None:
        # The limit must not shape the rounds, so it only ends them.
        self.settle(lambda: -math.inf if self.floor > limit() else math.inf, progress)
