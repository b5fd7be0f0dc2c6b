"""The graph that a search runs on: moves, turns and step costs, tile by tile."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Array
from ...costs.base import MoveCosts
from ...costs.survey import Survey, check_raster
from ...costs.turning import Turning
from ...limits import FEW_MOVES, given
from ...moves import FIRST
from ..tiles.pool import Pool
from ..tiles.tiling import Tiling
from .relax import Steps


def limits_of(model: MoveCosts, turning: Turning, moves: int) -> list[str]:
    return [*model.limits, *given(max_turn=turning.max_turn), *[FEW_MOVES] * (moves < 32)]


def _as_steps(split: int, buffer: Array) -> Steps:
    """Not a method: the cycle would keep a graph's memory until the next garbage collection."""
    values = buffer.view(np.float32)
    return Steps(values[:split], values[split:])


class Graph:
    """Step costs are made when a tile needs them, and `capacity` tiles of them are kept.

    A graph that is `shared` by several searches also keeps those that one has finished with.
    """

    def __init__(
        self,
        model: MoveCosts,
        turning: Turning,
        tiling: Tiling,
        capacity: int,
        start_direction: str | None = None,
        shared: bool = False,
    ) -> None:
        self.model, self.turning, self.tiling = model, turning, tiling
        self.shared = shared
        self.moves, self.backward = tiling.moves, tiling.backward
        self.offsets = tuple(tiling.frame.offsets.tolist())
        count = len(self.moves)
        self.first = np.zeros(count)
        if start_direction is not None:
            self.first[np.arange(count) != self.moves.index(start_direction)] = np.inf
        self.turns = None
        if turning.matters:
            turns = np.zeros((FIRST + 1, count))
            turns[:count], turns[FIRST] = turning.matrix(count), self.first
            self.turns = turns.reshape(-1)
        if turning.friction is not None:
            friction = check_raster("The turning friction", turning.friction, model.grid)
            Survey(model.grid, model.barrier).costs("The turning friction", friction)
            self.turning = replace(turning, friction=friction)
        self.limits = limits_of(model, turning, count) + given(start_direction=start_direction)
        self.steps = Pool(tiling.step_bytes, capacity, partial(_as_steps, tiling.cells * count))

    def cost_tile(self, index: int, steps: Steps) -> None:
        tiling = self.tiling
        window = tiling.window(index)
        out = steps.costs.reshape(*tiling.padded, -1)
        self.model.fill_steps(window, self.moves, self.backward, out, tiling.reach)
        if self.turns is not None:
            steps.turn_scale[:] = self.turning.scale(window.grown(tiling.reach)).reshape(-1)
