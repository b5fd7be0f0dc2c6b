"""The order of the work for a new road.

    1. Search the whole region in two or three passes (explorer.py). If the searches from the two
       ends disagree, or the guide proves far too hopeful, do it again with more effort.
    2. Refine the best of the rough roads (finisher.py), and keep the cheapest that is valid.
    3. If there is none, search once more as a last resort, with shorter moves.
    4. If that fails too, say why.

A guess and the straight line are further candidates, and alternatives.py looks for other routes.
"""

from __future__ import annotations

import math

import numpy as np

from ...errors import NoPathError
from ...grid import Grid
from ...machine.threads import Progress
from ...solvers.allowance import Allowance
from ..alignment import HorizontalAlignment
from ..costed_road import CostedRoad, cheapest
from ..problem import RoadProblem
from ..standard import Standard
from . import obstacles
from .alternatives import find_alternatives
from .best_profile import best_profile
from .explorer import DIRECTIONS, FROM_START, Exploration, Explorer
from .finisher import Finisher
from .passes import LAST_RESORT_PASS, SECOND_PASS, THIRD_PASS, WIDER_PASS, SearchPass
from .side_by_side import StageRunner
from .wishes import SearchWishes

# The search goes wider if either direction of the last pass ends this share above the best road, or
# finds none. On ground where more effort gains nothing, they were within 7% of it.
_MOST_DISAGREEMENT = 0.12
# It also goes wider if the road costs so many times what the guide expected. The guide has then
# missed much of what the ground demands, and may have led both directions into one wrong valley.
_MOST_GUIDE_SHORTFALL = 1.5
# The later passes then have so many times their states.
_WIDER_EFFORT = 2
_STRAIGHT_PROGRESS_SHARE = 0.1


class Designer:
    """The design of one road, whose ends obstacles.require_possible_ends() has let by.

    `grid` is used only to name places in messages.
    """

    def __init__(
        self,
        problem: RoadProblem,
        standard: Standard,
        grid: Grid,
        allowance: Allowance,
        progress: Progress,
        wishes: SearchWishes,
    ) -> None:
        self._problem = problem
        self._standard = standard
        self._grid = grid
        self._wishes = wishes
        self._stages = StageRunner(min(allowance.threads, len(DIRECTIONS)), progress)
        self._explorer = Explorer(problem, wishes.effort, allowance.budget, self._stages)
        self._finisher = Finisher(problem, standard, self._explorer.step, self._stages)

    def design(self) -> list[CostedRoad]:
        """Return roads that keep every limit, the cheapest first, or raise NoPathError."""
        roads = self._from_guess() + self._straight_road()
        # If there is no road at all, it is the search's failure that is to be explained.
        self._finisher.broken_limits.clear()

        region = self._explorer.in_region()
        if region.has_way:
            roads += self._from_search(region, is_needed=not roads)
        if not roads:
            obstacles.require_open_way(self._problem, region.guides[FROM_START], self._grid)
            raise NoPathError(f"No road was found that keeps the limits. {self._explain(region)}")
        if self._wishes.alternatives > 1 and region.has_way:
            return find_alternatives(roads, region, self._wishes, self._explorer, self._finisher)
        return [cheapest(roads)]

    def _from_guess(self) -> list[CostedRoad]:
        """Return the guess itself if it is valid, and the roads that are found along it."""
        guess = self._wishes.guess
        if guess is None:
            return []
        # It is always refined, since a guess that breaks limits seems far dearer than it will be.
        roads = self._finisher.finish(guess.rough)
        passes = self._explorer.search_along(guess.rough.plan)
        roads += self._finisher.finish_best(passes, self._wishes.effort)
        return roads if guess.road is None else [guess.road, *roads]

    def _straight_road(self) -> list[CostedRoad]:
        """Return the straight line if it is valid, and the radius leaves little else.

        It keeps any radius exactly, which a refined line may miss by rounding.
        """
        problem = self._problem
        if problem.has_azimuth or problem.rules.min_radius < problem.straight_length:
            return []

        def give_profile(plan: HorizontalAlignment, progress: Progress) -> list[CostedRoad]:
            road, breaches = best_profile(problem, self._standard, plan, progress)
            return [] if breaches else [road]

        line = HorizontalAlignment.through(np.array([problem.start, problem.stop]))
        return self._stages.run(give_profile, [line], _STRAIGHT_PROGRESS_SHARE)[0]

    def _from_search(self, region: Exploration, is_needed: bool) -> list[CostedRoad]:
        """Return the valid roads of a search of the region. If one is needed, it tries harder."""
        self._run_passes(region, self._explorer.schedule.first, effort=1)
        is_in_doubt = (
            region.disagreement > _MOST_DISAGREEMENT
            or region.guide_shortfall > _MOST_GUIDE_SHORTFALL
        )
        if is_in_doubt and not region.is_shut_in:
            self._run_passes(region, WIDER_PASS, _WIDER_EFFORT)
        roads = self._finisher.finish_best(region.passes, self._wishes.effort)
        if not roads and is_needed:
            # The roads so far could not be held to the limits, and must not crowd out dearer ones.
            region.passes.clear()
            self._run_passes(region, LAST_RESORT_PASS, _WIDER_EFFORT)
            roads = self._finisher.finish_best(region.passes, self._wishes.effort)
        return roads

    def _run_passes(self, region: Exploration, first: SearchPass, effort: float) -> None:
        """Run a first pass, and if any road is known, those that it leads, with this effort."""
        region.forget_searches()
        self._explorer.run(region, first)
        if region.best_road is None:
            return
        self._explorer.run(region, SECOND_PASS, effort)
        if self._explorer.schedule.has_third or self._problem.terrain.is_overview:
            self._explorer.run_on_true_cells(region, THIRD_PASS, effort)
        region.forget_searches()

    def _explain(self, region: Exploration) -> str:
        """Say why there is no road, and try whether deeper earthwork would give one."""
        if self._finisher.broken_limits:
            limits = " and ".join(sorted(self._finisher.broken_limits))
            return f"The search reached the stop, but its line could not be held to {limits}"
        # No road was refined, so every search failed. An end that is shut in tells the most.
        forward, backward = region.farthest
        is_reversed = backward.is_exhausted and not forward.is_exhausted
        failure = backward if is_reversed else forward
        text = obstacles.describe_failure(
            self._problem, self._standard, failure, is_reversed, self._grid
        )
        region.forget_searches()
        any_depth = self._explorer.in_region(max_cut=math.inf, max_fill=math.inf)
        self._explorer.run(any_depth, self._explorer.schedule.first)
        if deeper := any_depth.best_road:
            step = self._explorer.step
            text += f". {obstacles.describe_deeper_road(self._problem, deeper, step)}"
        return text
